"""The value of a conjunction of decision diagrams, without building it.

Once the variables that they share are assigned, the diagrams are independent, so their values multiply. The
assignments are taken in an order in which the variables at the top change most often, and only the nodes at
or above a changed variable are evaluated again. One diagram that shares nothing is the simplest case.
"""

from libc.math cimport ldexp
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from cnfcount._core.algebra.semiring cimport Accumulator, Algebra, copy_value
from cnfcount._core.algebra.tally cimport (
    Tally, close_branch, close_tally, include_part, open_branch, open_tally
)
from cnfcount._core.base.bits cimport lowest_bit
from cnfcount._core.base.budget cimport Arena, release, spend
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, reserve, zeroed_ints
from cnfcount._core.bottomup.bdd cimport ALWAYS, FIRST_NODE, NEVER, Node
from cnfcount._core.formula.clauses cimport Literal, make_literal
from cnfcount._core.formula.roles cimport HIDDEN


# A node as one diagram has it. Its value covers that diagram's own variables from its level on.
cdef struct Cell:
    int32_t level  # 0 for the cell above a diagram's root
    int32_t[2] children  # where the variable is true, and false; NEVER and ALWAYS stand for themselves
    int32_t first  # its variables, as a range of `owned`
    int32_t end
    bint has_models
    Accumulator result


cdef struct Conditioning:
    Arena* arena
    Algebra* algebra
    const Conjunction* conjunction
    Tally tally  # of the cell that is being evaluated
    Cell* cells
    int64_t num_cells
    int64_t capacity
    Ints owned  # the variables that are not shared, by diagram and then by level
    Ints unused  # the counted variables that are in no diagram and not shared
    Ints tops  # the cells of level 0
    int32_t* shared  # by level: its variable's place in `assumed` plus 1, if it is shared; -1 if it is owned
    Ints assumed  # the literals of the shared variables, from the top down


cdef int list_nodes(Arena* arena, const Conjunction* conjunction, int32_t root, int32_t* marks,
                    Ints* found) except -1 nogil:
    """Those that the root reaches and that have no mark yet. They get one."""
    cdef int64_t place = 0
    cdef Node node = Node(0, root, root, 0)
    cdef int32_t child, side
    found.size = 0
    while True:
        for side in range(2):
            child = node.high if side else node.low
            if child >= FIRST_NODE and not marks[child]:
                marks[child] = True
                push_int(arena, found, child)
        if place == found.size:
            return 0
        node = conjunction.diagrams.nodes[found.data[place]]
        place += 1
        spend(arena, 6)


cdef double work_to_evaluate(const Conjunction* conjunction) except -1 nogil:
    cdef Arena* arena = conjunction.diagrams.arena
    cdef int32_t* marks = zeroed_ints(arena, conjunction.diagrams.size)
    cdef int32_t* widths = zeroed_ints(arena, conjunction.num_levels + 1)
    cdef Ints found = Ints(NULL, 0, 0)
    cdef int64_t index, place
    cdef int32_t level, shared = 0
    cdef double cells = 0
    widths[0] = 2 * <int32_t>conjunction.roots.size
    for index in range(conjunction.roots.size):
        list_nodes(arena, conjunction, conjunction.roots.data[index], marks, &found)
        for place in range(found.size):
            widths[conjunction.diagrams.nodes[found.data[place]].level] += 1
    for level in range(conjunction.num_levels, -1, -1):
        shared += 0 < conjunction.variables[level] <= conjunction.num_shared
        cells += ldexp(widths[level], shared)
    release(arena, marks)
    release(arena, widths)
    release(arena, found.data)
    return CELL_WORK * cells


cdef int evaluate(const Conjunction* conjunction, Algebra* algebra, uint64_t first, uint64_t end,
                  Tally* result) except -1 nogil:
    """Over a range of the assignments. Returns whether there is a model.

    The diagrams are only read, so threads may share them. When tracing, no variable may be shared.
    """
    cdef Conditioning state
    cdef Words order = Words(NULL, 0, 0)  # of the cells, from the top down
    cdef int64_t[MOST_SHARED + 1] changed  # by shared variable: how many cells are at its level or above
    cdef int64_t index, count
    cdef uint64_t assignment
    cdef bint has_models = False
    memset(&state, 0, sizeof(state))
    state.arena, state.algebra, state.conjunction = algebra.arena, algebra, conjunction
    open_conditioning(&state)
    for index in range(FIRST_NODE, state.num_cells):
        push_word(state.arena, &order, <uint64_t>state.cells[index].level << 32 | index)
    sort_words(state.arena, order.data, order.size)
    count = 0
    for index in range(conjunction.num_levels + 1):
        while count < order.size and <int64_t>(order.data[count] >> 32) <= index:
            count += 1
        if state.shared[index] > 0:
            changed[state.shared[index] - 1] = count
    open_tally(result)
    for index in range(state.assumed.size):
        state.assumed.data[index] ^= (first >> index) & 1
    for assignment in range(first, end):
        count = order.size
        if assignment > first:
            count = changed[lowest_bit(assignment)]
            for index in range(lowest_bit(assignment) + 1):
                state.assumed.data[index] ^= 1
        for index in range(count - 1, -1, -1):
            evaluate_cell(&state, state.cells + <int32_t>order.data[index])
        has_models |= add_product(&state, result)
    close_tally(algebra, result)
    return has_models


cdef int open_conditioning(Conditioning* state) except -1 nogil:
    cdef const Conjunction* conjunction = state.conjunction
    cdef int32_t* places = zeroed_ints(state.arena, conjunction.diagrams.size)
    cdef int32_t* ranks = zeroed_ints(state.arena, conjunction.num_levels + 1)
    cdef Ints found = Ints(NULL, 0, 0)
    cdef int32_t level
    cdef int64_t index
    state.shared = zeroed_ints(state.arena, conjunction.num_levels + 1)
    for level in range(1, conjunction.num_levels + 1):
        if conjunction.variables[level] <= conjunction.num_shared:
            push_int(state.arena, &state.assumed, make_literal(conjunction.variables[level], False))
            state.shared[level] = <int32_t>state.assumed.size
    for index in range(FIRST_NODE):
        new_cell(state).has_models = index == ALWAYS
    for index in range(conjunction.roots.size):
        list_nodes(state.arena, conjunction, conjunction.roots.data[index], places, &found)
        add_cells(state, conjunction.roots.data[index], &found, places, ranks)
    for level in range(1, conjunction.num_levels + 1):
        if state.shared[level] == 0 and state.algebra.roles[conjunction.variables[level]] != HIDDEN:
            push_int(state.arena, &state.unused, conjunction.variables[level])
    return 0


cdef inline Cell* new_cell(Conditioning* state) except NULL nogil:
    reserve(state.arena, &state.cells, &state.capacity, state.num_cells + 1, sizeof(Cell))
    state.num_cells += 1
    return <Cell*>memset(state.cells + state.num_cells - 1, 0, sizeof(Cell))


cdef int add_cells(Conditioning* state, int32_t root, const Ints* nodes, int32_t* places,
                   int32_t* ranks) except -1 nogil:
    """For one diagram. `places` by node, and `ranks` by level, are all 0 between calls."""
    cdef const Conjunction* conjunction = state.conjunction
    cdef int32_t level
    cdef int64_t index
    cdef Node node
    cdef Cell* cell
    places[<int>ALWAYS] = ALWAYS
    for index in range(nodes.size):
        places[nodes.data[index]] = <int32_t>(state.num_cells + index)
        ranks[conjunction.diagrams.nodes[nodes.data[index]].level] = True
    for level in range(conjunction.num_levels + 1):
        index = state.owned.size
        if ranks[level] and state.shared[level] == 0:
            state.shared[level] = -1
            push_int(state.arena, &state.owned, conjunction.variables[level])
        ranks[level] = <int32_t>index
    for index in range(nodes.size + 1):
        node = Node(0, NEVER, root, 0)
        if index < nodes.size:
            node = conjunction.diagrams.nodes[nodes.data[index]]
        cell = new_cell(state)
        cell.level, cell.first, cell.end = node.level, ranks[node.level], <int32_t>state.owned.size
        cell.children[0], cell.children[1] = places[node.high], places[node.low]
        spend(state.arena, 8)
    push_int(state.arena, &state.tops, <int32_t>state.num_cells - 1)
    for index in range(nodes.size):
        places[nodes.data[index]] = 0
    memset(ranks, 0, (conjunction.num_levels + 1) * sizeof(int32_t))
    return spend(state.arena, conjunction.num_levels)


cdef inline int evaluate_cell(Conditioning* state, Cell* cell) except -1 nogil:
    cdef int32_t shared = state.shared[cell.level], side, first = cell.first + (shared < 0)
    cdef Literal literal
    cdef Ints literals = Ints(&literal, shared < 0, 0)
    cdef Ints free
    cdef Cell* child
    cell.has_models = False
    open_tally(&state.tally)
    for side in range(2):
        child = state.cells + cell.children[side]
        if not child.has_models or (shared > 0 and state.assumed.data[shared - 1] & 1 != side):
            continue
        cell.has_models = True
        literal = make_literal(state.conjunction.variables[cell.level], side)
        free = Ints(state.owned.data + first, (child.first if child.level else cell.end) - first, 0)
        open_branch(state.algebra, &state.tally, &literals, &free)
        if child.level:
            include_part(state.algebra, &state.tally, &child.result.value)
        close_branch(state.algebra, &state.tally)
        state.arena.work += free.size
    if cell.has_models:
        close_tally(state.algebra, &state.tally)
        copy_value(state.arena, &cell.result, &state.tally.total.value)
    return spend(state.arena, CELL_WORK)


cdef inline int add_product(Conditioning* state, Tally* result) except -1 nogil:
    """Returns whether the assignment has a model."""
    cdef int64_t index
    for index in range(state.tops.size):
        if not state.cells[state.tops.data[index]].has_models:
            return False
    open_branch(state.algebra, result, &state.assumed, &state.unused)
    for index in range(state.tops.size):
        include_part(state.algebra, result, &state.cells[state.tops.data[index]].result.value)
    close_branch(state.algebra, result)
    spend(state.arena, CELL_WORK * state.tops.size + state.unused.size)
    return True
