# The vector type of the kernels in this folder: 2, 4 or 8 words, by instruction set.
#
# Cython takes a lane for an integer, so `& | ^ ~ + - *` and shifts compile, and act on each word. A `lane*`
# needs no alignment, though lanes that start on a cache line load faster. Three things Cython accepts and C
# does not: assigning a number (use `broadcast`), testing or comparing a lane (use `any_bit`), and returning
# one from a function that is not `noexcept`. No answer may depend on LANE_WORDS.

from libc.stdint cimport uint64_t


cdef extern from "lanes/vector.h" nogil:
    ctypedef uint64_t lane "cc_lane"

    enum:
        LANE_WORDS "CC_LANE_WORDS"
        LANE_BITS "CC_LANE_BITS"
        LANE_LOG_BITS "CC_LANE_LOG_BITS"

    lane load "cc_lane_load"(const uint64_t* words)
    void store "cc_lane_store"(uint64_t* words, lane value)
    lane broadcast "cc_lane_broadcast"(uint64_t word)
    uint64_t word_at "cc_lane_word"(lane value, int index)
    bint any_bit "cc_lane_any"(lane value)
    unsigned nonzero_words "cc_lane_nonzero_words"(lane value)  # bit i is set if word i is not 0
    lane popcounts "cc_lane_popcounts"(lane value)  # of each word; add these up, and call `sum_words` once
    uint64_t sum_words "cc_lane_sum"(lane value)


cdef enum:
    MAX_LANE_WORDS = 8  # a multiple of LANE_WORDS on every instruction set
