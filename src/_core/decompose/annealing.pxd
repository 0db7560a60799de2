# A better elimination order, by simulated annealing on a branch decomposition.
#
# The clauses are the leaves of a binary tree. A node's *boundary* is the vertices that occur both below it
# and elsewhere, and its bag is the union of its children's boundaries. A move swaps a child of a node with
# that node's sibling, which changes only one boundary and two bags. Kalachev, Panteleev and Yung (2021) order
# the contractions of tensor networks in this way.
#
# Subtrees of the given elimination whose bags are all small are *frozen*: each becomes a single leaf, and its
# vertices keep their order. The others have a *column* in the bit sets.

from libc.math cimport exp2, log, log2, pow
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport bit, has_bit, lowest_bit, popcount, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item
from cnfcount._core.base.random cimport Stream, open_stream, random_word
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, reserve, zeroed_ints
from cnfcount._core.decompose.minfill cimport Elimination
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size

cdef enum:
    GAPS = 64  # of two bags that differ by this much, the smaller adds nothing to their cost
    ALLOWANCES = 256  # a move draws its allowance with one random byte
    MOVE_WORK = 8  # and one more for each word of a set


# The options whose names begin with `refine_`.
cdef struct Cooling:
    double first_heat
    double last_heat
    double frozen_share
    double steepness
    int64_t most_columns


cdef struct Fork:
    int32_t parent  # 0 for the root
    int32_t[2] children  # 0 for a leaf
    int32_t bag  # its size


cdef struct BranchTree:
    Arena* arena
    Slab slab
    Ints vertices  # by column
    int32_t* columns  # by vertex; -1 for one that is frozen or in no bag
    Ints members  # of each candidate for a leaf: their number, and then their columns
    Words candidates  # their sizes and offsets in `members`, to sort by
    Fork* nodes  # from 1; the leaves come first, and each fork is made after its children
    int32_t num_leaves
    int32_t root
    int64_t words  # of a set
    uint64_t* boundaries  # by node
    float[GAPS] surplus  # by the gap between two bags: what the smaller adds to the cost of the larger


cdef inline int32_t* refined_ranks(Arena* arena, const Cnf* cnf, int64_t longest_clique,
                                   const Elimination* start, Cooling cooling, uint64_t seed,
                                   int64_t work) except NULL nogil:
    """For each vertex of `start`, its place in a new order. Vertices of equal rank may go in any order."""
    cdef int32_t* ranks = zeroed_ints(arena, start.num_vertices + 1)
    cdef BranchTree tree
    memset(&tree, 0, sizeof(tree))
    tree.arena = arena
    freeze(&tree, start, cooling, ranks)
    if tree.vertices.size:
        propose_clauses(&tree, cnf, longest_clique)
        join_buckets(&tree, start, make_leaves(&tree))
        find_boundaries(&tree)
        cool(&tree, cooling, seed, work)
        rank_columns(&tree, ranks, <int32_t>start.order.size)
    return ranks


cdef inline uint64_t* boundary(const BranchTree* tree, int32_t node) noexcept nogil:
    return tree.boundaries + node * tree.words


cdef inline int32_t union_size(const BranchTree* tree, int32_t first, int32_t second) noexcept nogil:
    cdef const uint64_t* left = boundary(tree, first)
    cdef const uint64_t* right = boundary(tree, second)
    cdef int64_t index, size = 0
    for index in range(tree.words):
        size += popcount(left[index] | right[index])
    return <int32_t>size


cdef inline int freeze(BranchTree* tree, const Elimination* start, Cooling cooling,
                       int32_t* ranks) except -1 nogil:
    """Rank the frozen vertices, propose the bags at the tops of their subtrees, and number the others."""
    cdef int32_t* widest = zeroed_ints(tree.arena, start.num_vertices + 1)  # the largest bag in its subtree
    cdef int32_t* tally = zeroed_ints(tree.arena, start.width + 1)  # the vertices with each such size
    cdef int32_t vertex, parent, place, limit = start.width
    cdef int64_t live = 0
    tree.columns = zeroed_ints(tree.arena, start.num_vertices + 1)
    memset(tree.columns, 0xff, (start.num_vertices + 1) * sizeof(int32_t))
    for vertex in start.order.data[:start.order.size]:
        parent = start.parents[vertex]
        widest[vertex] = max(widest[vertex], start.bags[vertex].size)
        widest[parent] = max(widest[parent], widest[vertex])
        tally[widest[vertex]] += 1
        spend(tree.arena, 16)
    while limit > cooling.frozen_share * start.width and live + tally[limit] <= cooling.most_columns:
        live += tally[limit]
        limit -= 1
    for place in range(start.order.size):
        vertex = start.order.data[place]
        ranks[vertex] = place
        if widest[vertex] > limit:
            tree.columns[vertex] = <int32_t>tree.vertices.size
            push_int(tree.arena, &tree.vertices, vertex)
            ranks[vertex] = <int32_t>start.order.size
    # The last bag may hold vertices that have no node of their own.
    vertex = start.order.data[start.order.size - 1]
    if widest[vertex] > limit and start.bags[vertex].size > cooling.most_columns:
        tree.vertices.size = 0
    for place in range(start.bags[vertex].size):
        parent = start.bags[vertex].data[place]
        ranks[parent] = <int32_t>start.order.size
        if widest[vertex] > limit and tree.vertices.size:
            tree.columns[parent] = <int32_t>tree.vertices.size
            push_int(tree.arena, &tree.vertices, parent)
    for vertex in start.order.data[:start.order.size]:
        if tree.columns[vertex] < 0 and tree.columns[start.parents[vertex]] >= 0:
            propose(tree, start.bags[vertex].data, start.bags[vertex].size, 0)
    return 0


cdef inline int propose(BranchTree* tree, const int32_t* items, int64_t count, int shift) except -1 nogil:
    """Make a candidate of those with a column. The items are vertices, or literals if `shift` is 1."""
    cdef int64_t offset = tree.members.size, index, size
    push_int(tree.arena, &tree.members, 0)
    for index in range(count):
        if tree.columns[items[index] >> shift] >= 0:
            push_int(tree.arena, &tree.members, tree.columns[items[index] >> shift])
    size = tree.members.data[offset] = <int32_t>(tree.members.size - offset - 1)
    if size > 1:
        push_word(tree.arena, &tree.candidates, <uint64_t>size << 40 | offset)
    return spend(tree.arena, 4 + 2 * count)


cdef inline int propose_clauses(BranchTree* tree, const Cnf* cnf, int64_t longest_clique) except -1 nogil:
    """A long clause has a vertex of its own, as in minfill.pyx, and a candidate for each edge to it."""
    cdef int32_t[2] edge = [cnf.num_vars, 0]
    cdef int64_t clause
    cdef Literal literal
    for clause in range(cnf.num_clauses):
        if clause_size(cnf, clause) <= longest_clique:
            propose(tree, clause_at(cnf, clause), clause_size(cnf, clause), 1)
            continue
        edge[0] += 1
        for literal in clause_at(cnf, clause)[:clause_size(cnf, clause)]:
            edge[1] = literal >> 1
            propose(tree, edge, 2, 0)
    return 0


cdef inline List* make_leaves(BranchTree* tree) except NULL nogil:
    """Keep each candidate that lies in no other. Returns the leaves, listed by their first column."""
    cdef List* buckets = empty_lists(tree.arena, tree.vertices.size)
    cdef List* holders = empty_lists(tree.arena, tree.vertices.size)  # the leaves that have it at all
    cdef int64_t place, capacity = 0
    cdef int32_t column, first
    cdef const int32_t* members
    tree.words = words_for(tree.vertices.size)
    sort_words(tree.arena, tree.candidates.data, tree.candidates.size)
    for place in range(tree.candidates.size - 1, -1, -1):
        members = tree.members.data + (tree.candidates.data[place] & (bit(40) - 1))
        if is_covered(tree, members + 1, members[0], holders[members[1]]):
            continue
        tree.num_leaves += 1
        reserve(tree.arena, &tree.boundaries, &capacity, 2 * (tree.num_leaves + 1) * tree.words, 8)
        memset(boundary(tree, tree.num_leaves), 0, 8 * tree.words)
        first = members[1]
        for column in members[1:members[0] + 1]:
            set_bit(boundary(tree, tree.num_leaves), column)
            push_item(tree.arena, &tree.slab, &holders[column], tree.num_leaves)
            first = min(first, column)
        push_item(tree.arena, &tree.slab, &buckets[first], tree.num_leaves)
        spend(tree.arena, tree.words + 4 * members[0])
    return buckets


cdef inline int is_covered(BranchTree* tree, const int32_t* columns, int32_t count,
                           List leaves) except -1 nogil:
    cdef int32_t leaf, found
    spend(tree.arena, 4 + 2 * leaves.size)
    for leaf in leaves.data[:leaves.size]:
        found = 0
        while found < count and has_bit(boundary(tree, leaf), columns[found]):
            found += 1
        if found == count:
            return True
    return False


cdef inline int join_buckets(BranchTree* tree, const Elimination* start, List* buckets) except -1 nogil:
    """Build the tree that the elimination implies. For now, a node's set has all the columns below it."""
    cdef int32_t column, joined, node, above, whole = 0
    tree.nodes = <Fork*>allocate_zeros(tree.arena, 2 * (tree.num_leaves + 1) * sizeof(Fork))
    tree.root = tree.num_leaves
    for column in range(tree.vertices.size):
        joined = 0
        for node in buckets[column].data[:buckets[column].size]:
            joined = make_fork(tree, joined, node)
        above = tree.columns[start.parents[tree.vertices.data[column]]]
        if joined and above >= 0:
            push_item(tree.arena, &tree.slab, &buckets[above], joined)
        elif joined:
            whole = make_fork(tree, whole, joined)
    return 0


cdef inline int32_t make_fork(BranchTree* tree, int32_t first, int32_t second) except -1 nogil:
    """If the first is 0, the second stands for both."""
    cdef int64_t index
    if first == 0:
        return second
    tree.root += 1
    tree.nodes[tree.root].children[0], tree.nodes[tree.root].children[1] = first, second
    tree.nodes[first].parent = tree.nodes[second].parent = tree.root
    for index in range(tree.words):
        boundary(tree, tree.root)[index] = boundary(tree, first)[index] | boundary(tree, second)[index]
    spend(tree.arena, 4 + tree.words)
    return tree.root


cdef inline int find_boundaries(BranchTree* tree) except -1 nogil:
    """From the root down, keep in each set what the node's sibling or its parent's boundary also has."""
    cdef int32_t node, first, second
    cdef int64_t index
    cdef uint64_t outside
    if tree.root:
        memset(boundary(tree, tree.root), 0, 8 * tree.words)
    for node in range(tree.root, tree.num_leaves, -1):
        first, second = tree.nodes[node].children[0], tree.nodes[node].children[1]
        for index in range(tree.words):
            outside = boundary(tree, node)[index]
            boundary(tree, first)[index] &= outside | boundary(tree, second)[index]
            boundary(tree, second)[index] &= outside | boundary(tree, first)[index]
        tree.nodes[node].bag = union_size(tree, first, second)
        spend(tree.arena, 4 + 3 * tree.words)
    return 0


cdef inline int cool(BranchTree* tree, Cooling cooling, uint64_t seed, int64_t work) except -1 nogil:
    """Offer each fork a move, again and again. A move may raise the cost by the heat times an allowance."""
    cdef int64_t sweep_work = (tree.root - tree.num_leaves + 1) * (MOVE_WORK + tree.words)
    cdef int64_t sweep, sweeps = work // sweep_work
    cdef float[ALLOWANCES] allowances  # the quantiles of an exponential distribution
    cdef float heat
    cdef int32_t index, node
    cdef uint64_t word
    cdef Stream stream
    open_stream(&stream, seed, 0)
    for index in range(GAPS):
        tree.surplus[index] = <float>(log2(1 + exp2(-cooling.steepness * index)) / cooling.steepness)
    for index in range(ALLOWANCES):
        allowances[index] = <float>-log((index + 0.5) / <double>ALLOWANCES)
    for sweep in range(sweeps):
        heat = <float>(cooling.first_heat
                       * pow(cooling.last_heat / cooling.first_heat, <double>sweep / sweeps))
        for node in range(tree.num_leaves + 1, tree.root):
            word = random_word(&stream)
            offer_move(tree, node, word >> 63, heat * allowances[word & (ALLOWANCES - 1)])
        spend(tree.arena, sweep_work)
    return 0


cdef inline float pair_cost(const BranchTree* tree, int32_t first, int32_t second) noexcept nogil:
    """The size of one bag that would be as much work as these two."""
    cdef int32_t larger = max(first, second)
    return larger + tree.surplus[min(larger - min(first, second), <int32_t>GAPS - 1)]


cdef inline void offer_move(BranchTree* tree, int32_t node, int side, float allowance) noexcept nogil:
    """Swap the child on this side with the node's sibling, unless that costs more than the allowance."""
    cdef Fork* fork = tree.nodes + node
    cdef int32_t parent = fork.parent, rising = fork.children[side], staying = fork.children[1 - side]
    cdef Fork* above = tree.nodes + parent
    cdef int other_side = above.children[0] == node
    cdef int32_t sinking = above.children[other_side]
    cdef int32_t lower = union_size(tree, staying, sinking), upper = union_size(tree, rising, parent)
    cdef int64_t index
    if pair_cost(tree, lower, upper) > pair_cost(tree, fork.bag, above.bag) + allowance:
        return
    fork.children[side], above.children[other_side] = sinking, rising
    tree.nodes[sinking].parent, tree.nodes[rising].parent = node, parent
    fork.bag, above.bag = lower, upper
    cdef uint64_t* target = boundary(tree, node)
    cdef const uint64_t* first = boundary(tree, staying)
    cdef const uint64_t* second = boundary(tree, sinking)
    cdef const uint64_t* third = boundary(tree, rising)
    cdef const uint64_t* fourth = boundary(tree, parent)
    for index in range(tree.words):
        target[index] = (first[index] | second[index]) & (third[index] | fourth[index])


cdef inline int rank_columns(BranchTree* tree, int32_t* ranks, int32_t least) except -1 nogil:
    """A vertex is eliminated at the highest fork that has it in its bag. Those in one leaf keep `least`."""
    cdef Ints forks = Ints(NULL, 0, 0)  # parents before children
    cdef int32_t node, child, rank
    cdef int64_t place = 0, index
    cdef const int32_t* children
    cdef uint64_t word
    if tree.root > tree.num_leaves:
        push_int(tree.arena, &forks, tree.root)
    while place < forks.size:
        node, rank = forks.data[place], <int32_t>(least + tree.num_leaves - place)
        children = tree.nodes[node].children
        place += 1
        for index in range(tree.words):
            word = boundary(tree, children[0])[index] & ~boundary(tree, node)[index]
            while word:
                ranks[tree.vertices.data[64 * index + lowest_bit(word)]] = rank
                word &= word - 1
        for child in children[:2]:
            if child > tree.num_leaves:
                push_int(tree.arena, &forks, child)
        spend(tree.arena, 8 + tree.words)
    return 0
