# Which clauses hold each literal.

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, release, spend
from cnfcount._core.base.lists cimport List, empty_lists
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.checks cimport check_index
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size


cdef inline List* clauses_by_literal(Arena* arena, const Cnf* cnf) except NULL nogil:
    """For each literal, the indices of its clauses in ascending order."""
    cdef int64_t slots = 2 * <int64_t>cnf.num_vars + 2, clause, index
    check_index(cnf.num_clauses)
    cdef List* lists = empty_lists(arena, slots)
    cdef int32_t* space = zeroed_ints(arena, cnf.literals.size + 1)
    cdef Literal literal
    for index in range(cnf.literals.size):
        lists[cnf.literals.data[index]].capacity += 1
        spend(arena, 1)
    for index in range(slots):
        lists[index].data = space
        space += lists[index].capacity
        spend(arena, 1)
    for clause in range(cnf.num_clauses):
        spend(arena, 1 + 2 * clause_size(cnf, clause))
        for index in range(clause_size(cnf, clause)):
            literal = clause_at(cnf, clause)[index]
            lists[literal].data[lists[literal].size] = <int32_t>clause
            lists[literal].size += 1
    return lists


cdef inline void release_lists(Arena* arena, List* lists) noexcept nogil:
    """Give back what `clauses_by_literal` made. The first list starts the space of all."""
    release(arena, lists[0].data)
    release(arena, lists)
