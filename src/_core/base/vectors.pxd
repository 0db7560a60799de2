# Growable arrays in an arena. A zeroed struct is an empty one.

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, reallocate


cdef struct Ints:
    int32_t* data
    int64_t size
    int64_t capacity


cdef struct Words:
    uint64_t* data
    int64_t size
    int64_t capacity


cdef inline int reserve(Arena* arena, void* data, int64_t* capacity, int64_t needed,
                        int64_t item_size) except -1 nogil:
    """Make room for `needed` items in any array. `data` is the address of its pointer."""
    cdef int64_t grown
    if needed > capacity[0]:
        grown = max(needed, capacity[0] + (capacity[0] >> 1) + 4)
        (<void**>data)[0] = reallocate(arena, (<void**>data)[0], grown * item_size)
        capacity[0] = grown
    return 0


cdef inline int reserve_ints(Arena* arena, Ints* vector, int64_t needed) except -1 nogil:
    return reserve(arena, &vector.data, &vector.capacity, needed, sizeof(int32_t))


cdef inline int reserve_words(Arena* arena, Words* vector, int64_t needed) except -1 nogil:
    return reserve(arena, &vector.data, &vector.capacity, needed, sizeof(uint64_t))


cdef inline int push_int(Arena* arena, Ints* vector, int32_t item) except -1 nogil:
    reserve_ints(arena, vector, vector.size + 1)
    vector.data[vector.size] = item
    vector.size += 1
    return 0


cdef inline int push_word(Arena* arena, Words* vector, uint64_t item) except -1 nogil:
    reserve_words(arena, vector, vector.size + 1)
    vector.data[vector.size] = item
    vector.size += 1
    return 0


cdef inline int32_t* zeroed_ints(Arena* arena, int64_t count) except NULL nogil:
    return <int32_t*>allocate_zeros(arena, count * sizeof(int32_t))


cdef inline uint64_t* zeroed_words(Arena* arena, int64_t count) except NULL nogil:
    return <uint64_t*>allocate_zeros(arena, count * sizeof(uint64_t))
