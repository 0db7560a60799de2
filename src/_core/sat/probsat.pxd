from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.random cimport Stream
from cnfcount._core.formula.clauses cimport Cnf

cdef enum:
    MOST_BREAKS = 32  # a flip that breaks more clauses is no less likely than one that breaks so many


# Zero the struct before its first use.
cdef struct Walker:
    Arena* arena
    const Cnf* cnf
    const List* occurrences
    Stream stream
    uint8_t* signs  # by variable: whether it is false
    int32_t* supports  # by clause: how many of its literals are true
    int32_t* broken  # the clauses with none
    int32_t* places  # by clause: where it is among those
    int32_t num_broken
    double[MOST_BREAKS + 1] chances  # by the number of clauses that a flip would break


cdef int open_walker(Arena* arena, Walker* walker, const Cnf* cnf, const List* occurrences,
                     const uint8_t* signs) except -1 nogil
cdef int walk(Walker* walker, int64_t work) except -1 nogil
