from cnfcount._core.base.budget cimport Arena
from cnfcount._core.lanes.buckets cimport Buckets
from cnfcount._core.lanes.masks cimport MAX_MASK_VARIABLES, Assignment, MaskList, Wide
from cnfcount._core.lanes.tables cimport Patterns
from cnfcount._core.lanes.weights cimport Pair, Weights


# Weights of the models found so far.
cdef struct Sums:
    Pair total
    Pair[MAX_MASK_VARIABLES] when_true  # by counted variable, if marginals are wanted


cdef int weigh_leaf(Arena* arena, const Patterns* patterns, Buckets* buckets, const MaskList* clauses,
                    const Weights* weights, const Assignment* path, Wide idle, Sums* sums) except -1 nogil
