# Components as sparse bit sets.
#
# Variables and long clauses are *items* with one numbering, the variables first. A component's key holds its
# variables and its shortened clauses: those not yet satisfied that have a false literal. Every other clause
# of the component lies wholly within its variables, so equal keys mean equal formulas.
#
# A key lists only its words that are not 0. Each group of 32 words that has any opens with a header: the
# group's number in the high half, and in the low half a bit for each word that follows.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from cnfcount._core.base.bits cimport lowest_bit, multiply_add, popcount
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.sorting cimport sort_ints
from cnfcount._core.base.vectors cimport Words, reserve_words, zeroed_ints, zeroed_words


# On the counter's stack and in its cache, this header is followed by the key.
cdef struct Component:
    uint64_t hash
    int32_t length  # of the key, in words
    int32_t num_vars

cdef enum:
    HEADER_WORDS = 2


cdef struct KeyReader:
    const uint64_t* next
    const uint64_t* end
    int64_t base
    uint32_t present
    int64_t index  # of the word just read
    uint64_t word


# A set under construction: all its words, and a note of those that may not be 0.
cdef struct ItemSet:
    uint64_t* words
    uint32_t* present  # by group
    int32_t* groups  # those with a word present
    int64_t num_groups


cdef inline uint64_t* key_of(const Component* component) noexcept nogil:
    return <uint64_t*>component + HEADER_WORDS


cdef inline KeyReader read_key(const Component* component) noexcept nogil:
    return KeyReader(key_of(component), key_of(component) + component.length, 0, 0, 0, 0)


cdef inline bint next_word(KeyReader* reader) noexcept nogil:
    if reader.present == 0:
        if reader.next == reader.end:
            return False
        reader.base = (reader.next[0] >> 32) << 5
        reader.present = <uint32_t>reader.next[0]
        reader.next += 1
    reader.index = reader.base + lowest_bit(reader.present)
    reader.present &= reader.present - 1
    reader.word = reader.next[0]
    reader.next += 1
    return True


cdef inline int open_set(Arena* arena, ItemSet* items, int64_t num_words) except -1 nogil:
    items.words = zeroed_words(arena, num_words)
    items.present = <uint32_t*>zeroed_ints(arena, num_words // 32 + 1)
    items.groups = zeroed_ints(arena, num_words // 32 + 2)
    return 0


cdef inline void add_items(ItemSet* items, int64_t index, uint64_t word) noexcept nogil:
    items.words[index] |= word
    items.groups[items.num_groups] = <int32_t>(index >> 5)
    items.num_groups += items.present[index >> 5] == 0
    items.present[index >> 5] |= (<uint32_t>1) << (index & 31)


cdef inline void load_key(ItemSet* items, const Component* component) noexcept nogil:
    """Fill an empty set."""
    cdef const uint64_t* cursor = key_of(component)
    cdef const uint64_t* end = cursor + component.length
    cdef uint32_t present
    cdef int64_t group
    while cursor != end:
        group = cursor[0] >> 32
        present = items.present[group] = <uint32_t>cursor[0]
        items.groups[items.num_groups] = <int32_t>group
        items.num_groups += 1
        cursor += 1
        while present:
            items.words[32 * group + lowest_bit(present)] = cursor[0]
            cursor += 1
            present &= present - 1


cdef inline Component* push_key(Arena* arena, Words* stack, ItemSet* items,
                                int64_t variable_words) except NULL nogil:
    """Empty the set into a component on the stack."""
    cdef uint64_t digest = 0, word, high
    cdef int64_t place, base, index, count = 0
    cdef uint32_t present, kept
    cdef uint64_t* header
    reserve_words(arena, stack, stack.size + HEADER_WORDS + 33 * items.num_groups + 1)
    if items.num_groups > 1:
        sort_ints(arena, items.groups, items.num_groups)
    cdef Component* component = <Component*>(stack.data + stack.size)
    cdef uint64_t* cursor = key_of(component)
    for place in range(items.num_groups):
        base = <int64_t>items.groups[place] << 5
        present = items.present[base >> 5]
        items.present[base >> 5] = kept = 0
        header = cursor
        cursor += 1
        while present:
            index = base + lowest_bit(present)
            word = cursor[0] = items.words[index]
            items.words[index] = 0
            cursor += word != 0
            kept |= <uint32_t>(word != 0) << (index & 31)
            count += popcount(word) if index < variable_words else 0
            high = 0  # a word of 0 adds nothing, so the hash depends on the set alone
            word = multiply_add(word, <uint64_t>0x9e3779b97f4a7c15ULL * (2 * index + 0x5bd1e995), 0, &high)
            digest += word ^ high
            present &= present - 1
        header[0] = <uint64_t>base << 27 | kept
        cursor -= kept == 0
    items.num_groups = 0
    component.hash = (digest ^ (digest >> 29)) * <uint64_t>0xbf58476d1ce4e5b9ULL
    component.length = <int32_t>(cursor - key_of(component))
    component.num_vars = <int32_t>count
    stack.size += HEADER_WORDS + component.length
    arena.work += 4 + 2 * component.length
    return component
