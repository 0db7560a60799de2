"""The probability of every variable, from one pass down an evaluated circuit (Darwiche, 2003).

In floating point the pass follows probability: the chance that a random model reaches a node is split between
its branches by their values, and goes to every part of each. Nothing is subtracted, so nothing cancels.

Exact values may be negative, and then a sum of 0 does not rule a node out. So the exact pass carries the
derivative of the root's value instead, and never divides.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.stdint cimport int32_t, int64_t

from cnfcount._core.algebra.integer cimport (
    Integer, add_integer, copy_integer, integer_to_python, multiply_integer, set_word
)
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, spend
from cnfcount._core.circuit.evaluation cimport Cell, Evaluation, Table, assumed_literal, cell_at
from cnfcount._core.circuit.graph cimport Branch, branch_at, branch_size, has_branch
from cnfcount._core.circuit.value cimport Value, as_integer, is_zero, share_of, small_value
from cnfcount._core.formula.clauses cimport Literal


def probabilities(Budget budget, Evaluation evaluation not None):
    """The chance that each variable is true, as the bytes of an array of doubles.

    The evaluation must be in floating point, with no negative weight and a positive total. A chance is 0 or 1
    only where that is exact.
    """
    cdef Workspace scratch = Workspace(budget)
    cdef const Table* table = &evaluation.table
    cdef int32_t variable, num_vars = table.nodes.num_vars
    if table.exact:
        raise ValueError("the evaluation does not fit the question")
    cdef double* of_literal = <double*>allocate_zeros(&scratch.arena, (2 * num_vars + 2) * sizeof(double))
    cdef double* chances = <double*>allocate_zeros(&scratch.arena, (num_vars + 1) * sizeof(double))
    with nogil:
        send_chances(&scratch.arena, table, of_literal, chances)
        for variable in range(1, num_vars + 1):
            chances[variable] = chance_of(table, variable, of_literal, chances[variable])
        spend(&scratch.arena, num_vars)
    return (<char*>(chances + 1))[:num_vars * sizeof(double)]


cdef inline double part_of(double chance, const Value* part, const Value* whole) noexcept nogil:
    """chance * part / whole, kept from underflowing to 0."""
    if chance == 0 or is_zero(part):
        return 0
    return max(chance * share_of(part, whole), DBL_MIN)


cdef int send_chances(Arena* arena, const Table* table, double* of_literal, double* of_free) except -1 nogil:
    cdef double* of_node = <double*>allocate_zeros(arena, table.nodes.count * sizeof(double))
    cdef int32_t node, side, index
    cdef const Cell* cell
    cdef Branch branch
    cdef double chance
    of_node[table.nodes.count - 1] = 1
    for node in range(table.nodes.count - 1, -1, -1):
        cell = cell_at(table, node)
        for side in range(2):
            chance = part_of(of_node[node], &cell.branches[side], &cell.total)
            if chance == 0:
                continue
            branch = branch_at(table.nodes, 2 * node + side)
            for index in range(branch.num_literals):
                of_literal[branch.literals[index]] += chance
            for index in range(branch.num_free):
                of_free[branch.free[index]] += chance
            for index in range(branch.num_children):
                of_node[branch.children[index]] += chance
            spend(arena, branch_size(&branch))
    return 0


cdef inline double chance_of(const Table* table, int32_t variable, const double* of_literal,
                             double free) noexcept nogil:
    cdef Literal literal = assumed_literal(table, variable)
    cdef double true = of_literal[2 * variable], false = of_literal[2 * variable + 1]
    if literal:
        return 1 - (literal & 1)
    if table.weights == NULL:
        true += free / 2
        false += free / 2
    else:
        true += part_of(free, &table.weights[2 * variable], &table.sums[variable])
        false += part_of(free, &table.weights[2 * variable + 1], &table.sums[variable])
    if true == 0 or false == 0:
        return false == 0
    return min(true / (true + false), 1 - DBL_EPSILON / 2)


cdef struct Derivatives:
    Arena* arena
    const Table* table
    Value one
    Value two
    Integer* of_node
    Integer* of_free  # by variable: the derivative by the factor that it gives where it is free
    Integer* masses  # by variable: the weight of the models in which a branch makes it true
    Integer* after  # by factor of the current branch: the product of the later ones
    Integer before  # the node's derivative, times the branch's literals and its factors so far


def masses(Budget budget, Evaluation evaluation not None):
    """For each variable, the weight of the models that have it. The evaluation must be exact, and not 0."""
    cdef Workspace scratch = Workspace(budget)
    cdef const Table* table = &evaluation.table
    cdef int32_t variable, num_vars = table.nodes.num_vars
    cdef Derivatives state
    if not table.exact:
        raise ValueError("the evaluation does not fit the question")
    state.arena = &scratch.arena
    state.table = table
    state.one, state.two = small_value(1, False), small_value(2, False)
    state.of_node = zeroed_integers(state.arena, table.nodes.count)
    state.of_free = zeroed_integers(state.arena, num_vars + 1)
    state.masses = zeroed_integers(state.arena, num_vars + 1)
    state.after = zeroed_integers(state.arena, num_vars + 1)
    state.before = Integer(NULL, 0, 0, False)
    with nogil:
        send_derivatives(&state)
    return [integer_to_python(&state.masses[variable]) for variable in range(1, num_vars + 1)]


cdef Integer* zeroed_integers(Arena* arena, int64_t count) except NULL nogil:
    return <Integer*>allocate_zeros(arena, count * sizeof(Integer))


cdef inline int scale(Arena* arena, Integer* product, const Value* factor) except -1 nogil:
    cdef Integer view = as_integer(factor)
    return multiply_integer(arena, product, &view)


cdef inline const Value* weight_of(const Derivatives* state, Literal literal) noexcept nogil:
    return &state.one if state.table.weights == NULL else &state.table.weights[literal]


cdef inline const Value* factor_at(const Derivatives* state, const Branch* branch,
                                   int32_t index) noexcept nogil:
    """The factors of a branch are its free variables, then its children."""
    if index >= branch.num_free:
        return &cell_at(state.table, branch.children[index - branch.num_free]).total
    cdef Literal literal = assumed_literal(state.table, branch.free[index])
    if literal:
        return weight_of(state, literal)
    return &state.two if state.table.weights == NULL else &state.table.sums[branch.free[index]]


cdef int send_derivatives(Derivatives* state) except -1 nogil:
    cdef const Table* table = state.table
    cdef int32_t number, variable
    set_word(state.arena, &state.of_node[table.nodes.count - 1], 1)
    for number in range(2 * table.nodes.count - 1, -1, -1):
        if has_branch(table.nodes, number) and state.of_node[number >> 1].size:
            send_through(state, branch_at(table.nodes, number), &state.of_node[number >> 1])
    for variable in range(1, table.nodes.num_vars + 1):
        if assumed_literal(table, variable) != 2 * variable + 1:
            scale(state.arena, &state.of_free[variable], weight_of(state, 2 * variable))
            add_integer(state.arena, &state.masses[variable], &state.of_free[variable])
    return 0


cdef int send_through(Derivatives* state, Branch branch, const Integer* derivative) except -1 nogil:
    cdef Arena* arena = state.arena
    cdef int32_t index, factors = branch.num_free + branch.num_children
    cdef Literal literal
    cdef Integer* target
    spend(arena, branch_size(&branch))
    copy_integer(arena, &state.before, derivative)
    for index in range(branch.num_literals):
        literal = branch.literals[index]
        if assumed_literal(state.table, literal >> 1) == literal ^ 1:
            return 0
        if state.table.weights != NULL:
            scale(arena, &state.before, &state.table.weights[literal])
    set_word(arena, &state.after[max(factors - 1, 0)], 1)
    for index in range(factors - 1, 0, -1):
        copy_integer(arena, &state.after[index - 1], &state.after[index])
        scale(arena, &state.after[index - 1], factor_at(state, &branch, index))
    for index in range(factors):
        multiply_integer(arena, &state.after[index], &state.before)
        if index < branch.num_free:
            target = &state.of_free[branch.free[index]]
        else:
            target = &state.of_node[branch.children[index - branch.num_free]]
        add_integer(arena, target, &state.after[index])
        scale(arena, &state.before, factor_at(state, &branch, index))
    for index in range(branch.num_literals):
        if branch.literals[index] & 1 == 0:
            add_integer(arena, &state.masses[branch.literals[index] >> 1], &state.before)
    return 0
