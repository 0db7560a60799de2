# Random streams named by (seed, task), so that no answer depends on which thread ran which task.
# The generator is xoshiro256++, by Blackman and Vigna.

from libc.stdint cimport uint64_t

from cnfcount._core.base.bits cimport multiply_add, scramble


cdef struct Stream:
    uint64_t[4] state


cdef inline void open_stream(Stream* stream, uint64_t seed, uint64_t task) noexcept nogil:
    cdef uint64_t key = scramble(scramble(seed) + task)
    cdef int index
    for index in range(4):
        key += <uint64_t>0x9e3779b97f4a7c15ULL
        stream.state[index] = scramble(key)


cdef inline uint64_t random_word(Stream* stream) noexcept nogil:
    cdef uint64_t* state = stream.state
    cdef uint64_t total = state[0] + state[3]
    cdef uint64_t result = ((total << 23) | (total >> 41)) + state[0]
    cdef uint64_t shifted = state[1] << 17
    state[2] ^= state[0]
    state[3] ^= state[1]
    state[1] ^= state[2]
    state[0] ^= state[3]
    state[2] ^= shifted
    state[3] = (state[3] << 45) | (state[3] >> 19)
    return result


cdef inline uint64_t random_below(Stream* stream, uint64_t bound) noexcept nogil:
    """Exactly uniform on 0 .. bound - 1, by Lemire's multiply and reject."""
    cdef uint64_t high, low
    while True:
        high = 0
        low = multiply_add(random_word(stream), bound, 0, &high)
        if low >= bound or low >= (~bound + 1) % bound:
            return high


cdef inline double random_unit(Stream* stream) noexcept nogil:
    """Uniform on [0, 1), in steps of 2^-53."""
    return <double>(random_word(stream) >> 11) / 9007199254740992.0
