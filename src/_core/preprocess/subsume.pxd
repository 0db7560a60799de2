from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.lists cimport List, Slab
from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.formula.clauses cimport Cnf, Literal


# Followed in the pool by its literals, in ascending order.
cdef struct Clause:
    int32_t size  # 0 once it is removed
    int32_t room  # the size it began with
    uint32_t signature  # a bit for each variable, modulo 32
    int32_t in_gate  # scratch for variable elimination


# Clauses that can be changed, each found from all its literals.
cdef struct Index:
    Arena* arena
    int32_t num_vars
    bint contradictory
    Ints pool
    List* occurrences  # by literal: offsets in the pool
    Slab slab
    Ints unchecked  # clauses not yet compared with the others
    Ints touched  # variables whose clauses have changed
    uint8_t* is_touched
    int8_t* marks  # by literal; all 0 between calls
    Ints snapshot


cdef Index* build_index(Arena* arena, const Cnf* cnf) except NULL nogil
cdef int insert_clause(Index* index, const Literal* literals, int64_t size) except -1 nogil
cdef int remove_clause(Index* index, int32_t offset) except -1 nogil
cdef int subsume(Index* index, int64_t deadline) except -1 nogil
cdef int export_clauses(Index* index, Cnf* target) except -1 nogil


cdef inline Clause* clause_in(const Index* index, int32_t offset) noexcept nogil:
    return <Clause*>(index.pool.data + offset)


cdef inline Literal* literals_in(const Clause* clause) noexcept nogil:
    return <Literal*>(clause + 1)


cdef inline void mark_literals(Index* index, const Clause* clause, int8_t mark) noexcept nogil:
    cdef int32_t place
    for place in range(clause.size):
        index.marks[literals_in(clause)[place]] = mark
