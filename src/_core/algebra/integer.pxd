from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena


# A signed integer of any size. A zeroed struct is 0.
cdef struct Integer:
    uint64_t* limbs  # least significant first; the last is not 0
    int64_t capacity
    int32_t size
    bint negative


cdef int set_word(Arena* arena, Integer* target, uint64_t word) except -1 nogil
cdef int copy_integer(Arena* arena, Integer* target, const Integer* source) except -1 nogil
cdef int add_integer(Arena* arena, Integer* total, const Integer* term) except -1 nogil
cdef int multiply_integer(Arena* arena, Integer* product, const Integer* factor) except -1 nogil
cdef int shift_left(Arena* arena, Integer* target, int64_t bits) except -1 nogil
cdef int compare_magnitudes(const Integer* left, const Integer* right) noexcept nogil

cdef object integer_to_python(const Integer* source)
cdef int integer_from_python(Arena* arena, Integer* target, object value) except -1
