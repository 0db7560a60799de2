from libc.stdint cimport int32_t

from cnfcount._core.algebra.real cimport Real
from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.formula.clauses cimport Clauses
from cnfcount._core.montecarlo.buckets cimport BucketTree


cdef class Selection(Workspace):
    cdef readonly Clauses clauses
    cdef readonly object weights
    cdef BucketTree tree  # built, between calls
    cdef Real* literal_weights  # by literal; NULL without weights
    cdef float* gains  # by clause: minus the logarithm of the chance that a draw satisfies it
    cdef int32_t* degrees  # by variable: 0 outside the tree, and otherwise 1 + the clauses it is in
