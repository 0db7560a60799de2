"""The values of components counted before, under their full keys.

Entries are appended to a log and found by linear probing. Only the newest can be removed, which leaves every
probe sequence intact and is just what the counter needs when a branch turns out to have no model. When the
cache is full, it keeps the newest entries and those that have been used since it was last full.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove

from cnfcount._core.algebra.semiring cimport IS_LONG, Value, num_words, words_of
from cnfcount._core.base.bits cimport prefetch
from cnfcount._core.base.budget cimport Arena, memory_left, option, reallocate, release, spend
from cnfcount._core.base.vectors cimport Words, reserve_words, zeroed_words
from cnfcount._core.topdown.keys cimport Component, HEADER_WORDS, key_of


# Followed by the key and then the value: the words of a long one, or the head of a short one, with its tag
# unless the flags say it all.
cdef struct Entry:
    uint64_t hash
    int32_t length
    uint32_t details  # the number of the value's words, above these flags

cdef enum:
    TAG_FLAGS = 3  # IS_LONG and IS_NEGATIVE
    USED = 4
    ADOPTED = 8  # from another cache
    FLAG_BITS = 4

cdef enum:
    OFFSET_BITS = 44
    FIRST_SLOT_BITS = 6
    LOOK_AHEAD = 16  # slots being fetched while the table is rebuilt


cdef int open_cache(Cache* cache, Arena* arena, int64_t byte_limit) except -1 nogil:
    cache.arena = arena
    cache.byte_limit = byte_limit
    cache.kept_share = option(arena, "cache_kept_share")
    cache.shift = 64 - FIRST_SLOT_BITS
    return rebuild_slots(cache)


cdef inline Entry* entry_at(const Cache* cache, int64_t offset) noexcept nogil:
    return <Entry*>(cache.log.data + offset)


cdef inline int64_t words_in(const Entry* entry) noexcept nogil:
    return HEADER_WORDS + entry.length + (entry.details >> FLAG_BITS)


cdef inline uint64_t slot_for(uint64_t digest, int64_t offset) noexcept nogil:
    return (digest >> 8) << OFFSET_BITS | <uint64_t>(offset + 1)


cdef inline int64_t find_slot(const Cache* cache, uint64_t digest, uint64_t content) noexcept nogil:
    cdef int64_t place = digest >> cache.shift
    while cache.slots[place] != content:
        place = (place + 1) & (cache.num_slots - 1)
    return place


cdef inline Entry* find_entry(Cache* cache, const Component* component) noexcept nogil:
    cdef int64_t place = component.hash >> cache.shift, index
    cdef uint64_t tag = slot_for(component.hash, -1), difference
    cdef Entry* entry
    cache.arena.work += 8 + (64 - cache.shift)
    while cache.slots[place]:
        if (cache.slots[place] ^ tag) >> OFFSET_BITS == 0:
            entry = entry_at(cache, (cache.slots[place] ^ tag) - 1)
            if entry.length == component.length:
                difference = 0
                for index in range(entry.length):
                    difference |= key_of(<Component*>entry)[index] ^ key_of(component)[index]
                if difference == 0:
                    return entry
        place = (place + 1) & (cache.num_slots - 1)
    return NULL


cdef inline Value value_in(const Entry* entry) noexcept nogil:
    cdef const uint64_t* words = key_of(<Component*>entry) + entry.length
    cdef int64_t size = entry.details >> FLAG_BITS, flags = entry.details & TAG_FLAGS
    if flags & IS_LONG:
        return Value(<uint64_t>words, size << 2 | flags)
    return Value(words[0], <int64_t>words[1] if size == 2 else flags)


cdef bint look_up(Cache* cache, const Component* component, Value* view) noexcept nogil:
    """On a hit, `view` borrows the value's words until the cache next changes."""
    cdef Entry* entry = find_entry(cache, component)
    if entry == NULL:
        return False
    entry.details |= USED
    view[0] = value_in(entry)
    cache.hits += 1
    return True


cdef int store(Cache* cache, const Component* component, const Value* value) except -1 nogil:
    return append(cache, component, value, 0)


cdef inline int append(Cache* cache, const Component* component, const Value* value,
                       uint32_t flags) except -1 nogil:
    cdef const uint64_t* source = words_of(value) if value.tag & IS_LONG else <uint64_t*>value
    cdef int64_t size = num_words(value) if value.tag & IS_LONG else 1 + (value.tag >> 2 != 0)
    cdef int64_t words = HEADER_WORDS + component.length + size, index
    if not has_room(cache, words):
        if not grow(cache, words):
            evict(cache)
        if not has_room(cache, words):
            return 0
    cdef Entry* entry = entry_at(cache, cache.log.size)
    cdef uint64_t* key = key_of(<Component*>entry)
    flags |= value.tag & TAG_FLAGS
    entry[0] = Entry(component.hash, component.length, <uint32_t>size << FLAG_BITS | flags)
    for index in range(component.length):
        key[index] = key_of(component)[index]
    for index in range(size):
        key[component.length + index] = source[index]
    cache.slots[find_slot(cache, entry.hash, 0)] = slot_for(entry.hash, cache.log.size)
    cache.log.size += words
    cache.num_entries += 1
    cache.arena.work += 4 * words
    return 0


cdef int roll_back(Cache* cache, int64_t offset) except -1 nogil:
    """Forget the entries from this offset on, unless they are settled."""
    offset = max(offset, cache.settled)
    cdef int64_t cursor = offset
    cdef Entry* entry
    while cursor < cache.log.size:
        entry = entry_at(cache, cursor)
        cache.slots[find_slot(cache, entry.hash, slot_for(entry.hash, cursor))] = 0
        cache.num_entries -= 1
        cursor += words_in(entry)
        spend(cache.arena, 16)
    cache.log.size = offset
    return 0


cdef int settle(Cache* cache, Arena* arena, Words* copies, int64_t most_words) except -1 nogil:
    """Declare all entries right, and copy out the newest of those that no other cache has been given."""
    cdef int64_t words
    cdef Entry* entry
    while cache.settled < cache.log.size:
        entry = entry_at(cache, cache.settled)
        words = words_in(entry)
        if not entry.details & ADOPTED and cache.log.size - cache.settled <= most_words:
            reserve_words(arena, copies, copies.size + words)
            memcpy(copies.data + copies.size, entry, 8 * words)
            copies.size += words
        cache.settled += words
        spend(cache.arena, words)
    return 0


cdef int adopt(Cache* cache, const Words* entries) except -1 nogil:
    """Take in what `settle` copied out of a cache with the same numbering."""
    cdef const uint64_t* cursor = entries.data
    cdef const uint64_t* ahead = cursor
    cdef int64_t left = entries.size, unfetched = left
    cdef Value value
    while left:
        while unfetched and ahead - cursor < 8 * LOOK_AHEAD:
            expect(cache, <Component*>ahead)
            unfetched -= words_in(<Entry*>ahead)
            ahead += words_in(<Entry*>ahead)
        if find_entry(cache, <Component*>cursor) == NULL:
            value = value_in(<Entry*>cursor)
            append(cache, <Component*>cursor, &value, ADOPTED)
        left -= words_in(<Entry*>cursor)
        cursor += words_in(<Entry*>cursor)
        spend(cache.arena, 8)
    return 0


cdef inline bint has_room(const Cache* cache, int64_t words) noexcept nogil:
    return cache.log.size + words <= cache.log.capacity and 2 * cache.num_entries < cache.num_slots


cdef inline int64_t spare_words(Cache* cache) noexcept nogil:
    """The search needs memory too, so the cache takes at most half of what is left."""
    cdef int64_t held = cache.log.capacity + cache.num_slots
    return min(cache.byte_limit // 8 - held, memory_left(cache.arena) // 16)


cdef int grow(Cache* cache, int64_t words) except -1 nogil:
    cdef int64_t extra
    if 2 * cache.num_entries >= cache.num_slots:
        if spare_words(cache) < cache.num_slots:
            return False
        cache.shift -= 1
        rebuild_slots(cache)
    if cache.log.size + words > cache.log.capacity:
        extra = min(cache.log.capacity // 2 + words + 256, spare_words(cache))
        if extra < max(words, cache.log.capacity // 8):
            return False
        cache.log.data = <uint64_t*>reallocate(cache.arena, cache.log.data, 8 * (cache.log.capacity + extra))
        cache.log.capacity += extra
    return True


cdef int rebuild_slots(Cache* cache) except -1 nogil:
    cdef int64_t offset = 0, ahead = 0, step
    cdef Entry* entry
    release(cache.arena, cache.slots)
    cache.num_slots = (<int64_t>1) << (64 - cache.shift)
    cache.slots = zeroed_words(cache.arena, cache.num_slots)
    for step in range(cache.num_entries + LOOK_AHEAD):
        if step < cache.num_entries:
            prefetch(cache.slots + (entry_at(cache, ahead).hash >> cache.shift))
            ahead += words_in(entry_at(cache, ahead))
        if step >= LOOK_AHEAD:
            entry = entry_at(cache, offset)
            cache.slots[find_slot(cache, entry.hash, 0)] = slot_for(entry.hash, offset)
            offset += words_in(entry)
            spend(cache.arena, 12)
    return 0


cdef int evict(Cache* cache) except -1 nogil:
    """Keep the newest share of the log, and up to as much again of used entries."""
    cdef int64_t read = 0, write = 0, mark = 0, words, share = <int64_t>(cache.log.size * cache.kept_share)
    cdef Entry* entry
    cache.num_entries = 0
    cache.evictions += 1
    while True:
        while mark < cache.marks.size and <int64_t>cache.marks.data[mark] <= read:
            cache.marks.data[mark] = write
            mark += 1
        if cache.settled == read:
            cache.settled = write
        if read == cache.log.size:
            break
        entry = entry_at(cache, read)
        words = words_in(entry)
        if read > cache.log.size - share or (entry.details & USED and write + words <= share):
            entry.details &= ~USED
            memmove(cache.log.data + write, entry, 8 * words)
            write += words
            cache.num_entries += 1
        read += words
        spend(cache.arena, words)
    cache.log.size = write
    return rebuild_slots(cache)
