from libc.stdint cimport int8_t, int32_t, uint8_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf


cdef struct Flipper:
    Arena* arena
    Cnf schedule  # the clauses, each with its latest variable first, in the order of those variables
    uint64_t* lanes  # by literal: the lanes in which it is true


cdef int open_flipper(Arena* arena, Flipper* flipper, const Cnf* cnf, const int32_t* order) except -1 nogil
cdef int try_flips(Flipper* flipper, const int8_t* model, const uint8_t* held, const int32_t* variables,
                   int count, uint64_t* survivors) except -1 nogil
