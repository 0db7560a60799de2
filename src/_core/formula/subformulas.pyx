"""Parts of a normal store, as normal stores. All but `compact` keep the variables and their numbers."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport bit, popcount, set_bit, words_for
from cnfcount._core.base.budget cimport Budget, release, spend
from cnfcount._core.base.vectors cimport reserve_ints, zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, append_clause, clause_at, clause_size, end_clause, from_dimacs, make_literal,
    push_literal, to_dimacs, variable_of,
)


def compact(Budget budget, Clauses clauses not None):
    """The same clauses over just the variables that occur. The fraction of models stays the same."""
    cdef Clauses result = Clauses(budget)
    cdef const Cnf* cnf = &clauses.cnf
    cdef int64_t clause, index, words = words_for(cnf.num_vars + 1)
    cdef uint64_t* used = zeroed_words(&result.arena, words)
    cdef int32_t* below = zeroed_ints(&result.arena, words)  # by word: the used variables of earlier words
    cdef int32_t variable
    cdef Literal literal
    with nogil:
        for index in range(cnf.literals.size):
            set_bit(used, variable_of(cnf.literals.data[index]))
        for index in range(words):
            below[index] = result.cnf.num_vars
            result.cnf.num_vars += popcount(used[index])
        reserve_ints(&result.arena, &result.cnf.literals, cnf.literals.size)
        for clause in range(cnf.num_clauses):
            spend(&result.arena, 3 * clause_size(cnf, clause) + 1)
            for index in range(clause_size(cnf, clause)):
                literal = clause_at(cnf, clause)[index]
                variable = variable_of(literal)
                variable = below[variable >> 6] + popcount(used[variable >> 6] & (bit(variable) - 1)) + 1
                push_literal(&result.arena, &result.cnf, make_literal(variable, literal & 1))
            end_clause(&result.arena, &result.cnf)
    release(&result.arena, used)
    release(&result.arena, below)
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
