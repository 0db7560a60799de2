from libc.stdint cimport int8_t, int32_t, int64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.lists cimport List
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size


# A partial assignment to a formula's variables, which grows by unit propagation and shrinks like a stack.
cdef struct Partial:
    const Cnf* cnf
    List* occurrences  # by literal: its clauses
    int8_t* values  # by literal: 1 true, -1 false, 0 unassigned
    Literal* trail  # the true literals, oldest first
    int64_t size  # of the trail
    int64_t root  # how much of the trail the unit clauses force
    bint refuted  # whether the unit clauses already lead to a conflict


cdef int open_partial(Arena* arena, Partial* partial, const Cnf* cnf) except -1 nogil

# Sets a literal and all that it forces. Returns 0 on a conflict, after which the caller must `retract`.
cdef int assign(Arena* arena, Partial* partial, Literal literal) except -1 nogil

cdef list model_to_python(Arena* arena, const int8_t* values, int32_t num_vars)


cdef inline void put_on_trail(Partial* partial, Literal literal) noexcept nogil:
    """Set an unassigned literal without looking at the clauses."""
    partial.values[literal] = 1
    partial.values[literal ^ 1] = -1
    partial.trail[partial.size] = literal
    partial.size += 1


cdef inline void retract(Partial* partial, int64_t size) noexcept nogil:
    """Cut the trail back to an earlier size."""
    while partial.size > size:
        partial.size -= 1
        partial.values[partial.trail[partial.size]] = 0
        partial.values[partial.trail[partial.size] ^ 1] = 0


cdef inline int64_t open_width(const Partial* partial, int64_t clause) noexcept nogil:
    """How many literals of a clause are unassigned; -1 if one is true."""
    cdef const Literal* literals = clause_at(partial.cnf, clause)
    cdef int64_t index, width = 0
    for index in range(clause_size(partial.cnf, clause)):
        if partial.values[literals[index]] > 0:
            return -1
        width += partial.values[literals[index]] == 0
    return width
