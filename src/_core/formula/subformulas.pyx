"""Parts of a normal store, as normal stores. All but `compact` keep the variables and their numbers."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t

from cnfcount._core.base.budget cimport Budget, spend
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, append_clause, clause_at, clause_size, from_dimacs, to_dimacs
)
from cnfcount._core.formula.numbering cimport (
    Numbering, append_renumbered, close_numbering, open_numbering, release_numbering
)


def compact(Budget budget, Clauses clauses not None):
    """The same clauses over just the variables that occur. The fraction of models stays the same."""
    cdef Clauses result = Clauses(budget)
    cdef Numbering numbering
    with nogil:
        open_numbering(&result.arena, &numbering, &clauses.cnf)
        close_numbering(&result.arena, &numbering)
        result.cnf.num_vars = numbering.size
        append_renumbered(&result.arena, &result.cnf, &clauses.cnf, &numbering, False)
        release_numbering(&result.arena, &numbering)
    return result


def of_width(Budget budget, Clauses clauses not None, int64_t least=0, int64_t most=INT64_MAX):
    """The clauses with so many literals."""
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef int64_t clause, size
    with nogil:
        for clause in range(clauses.cnf.num_clauses):
            size = clause_size(&clauses.cnf, clause)
            spend(&result.arena, size + 1)
            if least <= size <= most:
                append_clause(&result.arena, &result.cnf, clause_at(&clauses.cnf, clause), size)
    return result


def every_nth(Budget budget, Clauses clauses not None, int64_t step):
    """The first clause, and then one in every `step`."""
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef int64_t clause = 0
    with nogil:
        while clause < clauses.cnf.num_clauses:
            spend(&result.arena, clause_size(&clauses.cnf, clause) + 1)
            append_clause(&result.arena, &result.cnf, clause_at(&clauses.cnf, clause),
                          clause_size(&clauses.cnf, clause))
            clause += max(step, 1)
    return result


def first_without(Clauses clauses not None, int32_t wanted):
    """The first clause that lacks a DIMACS literal, or None if all have it."""
    cdef const Cnf* cnf = &clauses.cnf
    cdef int64_t clause, index
    cdef Literal literal = from_dimacs(wanted)
    cdef bint found
    for clause in range(cnf.num_clauses):
        found = False
        for index in range(clause_size(cnf, clause)):
            found |= clause_at(cnf, clause)[index] == literal
        if not found:
            return [to_dimacs(clause_at(cnf, clause)[index]) for index in range(clause_size(cnf, clause))]
    return None
