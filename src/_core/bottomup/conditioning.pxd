from libc.stdint cimport int32_t, uint64_t

from cnfcount._core.algebra.semiring cimport Algebra
from cnfcount._core.algebra.tally cimport Tally
from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.bottomup.bdd cimport Diagrams

cdef enum:
    MOST_SHARED = 30
    CELL_WORK = 16


# The conjunction of some diagrams that have only the variables from 1 to `num_shared` in common.
cdef struct Conjunction:
    const Diagrams* diagrams
    Ints roots
    const int32_t* variables  # by level
    int32_t num_levels
    int32_t num_shared


cdef double work_to_evaluate(const Conjunction* conjunction) except -1 nogil
cdef int evaluate(const Conjunction* conjunction, Algebra* algebra, uint64_t first, uint64_t end,
                  Tally* result) except -1 nogil
