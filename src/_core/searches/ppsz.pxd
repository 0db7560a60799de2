from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf, Literal
from cnfcount._core.sat.propagation cimport Partial


cdef enum Outcome:
    PPSZ_MISSED = 0  # no repetition found a model, which proves nothing
    PPSZ_FOUND = 1  # partial.values holds a model with every variable assigned, until the next run
    PPSZ_REFUTED = 2  # there is certainly no model


cdef struct Ppsz:
    Partial partial
    int32_t* order  # room for the variables
    int64_t repetitions  # made so far, over all runs


# The formula must be normal and outlive the struct.
cdef int open_ppsz(Arena* arena, Ppsz* ppsz, const Cnf* cnf) except -1 nogil

# Seeks a model that has the assumed literals, and returns an Outcome. Makes the repetitions numbered `first`
# to `first + repetitions - 1`; each has the random stream (seed, its number).
cdef int run_ppsz(Arena* arena, Ppsz* ppsz, const Literal* assumed, int64_t num_assumed, uint64_t seed,
                  int64_t first, int64_t repetitions) except -1 nogil

# So many repetitions miss the models of a satisfiable formula with probability at most `error`, if it has
# `free_vars` variables that are not assumed and no clause longer than `width`. It saturates at 2^62.
cpdef int64_t repetitions_needed(int64_t free_vars, int64_t width, double error) noexcept nogil
