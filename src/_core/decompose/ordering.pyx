"""The order in which a tree decomposition asks for variables to be decided.

The tree is rooted at its centre, as in SharpSAT-TD (Korhonen and Jarvisalo), so that the first bag already
splits the formula. A long, narrow part is centred again: that at most triples its width, and spares the
counter a quadratic walk along it.

A node's lighter subtrees come before its heavier ones. While a long clause is unsatisfied, it holds the
subtrees below its bag together, and the search then repeats each of them for every state of the later ones.
"""

from libc.math cimport exp2, log2
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, option, spend
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, zeroed_ints
from cnfcount._core.decompose.annealing cimport Cooling, refined_ranks
from cnfcount._core.decompose.minfill cimport Elimination, EliminationStyle, eliminate
from cnfcount._core.formula.clauses cimport Clauses, Cnf, clause_at, clause_size
from cnfcount._core.formula.numbering cimport Numbering, compact_if_needed, kept_roles

cdef enum:  # how a part of the tree is entered
    IN_ORDER = 0
    AT_CENTRE_IF_LONG = 1
    AT_CENTRE = 2


cdef struct Walk:
    Arena* arena
    Elimination* tree
    int32_t num_vars
    List* links  # by node: its parent and children
    uint8_t* visited  # by node
    uint8_t* placed  # by vertex
    int32_t* sizes  # by node, and the next two: scratch for finding a centre
    int32_t* sources
    int64_t long_part  # the option `recentre_length`
    double* weights  # by node: about the work of searching its subtree
    bint light_first  # the option of that name
    Ints part
    Words children
    Ints pending  # triples of a node, its depth and how to enter


cdef class Ordering(Workspace):
    """`cost` is log2 of the number of assignments to all bags; `complete` says that the work sufficed.

    `refining` is further work, with which annealing improves on the greedy elimination.
    """

    def __init__(self, Budget budget, Clauses clauses not None, int64_t work, *, bint by_fill=False,
                 int64_t longest_clique=64, bytes hidden_first=None, uint64_t seed=0, int64_t refining=0):
        Workspace.__init__(self, budget)
        cdef Workspace scratch = Workspace(budget)
        cdef EliminationStyle style = EliminationStyle(
            by_fill, longest_clique, NULL, NULL, seed, work, option(&self.arena, "minfill_noise"),
            option(&self.arena, "clause_bits"), option(&self.arena, "hub_degree"),
            option(&self.arena, "hub_growth"))
        cdef Elimination tree
        cdef Walk walk
        cdef Numbering numbering
        cdef Cnf* cnf = &clauses.cnf
        cdef int64_t index
        with nogil:  # variables that are in no clause are not ordered, and must take no room
            cnf = compact_if_needed(&scratch.arena, &numbering, cnf)
        if hidden_first is not None:
            style.roles = kept_roles(&scratch.arena, &numbering, hidden_first)
        memset(&tree, 0, sizeof(tree))
        memset(&walk, 0, sizeof(walk))
        walk.long_part = <int64_t>option(&self.arena, "recentre_length")
        walk.light_first = option(&self.arena, "light_first") != 0
        with nogil:
            eliminate(&scratch.arena, cnf, style, &tree)
            if refining and tree.complete and tree.order.size and style.roles == NULL:
                refine(&scratch.arena, cnf, style, refining, &tree)
            open_walk(&walk, &scratch.arena, &tree, cnf.num_vars, style.roles == NULL)
            place_all(&walk, &self.arena, &self.variables, &self.depths)
            for index in range(self.variables.size):
                self.variables.data[index] = numbering.originals[self.variables.data[index]]
        self.arena.work += scratch.arena.work
        self.width, self.cost, self.complete = tree.width, tree.cost, tree.complete

    def __len__(self):
        return self.variables.size

    def as_tuples(self):
        """The variables and their depths, for `restore_ordering`."""
        cdef int64_t index
        return (tuple([self.variables.data[index] for index in range(self.variables.size)]),
                tuple([self.depths.data[index] for index in range(self.depths.size)]))


def restore_ordering(Budget budget, Clauses clauses not None, variables, depths, width):
    """Raises ValueError unless it names each variable of the clauses once."""
    cdef Ordering result = Ordering.__new__(Ordering)
    cdef Workspace scratch = Workspace(budget)
    cdef uint8_t* listed = <uint8_t*>allocate_zeros(&scratch.arena, clauses.cnf.num_vars + 1)
    cdef int64_t clause, index
    Workspace.__init__(result, budget)
    if len(variables) != len(depths) or not 0 <= width <= INT32_MAX:
        raise ValueError("the decomposition is malformed")
    for variable, depth in zip(variables, depths):
        if not 0 < variable <= clauses.cnf.num_vars or listed[<int32_t>variable] or depth >> 31:
            raise ValueError("the decomposition does not fit the formula")
        listed[<int32_t>variable] = True
        push_int(&result.arena, &result.variables, variable)
        push_int(&result.arena, &result.depths, depth)
        spend(&scratch.arena, 20)
    for clause in range(clauses.cnf.num_clauses):
        spend(&scratch.arena, clause_size(&clauses.cnf, clause))
        for index in range(clause_size(&clauses.cnf, clause)):
            if not listed[clause_at(&clauses.cnf, clause)[index] >> 1]:
                raise ValueError("the decomposition leaves out a variable")
    result.width = width
    return result


cdef int refine(Arena* arena, const Cnf* cnf, EliminationStyle style, int64_t work,
                Elimination* tree) except -1 nogil:
    """Anneal for this much work, and replace the tree if that has lowered its cost."""
    cdef Cooling cooling = Cooling(
        option(arena, "refine_first_heat"), option(arena, "refine_last_heat"),
        option(arena, "refine_frozen_share"), option(arena, "refine_steepness"),
        <int64_t>option(arena, "refine_vertices"))
    cdef Elimination refined
    memset(&refined, 0, sizeof(refined))
    style.ranks = refined_ranks(arena, cnf, style.longest_clique, tree, cooling, style.seed, work)
    style.by_fill = False
    eliminate(arena, cnf, style, &refined)
    if refined.cost < tree.cost:
        tree[0] = refined
    return 0


cdef inline int postpone(Walk* walk, int32_t node, int32_t depth, int32_t entry) except -1 nogil:
    push_int(walk.arena, &walk.pending, node)
    push_int(walk.arena, &walk.pending, depth)
    return push_int(walk.arena, &walk.pending, entry)


cdef int open_walk(Walk* walk, Arena* arena, Elimination* tree, int32_t num_vars,
                   bint may_reroot) except -1 nogil:
    cdef int64_t slots = tree.num_vertices + 1, place
    cdef Slab slab = Slab(NULL, 0, 0)
    cdef int32_t node
    walk.arena = arena
    walk.tree = tree
    walk.num_vars = num_vars
    walk.links = empty_lists(arena, slots)
    walk.visited = <uint8_t*>allocate_zeros(arena, slots)
    walk.placed = <uint8_t*>allocate_zeros(arena, slots)
    walk.sizes = zeroed_ints(arena, slots)
    walk.sources = zeroed_ints(arena, slots)
    walk.weights = <double*>allocate_zeros(arena, slots * sizeof(double))
    for place in range(tree.order.size):
        node = tree.order.data[place]
        spend(arena, 8)
        if tree.parents[node] == 0:
            postpone(walk, node, 1, AT_CENTRE if may_reroot else IN_ORDER)
        else:
            push_item(arena, &slab, &walk.links[node], tree.parents[node])
            push_item(arena, &slab, &walk.links[tree.parents[node]], node)
    return 0


cdef int32_t explore(Walk* walk, int32_t start) except -1 nogil:
    """List the unvisited part around `start`, each node after its source. Returns the part's width."""
    cdef int32_t node, index, other, width = 0
    cdef int64_t place = 0
    walk.part.size = 0
    walk.sources[start] = 0
    push_int(walk.arena, &walk.part, start)
    while place < walk.part.size:
        node = walk.part.data[place]
        place += 1
        walk.sizes[node] = 1
        width = max(width, walk.tree.bags[node].size)
        spend(walk.arena, 4 + walk.links[node].size)
        for index in range(walk.links[node].size):
            other = walk.links[node].data[index]
            if other != walk.sources[node] and not walk.visited[other]:
                walk.sources[other] = node
                push_int(walk.arena, &walk.part, other)
    return width


cdef int weigh_subtrees(Walk* walk, int32_t root) except -1 nogil:
    """Propagation leaves a search about the square root of the assignments to a bag."""
    cdef int32_t node
    cdef int64_t place
    explore(walk, root)
    for node in walk.part.data[:walk.part.size]:
        walk.weights[node] = 1 + exp2(min(walk.tree.bags[node].size, 1000) / 2.0)
    for place in range(walk.part.size - 1, 0, -1):
        node = walk.part.data[place]
        walk.weights[walk.sources[node]] += walk.weights[node]
    return 0


cdef int32_t centre_of(Walk* walk, int32_t start, bint only_if_long) except -1 nogil:
    """The node that best splits the unvisited part around `start`, or 0 if the part is to stay as it is."""
    cdef int32_t node, width = explore(walk, start)
    cdef int64_t place
    if only_if_long and walk.part.size >> min(width, 63) < walk.long_part:
        return 0
    for place in range(walk.part.size - 1, 0, -1):
        node = walk.part.data[place]
        if 2 * walk.sizes[node] > walk.part.size:
            return node
        walk.sizes[walk.sources[node]] += walk.sizes[node]
    return start


cdef int place_all(Walk* walk, Arena* arena, Ints* variables, Ints* depths) except -1 nogil:
    cdef int32_t node, depth, entry, centre, index, vertex
    cdef int64_t before
    cdef List bag
    for index in range(walk.tree.hubs.size):
        push_int(arena, variables, walk.tree.hubs.data[index])
        push_int(arena, depths, 0)
    while walk.pending.size:
        walk.pending.size -= 3
        node = walk.pending.data[walk.pending.size]
        depth = walk.pending.data[walk.pending.size + 1]
        entry = walk.pending.data[walk.pending.size + 2]
        centre = 0 if entry == IN_ORDER else centre_of(walk, node, entry == AT_CENTRE_IF_LONG)
        if centre:
            node = centre
        if centre and walk.light_first:
            weigh_subtrees(walk, node)
        walk.visited[node] = True
        bag = walk.tree.bags[node]
        before = variables.size
        spend(walk.arena, 8 + bag.size)
        for index in range(bag.size - 1, -2, -1):
            vertex = bag.data[index] if index >= 0 else node
            if vertex <= walk.num_vars and not walk.placed[vertex]:
                walk.placed[vertex] = True
                push_int(arena, variables, vertex)
                push_int(arena, depths, depth)
        postpone_children(walk, node, depth + (variables.size > before),
                          AT_CENTRE_IF_LONG if centre else IN_ORDER)
    return 0


cdef int postpone_children(Walk* walk, int32_t node, int32_t depth, int32_t entry) except -1 nogil:
    """The heaviest goes onto the stack first, and so is entered last."""
    cdef int32_t child
    cdef int64_t place
    cdef uint64_t rank
    walk.children.size = 0
    for child in walk.links[node].data[:walk.links[node].size]:
        if not walk.visited[child]:
            rank = <uint64_t>(1024 * log2(1 + walk.weights[child]))
            push_word(walk.arena, &walk.children, rank << 32 | child)
    sort_words(walk.arena, walk.children.data, walk.children.size)
    for place in range(walk.children.size - 1, -1, -1):
        postpone(walk, <int32_t>(walk.children.data[place] & INT32_MAX), depth, entry)
    return 0
