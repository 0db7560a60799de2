# The product of a bucket's tables and clauses, a block of entries at a time.
#
# This is the indexing that dense bucket elimination (Dechter, 1999) needs in any arithmetic. tables.pyx sums
# the entries in a semiring, and montecarlo/tables.pyx turns them into chances. lanes/buckets.pyx stays apart:
# it serves leaves that take microseconds, so its scopes are single masks and its blocks are vector registers.
#
# The bucket's variables have *places*, and bit i of an entry's index is the value of the variable at place i.
# A *block* is the entries that differ only in the first few places.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport bit, lowest_bit
from cnfcount._core.base.budget cimport Arena, release
from cnfcount._core.base.vectors cimport Ints, Words, push_word, reserve, reserve_ints, reserve_words

cdef enum:
    BLOCK_BITS = 8  # an index within a block is a byte
    BLOCK = 1 << BLOCK_BITS


# A table over some of the bucket's variables.
cdef struct Factor:
    const char* table
    int64_t first_stride  # where its own begin in the product's `strides`
    int64_t first_offset  # and in its `offsets`
    const char* block  # its entry for the first of the current block
    const int32_t* offsets  # from there to its entry for each of the block; only if it varies


# Zero the struct once. It then serves one bucket after another.
cdef struct Product:
    int num_places
    int block_bits
    int64_t entry_bytes
    Factor* factors  # those that vary within a block come first
    int64_t num_factors
    int64_t num_varying
    int64_t capacity
    Words strides  # for each factor and place: the bytes between its entries for the variable's two values
    Ints offsets
    Words cubes  # the assignments that falsify a clause: a mask of places and their values for each
    uint8_t[BLOCK] is_forbidden  # by entry of the current block: whether it falsifies a clause


cdef inline void open_product(Product* product, int num_places, int most_block_bits,
                              int64_t entry_bytes) noexcept nogil:
    product.num_places, product.entry_bytes = num_places, entry_bytes
    product.block_bits = min(most_block_bits, <int>BLOCK_BITS)
    product.num_factors = product.num_varying = 0
    product.strides.size = product.offsets.size = product.cubes.size = 0


cdef inline void close_product(Arena* arena, Product* product) noexcept nogil:
    release(arena, product.factors)
    release(arena, product.strides.data)
    release(arena, product.offsets.data)
    release(arena, product.cubes.data)


cdef inline int add_factor(Arena* arena, Product* product, const void* table, const int32_t* scope, int size,
                           const int32_t* places) except -1 nogil:
    """Bit i of an index of the table is the value of scope[i], which has the place places[scope[i]]."""
    cdef Factor factor = Factor(<const char*>table, product.strides.size, product.offsets.size, NULL, NULL)
    cdef int32_t[BLOCK_BITS] steps
    cdef int index, place, entry
    cdef bint varies = False
    reserve(arena, &product.factors, &product.capacity, product.num_factors + 1, sizeof(Factor))
    reserve_words(arena, &product.strides, factor.first_stride + product.num_places + 1)
    product.strides.size += product.num_places
    memset(product.strides.data + factor.first_stride, 0, product.num_places * sizeof(uint64_t))
    memset(steps, 0, sizeof(steps))
    for index in range(size):
        place = places[scope[index]]
        product.strides.data[factor.first_stride + place] = product.entry_bytes << index
        if place < product.block_bits:
            steps[place], varies = 1 << index, True
    product.factors[product.num_factors] = factor
    product.num_factors += 1
    if not varies:
        return 0
    product.factors[product.num_factors - 1] = product.factors[product.num_varying]
    product.factors[product.num_varying] = factor
    product.num_varying += 1
    reserve_ints(arena, &product.offsets, factor.first_offset + (1 << product.block_bits))
    product.offsets.size += 1 << product.block_bits
    cdef int32_t* offsets = product.offsets.data + factor.first_offset
    offsets[0] = 0
    for place in range(product.block_bits):
        for entry in range(1 << place):
            offsets[(1 << place) + entry] = offsets[entry] + steps[place]
    return 0


cdef inline int forbid(Arena* arena, Product* product, uint64_t mask, uint64_t values) except -1 nogil:
    """Multiply by a clause, given as the places of its variables and the values that falsify it."""
    push_word(arena, &product.cubes, mask)
    return push_word(arena, &product.cubes, values)


cdef inline bint open_block(Product* product, uint64_t start) noexcept nogil:
    """Turn to the block that begins at this index. Returns False if one clause forbids all of it."""
    cdef uint64_t last = bit(product.block_bits) - 1, mask, values, rest
    cdef uint8_t* is_forbidden = product.is_forbidden
    cdef Factor* factor
    cdef int64_t index
    cdef int entry, size = 1 << product.block_bits
    memset(is_forbidden, 0, size)
    for index in range(0, product.cubes.size, 2):
        mask, values = product.cubes.data[index], product.cubes.data[index + 1]
        if (start ^ values) & mask & ~last == 0:
            if mask & last == 0:
                return False
            for entry in range(size):
                is_forbidden[entry] |= <uint8_t>(entry & mask) == <uint8_t>(values & last)
    for index in range(product.num_factors):
        factor = product.factors + index
        factor.block, rest = factor.table, start
        if index < product.num_varying:
            factor.offsets = product.offsets.data + factor.first_offset
        while rest:
            factor.block += product.strides.data[factor.first_stride + lowest_bit(rest)]
            rest &= rest - 1
    return True
