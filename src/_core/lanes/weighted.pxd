from cnfcount._core.base.budget cimport Arena
from cnfcount._core.lanes.buckets cimport Buckets
from cnfcount._core.lanes.masks cimport MAX_MASK_VARIABLES, Assignment, MaskList, Wide
from cnfcount._core.lanes.pairs cimport Moduli, Pair
from cnfcount._core.lanes.tables cimport Patterns


# Each variable's weights are scaled so that its heavier literal weighs 1, which saves half the products.
cdef struct Weights:
    Assignment light  # the lighter literals; a variable whose literals weigh the same has none
    Pair[MAX_MASK_VARIABLES] ratios  # their weights, by variable
    bint is_modular
    Moduli moduli
    bint wants_marginals


# Weights of the models found so far.
cdef struct Sums:
    Pair total
    Pair[MAX_MASK_VARIABLES] when_true  # by counted variable, if marginals are wanted


cdef int weigh_leaf(Arena* arena, const Patterns* patterns, Buckets* buckets, const MaskList* clauses,
                    const Weights* weights, const Assignment* path, Wide idle, Sums* sums) except -1 nogil
