from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.base.bits cimport has_bit, set_bit
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Words
from cnfcount._core.formula.clauses cimport Cnf, Literal, variable_of


# Clauses of one formula, no two of which share a variable. Zero the struct before its first use.
cdef struct DisjointSet:
    Words members  # their indices in the formula, in the order chosen
    uint64_t* taken  # a bit for each variable: whether a member has it


# Fills `found` greedily, short clauses first, from the clauses of at least `min_width` literals. Returns 1 if
# the set is maximal among those, and 0 if it stopped at `limit` members.
cdef int find_disjoint(Arena* arena, const Cnf* cnf, DisjointSet* found, int64_t min_width,
                       int64_t limit) except -1 nogil
cdef void release_disjoint(Arena* arena, DisjointSet* found) noexcept nogil


cdef inline bint meets(const uint64_t* variables, const Literal* literals, int64_t size) noexcept nogil:
    """Whether a clause has one of the variables. An early exit would be a mispredicted branch."""
    cdef int64_t index
    cdef bint found = False
    for index in range(size):
        found |= has_bit(variables, variable_of(literals[index]))
    return found


cdef inline void take(uint64_t* variables, const Literal* literals, int64_t size) noexcept nogil:
    """Add a clause's variables to a set."""
    cdef int64_t index
    for index in range(size):
        set_bit(variables, variable_of(literals[index]))
