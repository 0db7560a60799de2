# Words as sets of bits, and arrays of words as larger sets.

from libc.stdint cimport int64_t, uint64_t


cdef extern from "base/machine.h" nogil:
    int popcount "cc_popcount"(uint64_t word)
    int lowest_bit "cc_lowest_bit"(uint64_t word)  # the word must not be 0
    int highest_bit "cc_highest_bit"(uint64_t word)  # the word must not be 0
    void prefetch "cc_prefetch"(const void* address)
    uint64_t multiply_add "cc_multiply_add"(uint64_t a, uint64_t b, uint64_t c, uint64_t* carry)


cdef inline uint64_t bit(int64_t index) noexcept nogil:
    """The mask of an index within its own word."""
    return (<uint64_t>1) << (index & 63)


cdef inline int64_t words_for(int64_t bits) noexcept nogil:
    return (bits + 63) >> 6


cdef inline bint has_bit(const uint64_t* words, int64_t index) noexcept nogil:
    return (words[index >> 6] >> (index & 63)) & 1


cdef inline void set_bit(uint64_t* words, int64_t index) noexcept nogil:
    words[index >> 6] |= bit(index)


cdef inline void clear_bit(uint64_t* words, int64_t index) noexcept nogil:
    words[index >> 6] &= ~bit(index)


cdef inline uint64_t scramble(uint64_t word) noexcept nogil:
    """A bijection in which every input bit affects every output bit (SplitMix64's finaliser)."""
    word = (word ^ (word >> 30)) * <uint64_t>0xbf58476d1ce4e5b9ULL
    word = (word ^ (word >> 27)) * <uint64_t>0x94d049bb133111ebULL
    return word ^ (word >> 31)
