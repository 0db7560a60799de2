from libc.stdint cimport int32_t

from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.base.vectors cimport Ints


cdef class Ordering(Workspace):
    cdef Ints variables  # those that occur, each subtree of the decomposition in one run, its top first
    cdef Ints depths  # of each of them
    cdef readonly int32_t width
    cdef readonly double cost
    cdef readonly bint complete
