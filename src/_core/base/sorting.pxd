from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena


cdef int sort_ints(Arena* arena, int32_t* items, int64_t count) except -1 nogil
cdef int sort_words(Arena* arena, uint64_t* items, int64_t count) except -1 nogil
