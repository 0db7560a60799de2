# A binary heap of small integers with the highest score on top. The scores belong to the caller, who calls
# `sift_up` or `sift_down` after changing that of a member.

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport zeroed_ints


cdef struct Heap:
    int32_t* items  # from index 1
    int32_t* places  # by item; 0 for one that is not in the heap
    double* scores  # by item
    int32_t size


cdef inline int open_heap(Arena* arena, Heap* heap, int64_t largest_item, double* scores) except -1 nogil:
    heap.items = zeroed_ints(arena, largest_item + 2)
    heap.places = zeroed_ints(arena, largest_item + 1)
    heap.scores = scores
    heap.size = 0
    return 0


cdef inline void put_at(Heap* heap, int32_t place, int32_t item) noexcept nogil:
    heap.items[place] = item
    heap.places[item] = place


cdef inline void sift_up(Heap* heap, int32_t item) noexcept nogil:
    cdef int32_t place = heap.places[item]
    cdef double score = heap.scores[item]
    while place > 1 and heap.scores[heap.items[place >> 1]] < score:
        put_at(heap, place, heap.items[place >> 1])
        place >>= 1
    put_at(heap, place, item)


cdef inline void sift_down(Heap* heap, int32_t item) noexcept nogil:
    cdef int32_t place = heap.places[item], child = 2 * place
    cdef double score = heap.scores[item]
    while child <= heap.size:
        if child < heap.size:
            child += heap.scores[heap.items[child + 1]] > heap.scores[heap.items[child]]
        if heap.scores[heap.items[child]] <= score:
            break
        put_at(heap, place, heap.items[child])
        place = child
        child = 2 * place
    put_at(heap, place, item)


cdef inline void heap_insert(Heap* heap, int32_t item) noexcept nogil:
    if heap.places[item] == 0:
        heap.size += 1
        heap.places[item] = heap.size
        sift_up(heap, item)


cdef inline void heap_rescore(Heap* heap, int32_t item, double score) noexcept nogil:
    """Change an item's score, and insert the item if it is not in the heap."""
    heap.scores[item] = score
    heap_insert(heap, item)
    sift_up(heap, item)
    sift_down(heap, item)


cdef inline int32_t heap_pop(Heap* heap) noexcept nogil:
    cdef int32_t top = heap.items[1], last = heap.items[heap.size]
    heap.size -= 1
    heap.places[last] = 1
    if heap.size:
        sift_down(heap, last)
    heap.places[top] = 0
    return top


cdef inline void heap_clear(Heap* heap) noexcept nogil:
    while heap.size:
        heap.places[heap.items[heap.size]] = 0
        heap.size -= 1
