from libc.stdint cimport int32_t

from cnfcount._core.algebra.semiring cimport Algebra
from cnfcount._core.base.budget cimport Arena


cdef int open_algebra(Algebra* algebra, Arena* arena, str semiring) except -1
cdef void share_algebra(Algebra* algebra, Arena* arena, const Algebra* source) noexcept nogil
cdef int open_weights(Algebra* algebra, int32_t num_vars) except -1
cdef int set_weights(Algebra* algebra, int32_t variable, positive, negative) except -1
