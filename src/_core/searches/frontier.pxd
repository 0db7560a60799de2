# The queue of a breadth-first branching search, whose nodes wait on numbered floors, lowest floor first.
#
# A node is the list of items that it adds to its parent, so it takes a few words however deep it lies. It is
# named by its place in the pool, and 0 is no node.

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, zeroed_words


cdef enum:
    NODE_PARENT = 0
    NODE_NEXT = 1  # on the same floor
    NODE_SIZE = 2
    NODE_ITEMS = 3


cdef struct Floors:
    Words pool
    uint64_t* heads  # by floor: the first node waiting there
    int64_t current  # no node waits below this floor
    int64_t top


cdef inline int open_floors(Arena* arena, Floors* floors, int64_t top) except -1 nogil:
    """Make a zeroed struct a queue with the floors 0 .. top."""
    floors.heads = zeroed_words(arena, top + 1)
    floors.top = top
    return push_word(arena, &floors.pool, 0)


cdef inline int64_t add_node(Arena* arena, Floors* floors, int64_t parent, const int32_t* items,
                             int64_t size) except -1 nogil:
    cdef int64_t index, node = floors.pool.size
    push_word(arena, &floors.pool, parent)
    push_word(arena, &floors.pool, 0)
    push_word(arena, &floors.pool, size)
    for index in range(size):
        push_word(arena, &floors.pool, items[index])
    return node


cdef inline void enqueue(Floors* floors, int64_t node, int64_t floor) noexcept nogil:
    floors.pool.data[node + NODE_NEXT] = floors.heads[floor]
    floors.heads[floor] = node


cdef inline int64_t dequeue(Floors* floors) noexcept nogil:
    """A node of the lowest floor that has one, which becomes the current floor; 0 if none is left."""
    cdef int64_t node
    while floors.heads[floors.current] == 0 and floors.current < floors.top:
        floors.current += 1
    node = floors.heads[floors.current]
    if node != 0:
        floors.heads[floors.current] = floors.pool.data[node + NODE_NEXT]
    return node


cdef inline int read_path(Arena* arena, const Floors* floors, int64_t node, Ints* items) except -1 nogil:
    """The items of a node and of all its ancestors."""
    cdef int64_t index, size
    items.size = 0
    while node != 0:
        size = floors.pool.data[node + NODE_SIZE]
        spend(arena, size + 4)
        for index in range(size):
            push_int(arena, items, <int32_t>floors.pool.data[node + NODE_ITEMS + index])
        node = floors.pool.data[node + NODE_PARENT]
    return 0
