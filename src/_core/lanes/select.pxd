# Choosing parts of a word or a lane by a mask. Bit i of `chosen` stands for part i.

from libc.stdint cimport uint16_t, uint32_t, uint64_t

from cnfcount._core.lanes.vector cimport lane


cdef extern from "lanes/select.h" nogil:
    # The chosen bits, moved together at the low end.
    uint64_t extract_bits "cc_extract_bits"(uint64_t word, uint64_t chosen)
    # The words not chosen become 0. Surplus bits of `chosen` are ignored.
    lane keep_words "cc_keep_words"(lane value, unsigned chosen)
    # Stores the chosen words side by side, and may overwrite a whole lane.
    void store_chosen "cc_store_chosen"(uint64_t* words, lane value, unsigned chosen)
    # Word i is words[j], where halves[2i] = 2j and halves[2i + 1] = 2j + 1. Every j must be below
    # LANE_WORDS / 2, but it may read a whole lane.
    lane load_picked "cc_load_picked"(const uint64_t* words, const uint32_t* halves)
    # Adds to the chosen 16-bit fields. Surplus bits of `chosen` are ignored.
    lane add_to_shorts "cc_add_to_shorts"(lane value, uint64_t chosen, uint16_t amount)
    lane and_either "cc_and_either"(lane value, lane first, lane second)  # value & (first | second)
    # For each word, the sum over its chosen bits of 2^k, where k has the two binary digits `twos` and `ones`.
    lane weighted_popcounts "cc_weighted_popcounts"(lane chosen, lane ones, lane twos)
    # The products of words that are below 2^32: one instruction, where whole words take seven on AVX2.
    lane multiply_halves "cc_multiply_halves"(lane first, lane second)
    uint64_t or_words "cc_or_words"(lane value)
