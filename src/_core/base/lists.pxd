# Many short growable lists, such as one for each literal, without an allocation for each.
#
# Lists are carved from a slab and never give their space back: one that doubles leaves its old space behind,
# which at most doubles the total. A zeroed List is empty, and a zeroed Slab is ready.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from cnfcount._core.base.budget cimport Arena, allocate, allocate_zeros


cdef struct List:
    int32_t* data
    int32_t size
    int32_t capacity


cdef struct Slab:
    int32_t* next
    int64_t left
    int64_t carved


cdef inline List* empty_lists(Arena* arena, int64_t count) except NULL nogil:
    return <List*>allocate_zeros(arena, count * sizeof(List))


cdef inline int grow_list(Arena* arena, Slab* slab, List* items, int64_t capacity) except -1 nogil:
    cdef int64_t fresh
    if capacity > slab.left:
        fresh = max(capacity, min(1024 + slab.carved // 2, 1 << 20))
        slab.next = <int32_t*>allocate(arena, fresh * sizeof(int32_t))
        slab.left = fresh
    if items.size:
        memcpy(slab.next, items.data, items.size * sizeof(int32_t))
    items.data = slab.next
    items.capacity = <int32_t>capacity
    slab.next += capacity
    slab.left -= capacity
    slab.carved += capacity
    return 0


cdef inline int push_item(Arena* arena, Slab* slab, List* items, int32_t item) except -1 nogil:
    if items.size == items.capacity:
        grow_list(arena, slab, items, 2 * <int64_t>items.size + 4)
    items.data[items.size] = item
    items.size += 1
    return 0


cdef inline int push_pair(Arena* arena, Slab* slab, List* items, int32_t first,
                          int32_t second) except -1 nogil:
    if items.size + 2 > items.capacity:
        grow_list(arena, slab, items, 2 * <int64_t>items.size + 8)
    items.data[items.size] = first
    items.data[items.size + 1] = second
    items.size += 2
    return 0


cdef inline void remove_item(List* items, int32_t item) noexcept nogil:
    """Remove an item that is in the list. The order of the others may change."""
    cdef int32_t index = items.size - 1
    while items.data[index] != item:
        index -= 1
    items.size -= 1
    items.data[index] = items.data[items.size]
