"""Ascending sorts that can be interrupted: insertion for short arrays, radix for long ones.

To sort by a key, put the key in the high bits of a word and the item in the low ones.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from cnfcount._core.base.budget cimport Arena, allocate, release, spend


ctypedef fused Item:
    int32_t
    uint64_t


cdef int sort_ints(Arena* arena, int32_t* items, int64_t count) except -1 nogil:
    """The items must not be negative."""
    return sort_items(arena, items, count)


cdef int sort_words(Arena* arena, uint64_t* items, int64_t count) except -1 nogil:
    return sort_items(arena, items, count)


cdef inline int sort_items(Arena* arena, Item* items, int64_t count) except -1 nogil:
    cdef int64_t index, place
    cdef Item item
    if count > 48:
        return sort_by_digits(arena, items, count)
    for index in range(1, count):
        item = items[index]
        place = index
        while place > 0 and items[place - 1] > item:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item
    return 0


cdef int sort_by_digits(Arena* arena, Item* items, int64_t count) except -1 nogil:
    cdef int64_t[256] places
    cdef int64_t index, total, digit
    cdef Item varying = 0
    cdef int shift
    cdef Item* spare = <Item*>allocate(arena, count * sizeof(Item))
    cdef Item* source = items
    cdef Item* target = spare
    for index in range(count):
        varying |= items[index] ^ items[0]
    for shift in range(0, 8 * sizeof(Item), 8):
        if (varying >> shift) & 255 == 0:
            continue
        spend(arena, 2 * count)
        memset(places, 0, sizeof(places))
        for index in range(count):
            places[(source[index] >> shift) & 255] += 1
        total = 0
        for digit in range(256):
            total += places[digit]
            places[digit] = total - places[digit]
        for index in range(count):
            digit = (source[index] >> shift) & 255
            target[places[digit]] = source[index]
            places[digit] += 1
        source, target = target, source
    if source != items:
        memcpy(items, source, count * sizeof(Item))
    release(arena, spare)
    return 0
