from libc.stdint cimport int32_t, uint32_t

from cnfcount._core.algebra.real cimport Real
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.montecarlo.buckets cimport BucketTree


# The chance that a bucket's variable is true, for each assignment to its context. Bit i of an index is the
# value of context[i].
cdef struct ChanceTable:
    uint32_t* chances  # NULL for a fair coin
    int32_t digits  # the binary places that the chances need


# Sets `total` to the weight of the kept clauses' models over the tree's variables, and fills `tables`, by
# rank, unless it is NULL. `weights` is by literal, or NULL.
cdef int eliminate(Arena* arena, const BucketTree* tree, const Real* weights, ChanceTable* tables,
                   Real* total) except -1 nogil
