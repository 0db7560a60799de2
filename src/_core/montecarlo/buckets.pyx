"""The elimination tree of a chosen subset of the clauses, and cheap local changes to it.

In bucket elimination (Dechter, 1999) each kept clause goes to the bucket of its earliest variable, and each
bucket makes a table over its *context*: the later variables that its clauses and its children's tables
mention. The work is the number of entries, so each change here reports or bounds what it does to that number.
Contexts are short arrays under a cap, which keeps every change independent of the formula's size.

The exact counter's tables find their scopes once, along a fixed order. This tree is apart from them because
selection.pyx changes its clauses and its order millions of times, and each change must be local.
"""

from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from cnfcount._core.base.budget cimport Arena, allocate, allocate_zeros, spend
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size, variable_of


cdef int open_tree(Arena* arena, BucketTree* tree, const Cnf* cnf, const int32_t* degrees) except -1 nogil:
    cdef int32_t variable, size = 0
    tree.cnf = cnf
    tree.max_width = MAX_CONTEXT
    tree.rank = zeroed_ints(arena, cnf.num_vars + 1)
    for variable in range(1, cnf.num_vars + 1):
        tree.rank[variable] = NONE
        size += degrees[variable] != 0
    tree.order = zeroed_ints(arena, size)
    tree.slot = zeroed_ints(arena, size)
    tree.keys = zeroed_words(arena, size)
    tree.buckets = <Bucket*>allocate(arena, size * sizeof(Bucket))
    tree.kept = <uint8_t*>allocate_zeros(arena, cnf.num_clauses)
    tree.next_clause = <int64_t*>allocate(arena, cnf.num_clauses * sizeof(int64_t))
    tree.size = 0
    for variable in range(1, cnf.num_vars + 1):
        if degrees[variable]:
            tree.keys[tree.size] = <uint64_t>degrees[variable] << 32 | variable
            tree.size += 1
    spend(arena, cnf.num_vars)
    order_by_keys(arena, tree)
    return build_tree(arena, tree)


cdef int order_by_keys(Arena* arena, BucketTree* tree) except -1 nogil:
    cdef int32_t rank
    sort_words(arena, tree.keys, tree.size)
    for rank in range(tree.size):
        tree.order[rank] = <int32_t>(tree.keys[rank] & INT32_MAX)
    return 0


cdef inline int32_t rank_of(const BucketTree* tree, Literal literal) noexcept nogil:
    return tree.rank[variable_of(literal)]


cdef inline int32_t bucket_of(const BucketTree* tree, int64_t clause) noexcept nogil:
    cdef int32_t least = INT32_MAX
    cdef int64_t index
    for index in range(clause_size(tree.cnf, clause)):
        least = min(least, rank_of(tree, clause_at(tree.cnf, clause)[index]))
    return least


cdef inline int place_in(const Bucket* bucket, int32_t rank) noexcept nogil:
    cdef int place
    for place in range(bucket.width):
        if bucket.context[place] == rank:
            return place
    return NONE


cdef inline bint mentions(const BucketTree* tree, int64_t clause, int32_t rank) noexcept nogil:
    cdef int64_t index
    for index in range(clause_size(tree.cnf, clause)):
        if rank_of(tree, clause_at(tree.cnf, clause)[index]) == rank:
            return True
    return False


# A context is gathered into a bucket whose width may pass the cap. Members past it are not stored.
cdef inline void gather(BucketTree* tree, Bucket* target, int32_t own, int32_t rank) noexcept nogil:
    if rank == own:
        return
    if tree.slot[rank]:
        target.support[tree.slot[rank] - 1] += 1
    elif target.width < MAX_CONTEXT:
        target.context[target.width] = rank
        target.support[target.width] = 1
        target.width += 1
        tree.slot[rank] = target.width
    else:
        target.width = MAX_CONTEXT + 1


cdef inline int gather_clause(BucketTree* tree, Bucket* target, int32_t own, int64_t clause) noexcept nogil:
    cdef int index, size = <int>clause_size(tree.cnf, clause)
    for index in range(size):
        gather(tree, target, own, rank_of(tree, clause_at(tree.cnf, clause)[index]))
    return size


cdef inline int gather_child(BucketTree* tree, Bucket* target, int32_t own, int32_t child) noexcept nogil:
    cdef int place
    for place in range(tree.buckets[child].width):
        gather(tree, target, own, tree.buckets[child].context[place])
    return tree.buckets[child].width


cdef inline void end_gathering(BucketTree* tree, const Bucket* target) noexcept nogil:
    cdef int place
    for place in range(min(target.width, <int>MAX_CONTEXT)):
        tree.slot[target.context[place]] = 0


cdef inline void link_child(BucketTree* tree, int32_t parent, int32_t child) noexcept nogil:
    tree.buckets[child].parent = parent
    if parent != NONE:
        tree.buckets[child].next_sibling = tree.buckets[parent].first_child
        tree.buckets[parent].first_child = child


cdef inline void link_clause(BucketTree* tree, int32_t rank, int64_t clause) noexcept nogil:
    tree.next_clause[clause] = tree.buckets[rank].first_clause
    tree.buckets[rank].first_clause = clause


cdef int build_tree(Arena* arena, BucketTree* tree) except -1 nogil:
    cdef int32_t rank, child, parent
    cdef int64_t clause, work
    cdef int place
    cdef Bucket* bucket
    for rank in range(tree.size):
        tree.rank[tree.order[rank]] = rank
        tree.buckets[rank].first_child = NONE
        tree.buckets[rank].first_clause = NONE
        spend(arena, 1)
    for clause in range(tree.cnf.num_clauses):
        if tree.kept[clause]:
            link_clause(tree, bucket_of(tree, clause), clause)
        spend(arena, 1)
    tree.entries = 0
    for rank in range(tree.size):
        bucket = tree.buckets + rank
        bucket.width = 0
        work = 4
        clause = bucket.first_clause
        while clause != NONE:
            work += gather_clause(tree, bucket, rank, clause)
            clause = tree.next_clause[clause]
        child = bucket.first_child
        while child != NONE:
            work += gather_child(tree, bucket, rank, child)
            child = tree.buckets[child].next_sibling
        end_gathering(tree, bucket)
        parent = INT32_MAX
        for place in range(bucket.width):
            parent = min(parent, bucket.context[place])
        link_child(tree, parent if bucket.width else <int32_t>NONE, rank)
        tree.entries += (<int64_t>1) << bucket.width
        spend(arena, work)
    return 0


cdef inline int64_t carry_up(Arena* arena, BucketTree* tree, const int32_t* literals, int64_t size,
                             int64_t most, bint commit) noexcept nogil:
    """The earliest of a set of variables takes the rest into its context, and passes what is new on up."""
    cdef int32_t[MAX_CONTEXT + 1] carried
    cdef int32_t rank, parent
    cdef int index, count = <int>size, fresh, width
    cdef int64_t growth = 0
    cdef Bucket* bucket
    for index in range(count):
        carried[index] = rank_of(tree, literals[index])
    while count > 1:
        rank = carried[0]
        for index in range(1, count):
            rank = min(rank, carried[index])
        bucket = tree.buckets + rank
        parent = bucket.parent if bucket.width else INT32_MAX
        fresh = 0
        for index in range(count):
            if carried[index] != rank and place_in(bucket, carried[index]) == NONE:
                carried[fresh] = carried[index]
                parent = min(parent, carried[index])
                fresh += 1
        arena.work += 3 + 2 * count
        if fresh == 0:
            break
        width = bucket.width + fresh
        if width > tree.max_width:
            return NONE
        growth += ((<int64_t>1) << width) - ((<int64_t>1) << bucket.width)
        if growth > most:
            return NONE
        if parent == bucket.parent:
            carried[fresh] = parent
            count = fresh + 1
        else:  # the new parent has seen none of the context
            memcpy(carried + fresh, bucket.context, bucket.width * sizeof(int32_t))
            count = width
        if commit:
            memcpy(bucket.context + bucket.width, carried, fresh * sizeof(int32_t))
            bucket.width = width
            bucket.parent = parent
    return growth


cdef int64_t cost_to_keep(Arena* arena, BucketTree* tree, const int32_t* literals, int64_t size,
                          int64_t most) noexcept nogil:
    if size == 0 or size > tree.max_width + 1:
        return NONE
    return carry_up(arena, tree, literals, size, most, False)


cdef void widen(Arena* arena, BucketTree* tree, const int32_t* literals, int64_t size) noexcept nogil:
    tree.entries += carry_up(arena, tree, literals, size, INT64_MAX, True)


cdef inline int64_t withdraw(Arena* arena, BucketTree* tree, int64_t clause, bint commit) noexcept nogil:
    """A variable leaves each context on the way up in which the clause was its only support."""
    cdef int32_t[MAX_CONTEXT + 1] carried
    cdef int32_t rank = bucket_of(tree, clause)
    cdef int index, place, lost, width, count = <int>clause_size(tree.cnf, clause)
    cdef int64_t saving = 0
    cdef Bucket* bucket
    for index in range(count):
        carried[index] = rank_of(tree, clause_at(tree.cnf, clause)[index])
    while count:
        bucket = tree.buckets + rank
        width = bucket.width
        lost = 0
        for index in range(count):
            if carried[index] == rank:
                continue
            place = place_in(bucket, carried[index])
            if bucket.support[place] > 1:
                bucket.support[place] -= commit
                continue
            carried[lost] = carried[index]
            lost += 1
            if commit:
                bucket.width -= 1
                bucket.context[place] = bucket.context[bucket.width]
                bucket.support[place] = bucket.support[bucket.width]
        arena.work += 3 + 2 * count
        saving += ((<int64_t>1) << width) - ((<int64_t>1) << (width - lost))
        count = lost
        rank = bucket.parent
    return saving


cdef bint drop_if_saving(Arena* arena, BucketTree* tree, int64_t clause, int64_t least) noexcept nogil:
    if withdraw(arena, tree, clause, False) < least:
        return False
    tree.entries -= withdraw(arena, tree, clause, True)
    tree.kept[clause] = False
    return True


cdef bint rotate(Arena* arena, BucketTree* tree, int32_t lower, int32_t max_growth) noexcept nogil:
    """Swap a bucket with its parent, if the one context that changes grows by at most so many variables.

    The parent takes over whatever mentions it. The pair's subtree is the same as before, so the upper of the
    two has the same context. Supports are left stale.
    """
    cdef Bucket gathered
    cdef Bucket* rising = tree.buckets + lower
    cdef int32_t upper = rising.parent, child
    cdef int64_t clause
    if upper == NONE:
        return False
    gathered.width = 0
    child = tree.buckets[upper].first_child
    while child != NONE:
        if child != lower:
            arena.work += 1 + gather_child(tree, &gathered, upper, child)
        child = tree.buckets[child].next_sibling
    clause = tree.buckets[upper].first_clause
    while clause != NONE:
        if tree.kept[clause]:
            arena.work += gather_clause(tree, &gathered, upper, clause)
        clause = tree.next_clause[clause]
    child = rising.first_child
    while child != NONE:
        arena.work += 3
        if place_in(tree.buckets + child, upper) != NONE:
            arena.work += gather_child(tree, &gathered, upper, child)
        child = tree.buckets[child].next_sibling
    clause = rising.first_clause
    while clause != NONE:
        arena.work += 3
        if tree.kept[clause] and mentions(tree, clause, upper):
            gather_clause(tree, &gathered, upper, clause)
        clause = tree.next_clause[clause]
    end_gathering(tree, &gathered)
    if gathered.width > min(tree.max_width, rising.width + max_growth):
        return False
    tree.entries += ((<int64_t>1) << gathered.width) - ((<int64_t>1) << rising.width)
    rising.width = tree.buckets[upper].width
    rising.context = tree.buckets[upper].context
    tree.buckets[upper].width = gathered.width
    tree.buckets[upper].context = gathered.context
    exchange_links(arena, tree, lower, upper)
    return True


cdef void unlink_child(Arena* arena, BucketTree* tree, int32_t child) noexcept nogil:
    cdef int32_t* link
    if tree.buckets[child].parent != NONE:
        link = &tree.buckets[tree.buckets[child].parent].first_child
        while link[0] != child:
            link = &tree.buckets[link[0]].next_sibling
            arena.work += 1
        link[0] = tree.buckets[child].next_sibling


cdef void exchange_links(Arena* arena, BucketTree* tree, int32_t lower, int32_t upper) noexcept nogil:
    cdef int32_t child = tree.buckets[lower].first_child, sibling
    cdef int64_t clause = tree.buckets[lower].first_clause, following
    unlink_child(arena, tree, lower)
    unlink_child(arena, tree, upper)
    tree.buckets[lower].first_child = NONE
    tree.buckets[lower].first_clause = NONE
    while child != NONE:
        sibling = tree.buckets[child].next_sibling
        link_child(tree, lower if place_in(tree.buckets + child, upper) == NONE else upper, child)
        child = sibling
    while clause != NONE:
        following = tree.next_clause[clause]
        link_clause(tree, upper if mentions(tree, clause, upper) else lower, clause)
        clause = following
    link_child(tree, tree.buckets[upper].parent, lower)
    link_child(tree, lower, upper)
    arena.work += 16


cdef int reorder(Arena* arena, BucketTree* tree, const int32_t* mass) except -1 nogil:
    """Each variable's mass must be positive, and their sum below 2^32."""
    cdef int32_t* waiting = tree.slot  # the children not yet added in, or NONE once the bucket itself is
    cdef int32_t start, rank, parent
    for rank in range(tree.size):
        tree.keys[rank] = mass[tree.order[rank]]
        if tree.buckets[rank].parent != NONE:
            waiting[tree.buckets[rank].parent] += 1
    for start in range(tree.size):
        rank = start
        while rank != NONE and waiting[rank] == 0:
            waiting[rank] = NONE
            parent = tree.buckets[rank].parent
            if parent != NONE:
                tree.keys[parent] += tree.keys[rank]
                waiting[parent] -= 1
            rank = parent
    for rank in range(tree.size):
        waiting[rank] = 0
        tree.keys[rank] = tree.keys[rank] << 32 | tree.order[rank]
    spend(arena, 4 * <int64_t>tree.size)
    return order_by_keys(arena, tree)
