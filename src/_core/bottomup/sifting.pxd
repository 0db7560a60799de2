from libc.stdint cimport int32_t

from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.bottomup.bdd cimport Diagrams


cdef int sift(Diagrams* diagrams, Ints* roots, int32_t* variables, int32_t num_levels) except -1 nogil
