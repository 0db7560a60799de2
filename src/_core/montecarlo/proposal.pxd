from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.algebra.real cimport Real
from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.lanes.batch cimport Program
from cnfcount._core.montecarlo.selection cimport Selection


cdef class Proposal(Workspace):
    cdef Selection selection  # only its clauses and weights, which never change, are read after construction
    cdef int32_t* order  # these two are the selection's as they were, since it goes on changing
    cdef uint8_t* kept
    cdef Program program
    cdef int32_t* variables  # the one at each position
    cdef int32_t* positions  # of each variable in the tree
    cdef int64_t* lookups  # the indices of the LOOK_UP steps
    cdef int64_t num_lookups
    cdef Real total  # the weight of the kept clauses' models over the tree's variables, up to rounding
    cdef Real envelope  # a little more: no model's weight is above its chance of being drawn times this
    cdef bint uniform  # all coins are fair and nothing has a weight
    cdef readonly int64_t num_free  # the variables outside the tree
