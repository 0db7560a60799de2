"""The search of the packed method: branch and propagate on bit masks until a leaf is cheap to count whole.

A leaf is a truth table (tables.pxd) if few variables lie outside an independent set, and a bucket elimination
(buckets.pyx) if the clauses are sparse. There is no cache and no learning, so subtrees share nothing, and the
tree is the same on every instruction set and for any number of threads.
"""

from libc.math cimport INFINITY, exp2, log2
from libc.stdint cimport int64_t, uint16_t, uint64_t

from cnfcount._core.base.bits cimport popcount
from cnfcount._core.base.budget cimport Arena, align_to_line, allocate_zeros, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_unit
from cnfcount._core.base.vectors cimport reserve, reserve_words
from cnfcount._core.lanes.buckets cimport bucket_work, count_by_buckets, plan_buckets
from cnfcount._core.lanes.masks cimport (
    MAX_MASK_VARIABLES, SCORED_CLAUSES, MaskList, Wide, grow_independent, highest_scoring, make_narrow,
    propagate, score_variables, wide_bit, wide_popcount,
)
from cnfcount._core.lanes.tables cimport (
    MAX_INDEPENDENT, PASS_VARIABLES, Row, count_by_table, fill_patterns, table_work,
)
from cnfcount._core.lanes.tasks cimport Ticket, claim
from cnfcount._core.lanes.vector cimport MAX_LANE_WORDS, lane


cdef enum:
    TABLE_COVER = 14  # the largest cover of a table
    BUCKET_COVER = 20  # below this, a few tables cost less than buckets
    BUCKET_CLAUSES = 20000  # a longer list is not sparse enough to be worth a plan
    MAX_ENTRIES = 1 << 19  # in the tables of one elimination
    MAX_PROBES = 64
    PROBE_WORK = 300000  # no further probe starts after this much


cdef enum Step:
    BRANCH
    NO_CLAUSES
    CONFLICT
    BY_TABLE
    BY_BUCKETS


cdef Searcher* new_searcher(Arena* arena) except NULL nogil:
    cdef Searcher* searcher = <Searcher*>align_to_line(allocate_zeros(arena, sizeof(Searcher) + 64))
    cdef int size
    fill_patterns(&searcher.patterns)
    for size in range(MAX_MASK_VARIABLES + 1):
        searcher.weights[size] = 20 if size == 2 else 6 if size == 3 else max(7 - size, 1)
    searcher.techniques = ALL_TECHNIQUES
    return searcher


cdef inline int make_room(Arena* arena, Node* node, int64_t num_clauses, bint wide) except -1 nogil:
    node.clauses.stride = (num_clauses + 2 * MAX_LANE_WORDS - 1) & -MAX_LANE_WORDS
    reserve_words(arena, &node.memory, (4 if wide else 2) * node.clauses.stride + 8)
    node.clauses.masks = <uint64_t*>align_to_line(node.memory.data)
    return 0


cdef MaskList* open_input(Arena* arena, Searcher* searcher, int64_t num_clauses,
                          int num_vars) except NULL nogil:
    """The list whose masks the caller fills in before a search or a forecast."""
    cdef Node* node = searcher.path
    make_room(arena, node, num_clauses, num_vars > 64)
    node.clauses.count = num_clauses
    node.clauses.wide = num_vars > 64
    node.size = num_vars
    node.to_beat = INFINITY
    return &node.clauses


cdef int descend(Arena* arena, const Node* parent, Node* child, Wide true, Wide false) except -1 nogil:
    make_room(arena, child, parent.clauses.count, parent.clauses.wide)
    cdef int assigned = propagate(&parent.clauses, &child.clauses, true, false, &arena.work)
    child.claimed = parent.claimed
    child.size = -1
    if assigned >= 0:
        child.size = wide_popcount(child.clauses.variables)
        child.idle = parent.idle + parent.size - assigned - child.size
        child.independent = parent.independent & <uint64_t>child.clauses.variables
        child.to_beat = parent.to_beat / 2
        child.focus = parent.focus
        child.patience = parent.patience - 1
        if child.clauses.wide and child.size <= 64:
            make_narrow(&child.clauses)
            child.focus = 0
            arena.work += child.clauses.count
    return spend(arena, 12)


cdef inline int take_branch(Arena* arena, const Node* parent, Node* child, bint value) except -1 nogil:
    cdef Wide variable = wide_bit(parent.variable)
    if value:
        return descend(arena, parent, child, variable, 0)
    return descend(arena, parent, child, 0, variable)


cdef inline bint buckets_pay(Arena* arena, Searcher* searcher, Node* node, int cover) noexcept nogil:
    """Whether to eliminate here. If not, say how soon to ask again: a plan costs as much as several nodes."""
    arena.work += plan_buckets(&node.clauses, &searcher.schedule)
    cdef double work = bucket_work(&node.clauses, &searcher.schedule)
    cdef double by_tables = 200 * exp2(0.6 * (cover - PASS_VARIABLES))  # units remove some of the cover
    # Below this, the overhead for each variable outweighs what two smaller eliminations would save.
    cdef double cheap = min(225.0 * node.size, by_tables)
    cdef bint affordable = searcher.schedule.entries <= MAX_ENTRIES and work <= by_tables
    # On a grid or a chain the variables with most clauses lie far apart, and branching on them gains nothing.
    cdef bint stalled = work > 1.25 * node.to_beat
    node.to_beat = min(node.to_beat, work)
    node.focus = searcher.schedule.widest if stalled else 0
    node.patience = 1 + <int>(log2(work / cheap) / 1.8)  # a branch narrows the tables by about two variables
    if work <= by_tables:
        node.patience = min(node.patience, 2 if affordable else 5)
    return work <= cheap or (stalled and affordable)


cdef Step choose_step(Arena* arena, Searcher* searcher, Node* node) noexcept nogil:
    """Decide how to count a node. For a branch, also pick the variable."""
    cdef uint16_t[MAX_MASK_VARIABLES] scores
    cdef const MaskList* clauses = &node.clauses
    cdef int cover = node.size - popcount(node.independent)
    cdef bint tables = searcher.techniques & TABLES and not clauses.wide
    cdef Wide candidates
    if node.size <= 0:
        return NO_CLAUSES if node.size == 0 else CONFLICT
    if tables and cover <= PASS_VARIABLES:
        if node.size <= PASS_VARIABLES:
            node.independent = 0
        return BY_TABLE
    score_variables(clauses, searcher.weights, scores)
    arena.work += 20 + min(clauses.count, <int64_t>SCORED_CLAUSES)
    if tables and searcher.techniques & INDEPENDENT_SETS:
        node.independent = grow_independent(clauses, scores, node.independent, MAX_INDEPENDENT, &arena.work)
        cover = node.size - popcount(node.independent)
    if tables and cover <= TABLE_COVER:
        return BY_TABLE
    if searcher.techniques & BUCKETS and node.patience <= 0 and clauses.count <= BUCKET_CLAUSES:
        if (cover >= BUCKET_COVER or not tables) and buckets_pay(arena, searcher, node, cover):
            return BY_BUCKETS
    candidates = clauses.variables & ~<Wide>node.independent
    if candidates & node.focus:
        candidates &= node.focus
    node.variable = highest_scoring(scores, candidates)
    return BRANCH


cdef inline int64_t leaf_work(const Searcher* searcher, const Node* node, Step step) noexcept nogil:
    cdef int summed = popcount(node.independent)
    if step == BY_TABLE:
        return table_work(node.clauses.count, node.size - summed, summed)
    return <int64_t>bucket_work(&node.clauses, &searcher.schedule) if step == BY_BUCKETS else 0


cdef int count_leaf(Arena* arena, Searcher* searcher, Node* node, Step step) except -1 nogil:
    cdef Wide models = step == NO_CLAUSES
    spend(arena, leaf_work(searcher, node, step))
    if step == BY_TABLE:
        reserve(arena, &searcher.rows, &searcher.row_capacity, node.clauses.count, sizeof(Row))
        models = count_by_table(&searcher.patterns, &node.clauses, node.independent, searcher.rows,
                                <lane*>searcher.either)
        searcher.tables += 1
    elif step == BY_BUCKETS:
        count_by_buckets(arena, &searcher.patterns, &node.clauses, &searcher.schedule,
                         &searcher.bucket_memory, &models)
        searcher.eliminations += 1
    if models:
        models <<= node.idle
    searcher.models += models
    searcher.refuted += node.span - models
    searcher.done += node.share
    return 0


cdef int search(Arena* arena, Searcher* searcher, Tasks* tasks, int64_t work_limit) except -1 nogil:
    """Count the input, which has a clause, or with `tasks` a part of it. Returns 0 at the work limit."""
    cdef Node* node = searcher.path + 1
    cdef Node* child
    cdef int64_t started = arena.work
    cdef Ticket ticket = Ticket(0, 0)
    cdef Step step
    cdef Wide half
    searcher.models = searcher.refuted = 0
    searcher.done = 0
    descend(arena, searcher.path, node, 0, 0)
    node.claimed = tasks == NULL
    node.span = wide_bit(searcher.path[0].size - 1) << 1
    node.share = 1
    while True:
        node.branches_left = 0
        if not node.claimed and node.size <= tasks.size:
            node.claimed = claim(&tasks.next, &ticket)
        if node.claimed or node.size > tasks.size:
            step = choose_step(arena, searcher, node)
            if step == BRANCH:
                node.branches_left = 2
            elif node.claimed or claim(&tasks.next, &ticket):
                count_leaf(arena, searcher, node, step)
            searcher.nodes += 1
        while node.branches_left == 0:
            node -= 1
            if node == searcher.path:
                return 1
        if arena.work - started > work_limit:
            return 0
        child = node + 1
        node.branches_left -= 1
        take_branch(arena, node, child, node.branches_left)
        half = wide_bit(node.size + node.idle - 1)
        child.span = half
        if node.branches_left:  # the first branch also answers for what propagation ruled out at the node
            child.span = node.span - half
        child.share = node.share / 2
        node = child


cdef int probe(Arena* arena, Searcher* searcher, Stream* stream, double* work_by_size) except -1 nogil:
    """Walk from the root to a leaf, and add each node's work, divided by the chance of reaching it."""
    cdef Node* node = searcher.path + 1
    cdef Node* other = &searcher.sibling
    cdef Node* child
    cdef double weight = 1, chance
    cdef int64_t before
    cdef Step step
    descend(arena, searcher.path, node, 0, 0)
    while True:
        before = arena.work
        step = choose_step(arena, searcher, node)
        if step != BRANCH:
            work_by_size[0] += weight * (arena.work - before + leaf_work(searcher, node, step))
            return 0
        child = node + 1
        take_branch(arena, node, child, False)
        take_branch(arena, node, other, True)
        work_by_size[node.size] += weight * (arena.work - before)
        # Leaning towards the child with more variables lowers the variance.
        if child.size <= 0 or other.size <= 0:
            chance = child.size > 0
        else:
            chance = 1 / (1 + exp2(0.5 * (other.size - child.size)))
        if random_unit(stream) >= chance:
            child[0], other[0] = other[0], child[0]
            chance = 1 - chance
        weight /= chance
        node = child


cdef double forecast(Arena* arena, Searcher* searcher, double* work_by_size) except -1 nogil:
    """The work of a search, by Knuth's estimator.

    Also fills in MAX_MASK_VARIABLES + 1 parts of it: branching by the size of the node, and at 0 the leaves.
    """
    cdef Stream stream
    cdef int64_t started = arena.work, spent
    cdef double total = 0
    cdef int size, probes = 0
    open_stream(&stream, 0, 0)
    for size in range(MAX_MASK_VARIABLES + 1):
        work_by_size[size] = 0
    while True:
        probe(arena, searcher, &stream, work_by_size)
        probes += 1
        total = 0
        for size in range(searcher.path[0].size + 1):
            total += work_by_size[size]
        spent = arena.work - started
        # A few short probes say little: most of an uneven tree lies behind its rare long paths.
        if probes == MAX_PROBES or spent > PROBE_WORK or spent > total / probes / (64 if probes >= 8 else 2):
            break
    for size in range(MAX_MASK_VARIABLES + 1):
        work_by_size[size] /= probes
    return total / probes + searcher.path[0].clauses.count
