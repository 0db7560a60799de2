"""Where to cut a count: between its components, or in two, for counters that cannot give cubes away.

Any cut gives the right count. These are the ones that the counter would make itself, so that the pieces
together take about as long as the whole.
"""

from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.vectors cimport zeroed_ints, zeroed_words
from cnfcount._core.formula.checks cimport checked_dimacs, checked_variable
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, append_clause, clause_at, clause_size, to_dimacs, variable_of
)
from cnfcount._core.formula.roles cimport HIDDEN
from cnfcount._core.sat.propagation cimport Partial, assign, open_partial, open_width


def busiest_variable(Budget budget, Clauses clauses not None, cube, bytes roles not None):
    """The variable that `packed` would branch on inside a cube; 0 if no counted one is left to decide."""
    if len(roles) <= clauses.cnf.num_vars:
        raise ValueError("every variable needs a role")
    cdef const char* role = roles
    cdef Workspace scratch = Workspace(budget)
    cdef const Cnf* cnf = &clauses.cnf
    cdef uint64_t* scores = zeroed_words(&scratch.arena, cnf.num_vars + 1)
    cdef Partial partial
    cdef int64_t clause, width, weight
    cdef int32_t best = 0
    cdef Literal literal
    with nogil:
        open_partial(&scratch.arena, &partial, cnf)
    for item in cube:
        if partial.refuted or not assign(&scratch.arena, &partial, checked_dimacs(item, cnf.num_vars)):
            return 0
    with nogil:
        for clause in range(0 if partial.refuted else cnf.num_clauses):
            spend(&scratch.arena, 1 + 2 * clause_size(cnf, clause))
            width = open_width(&partial, clause)
            weight = 20 if width == 2 else 6 if width == 3 else max(7 - width, 1)
            for literal in clause_at(cnf, clause)[:clause_size(cnf, clause)]:
                if width > 0 and partial.values[literal] == 0 and role[variable_of(literal)] != HIDDEN:
                    scores[variable_of(literal)] += weight
                    if scores[variable_of(literal)] > scores[best]:
                        best = variable_of(literal)
    return best


def first_open_clause(Budget budget, Clauses clauses not None, int64_t first, cube):
    """The index of the earliest clause from `first` on that the cube does not satisfy, and its open literals.

    None if there is no such clause, or if the cube falsifies one: the count is then plain to see.
    """
    cdef Workspace scratch = Workspace(budget)
    cdef Partial partial
    cdef const Cnf* cnf = &clauses.cnf
    cdef int64_t clause, width, found = -1
    cdef Literal literal
    partial.cnf = cnf
    partial.values = <int8_t*>allocate_zeros(&scratch.arena, 2 * <int64_t>cnf.num_vars + 2)
    for item in cube:
        literal = checked_dimacs(item, cnf.num_vars)
        partial.values[literal], partial.values[literal ^ 1] = 1, -1
    for clause in range(cnf.num_clauses - 1, max(first, 0) - 1, -1):
        spend(&scratch.arena, 1 + clause_size(cnf, clause))
        width = open_width(&partial, clause)
        if width == 0:
            return None
        if width > 0:
            found = clause
    if found < 0:
        return None
    literals = []
    for literal in clause_at(cnf, found)[:clause_size(cnf, found)]:
        if partial.values[literal] == 0:
            literals.append(to_dimacs(literal))
    return found, literals


cdef inline int32_t root_of(int32_t* parents, int32_t variable) noexcept nogil:
    while parents[variable] != variable:
        parents[variable] = parents[parents[variable]]
        variable = parents[variable]
    return variable


def components_of(Budget budget, Clauses clauses not None):
    """The variables of each connected component, ascending. One that is in no clause stands alone."""
    cdef Workspace scratch = Workspace(budget)
    cdef const Cnf* cnf = &clauses.cnf
    cdef int32_t* parents = zeroed_ints(&scratch.arena, cnf.num_vars + 1)
    cdef int32_t variable, root
    cdef int64_t clause, index
    with nogil:
        for variable in range(1, cnf.num_vars + 1):
            parents[variable] = variable
        for clause in range(cnf.num_clauses):
            spend(&scratch.arena, 1 + 4 * clause_size(cnf, clause))
            for index in range(1, clause_size(cnf, clause)):
                root = root_of(parents, variable_of(clause_at(cnf, clause)[0]))
                parents[root_of(parents, variable_of(clause_at(cnf, clause)[index]))] = root
    members = {}
    for variable in range(1, cnf.num_vars + 1):
        spend(&scratch.arena, 40)
        members.setdefault(root_of(parents, variable), []).append(variable)
    return list(members.values())


def clauses_on(Budget budget, Clauses clauses not None, variables):
    """The clauses of the components that these variables make up, and any empty ones. Numbers stay."""
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef Workspace scratch = Workspace(budget)
    cdef const Cnf* cnf = &clauses.cnf
    cdef int8_t* is_inside = <int8_t*>allocate_zeros(&scratch.arena, <int64_t>cnf.num_vars + 1)
    cdef int64_t clause
    for item in variables:
        is_inside[checked_variable(item, cnf.num_vars)] = True
    with nogil:
        for clause in range(cnf.num_clauses):
            spend(&result.arena, 1 + clause_size(cnf, clause))
            if clause_size(cnf, clause) == 0 or is_inside[variable_of(clause_at(cnf, clause)[0])]:
                append_clause(&result.arena, &result.cnf, clause_at(cnf, clause), clause_size(cnf, clause))
    return result


def clauses_from(Budget budget, Clauses clauses not None, int64_t first):
    """All but the first so many clauses."""
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef const Cnf* cnf = &clauses.cnf
    cdef int64_t clause
    with nogil:
        for clause in range(max(first, 0), cnf.num_clauses):
            spend(&result.arena, 1 + clause_size(cnf, clause))
            append_clause(&result.arena, &result.cnf, clause_at(cnf, clause), clause_size(cnf, clause))
    return result
