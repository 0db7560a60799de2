# A hash table from words other than 0 to pairs of integers, by linear probing. Open a zeroed one with
# `resize_table`.

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport scramble
from cnfcount._core.base.budget cimport Arena, allocate_zeros, release, spend


cdef struct Slot:
    uint64_t key  # 0 in an empty slot
    int32_t[2] values


cdef struct HashTable:
    Slot* slots
    int64_t capacity  # a power of two
    int64_t size


cdef inline Slot* find_slot(const HashTable* table, uint64_t key) noexcept nogil:
    """The slot with the key, or the empty one where it belongs."""
    cdef uint64_t place = scramble(key) & (table.capacity - 1)
    while table.slots[place].key != key and table.slots[place].key != 0:
        place = (place + 1) & (table.capacity - 1)
    return table.slots + place


cdef inline int resize_table(Arena* arena, HashTable* table, int64_t capacity) except -1 nogil:
    cdef HashTable old = table[0]
    cdef inline int64_t place
    table.slots = <Slot*>allocate_zeros(arena, capacity * sizeof(Slot))
    table.capacity = capacity
    for place in range(old.capacity):
        spend(arena, 4)
        if old.slots[place].key != 0:
            find_slot(table, old.slots[place].key)[0] = old.slots[place]
    release(arena, old.slots)
    return 0


cdef inline Slot* claim_slot(Arena* arena, HashTable* table, uint64_t key) except NULL nogil:
    if 2 * table.size >= table.capacity:
        resize_table(arena, table, 2 * table.capacity)
    cdef Slot* slot = find_slot(table, key)
    table.size += slot.key == 0
    slot.key = key
    return slot
