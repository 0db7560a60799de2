"""Renumbering a formula without the variables that have left it."""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Budget, spend
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.clauses cimport Clauses, Literal, clause_at, clause_size, end_clause, push_literal
from cnfcount._core.formula.roles cimport COUNTED, WEIGHTED


def compact(Budget budget, Clauses clauses not None, const unsigned char* roles):
    """Returns the clauses, the old number of each new variable, and how many counted ones were dropped.

    Variables that occur or have weights stay, in their order.
    """
    cdef Clauses result = Clauses(budget)
    cdef int32_t* numbers = zeroed_ints(&result.arena, clauses.cnf.num_vars + 1)
    cdef int64_t clause, index, free = 0
    cdef int32_t variable
    cdef Literal literal
    kept = []
    for index in range(clauses.cnf.literals.size):
        numbers[clauses.cnf.literals.data[index] >> 1] = True
    for variable in range(1, clauses.cnf.num_vars + 1):
        spend(&result.arena, 1)
        if numbers[variable] or roles[variable] == WEIGHTED:
            kept.append(variable)
            result.cnf.num_vars += 1
            numbers[variable] = result.cnf.num_vars
        else:
            free += roles[variable] == COUNTED
    with nogil:
        for clause in range(clauses.cnf.num_clauses):
            spend(&result.arena, 2 * clause_size(&clauses.cnf, clause))
            for index in range(clause_size(&clauses.cnf, clause)):
                literal = clause_at(&clauses.cnf, clause)[index]
                push_literal(&result.arena, &result.cnf, 2 * numbers[literal >> 1] + (literal & 1))
            end_clause(&result.arena, &result.cnf)
    return result, kept, free
