from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.algebra.semiring cimport Accumulator, Algebra
from cnfcount._core.base.vectors cimport Words
from cnfcount._core.lanes.packed cimport MAX_PACKED_VARIABLES, Packer
from cnfcount._core.lanes.weights cimport Weights
from cnfcount._core.sat.solver cimport Solver
from cnfcount._core.topdown.keys cimport Component
from cnfcount._core.topdown.leaf_weights cimport Ratio
from cnfcount._core.topdown.splitting cimport Splitter

cdef enum:  # sizes of leaves, in variables
    ALWAYS_SMALL = 16  # one truth table
    CACHED_LEAF = 30  # where components recur, the cache beats anything larger


cdef struct Leaves:
    int32_t most_vars  # larger components are not handed over; it moves with how leaves turn out
    int32_t ceiling  # of most_vars
    int64_t most_work  # after this much, the packed search gives the component back
    const uint64_t* eligible  # the variables that a leaf may have
    Ratio* ratios  # by variable, if weighted variables are eligible; the semiring is then that of floats
    Weights weights  # of the leaf
    bint has_zero  # whether one of them is 0, so that a sum of 0 may come from models
    int64_t counted
    uint8_t* numbers  # by variable: its number within the leaf, plus 1; all 0 between leaves
    int32_t[MAX_PACKED_VARIABLES] variables
    Words positive
    Words negative
    uint64_t[3] models
    Packer packer
    Accumulator result  # the value of the last leaf
    bint has_models  # whether that leaf has any; its value may be zero all the same


cdef int count_leaf(Leaves* leaves, Splitter* splitter, const Solver* solver, Algebra* algebra,
                    const Component* component) except -1 nogil


cdef inline void shrink_leaves(Leaves* leaves, int32_t size, int32_t floor, int32_t step) noexcept nogil:
    """React to bad news about a component of this size."""
    if floor < size <= leaves.most_vars:
        leaves.most_vars = max(leaves.most_vars - step, floor)
