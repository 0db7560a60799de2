/* Operations that choose parts of a word or a lane by a bit mask: one instruction each on AVX-512. */
#ifndef CNFCOUNT_SELECT_H
#define CNFCOUNT_SELECT_H

#include "lanes/vector.h"

typedef uint16_t cc_shorts __attribute__((vector_size(8 * CC_LANE_WORDS), aligned(2), may_alias));

CC_INLINE uint64_t cc_extract_bits(uint64_t word, uint64_t chosen) {
#if defined(__BMI2__)
    return _pext_u64(word, chosen);
#else
    uint64_t result = 0;
    for (word &= chosen; word; word &= word - 1)
        result |= 1ULL << __builtin_popcountll(chosen & ~word & (word - 1));
    return result;
#endif
}

CC_INLINE cc_lane cc_keep_words(cc_lane value, unsigned chosen) {
#if CC_LANE_WORDS == 8
    return (cc_lane)_mm512_maskz_mov_epi64((__mmask8)chosen, (__m512i)value);
#elif CC_LANE_WORDS == 4
    const cc_lane places = {1, 2, 4, 8};
    return value & (cc_lane)((places & chosen) == places);
#else
    static const uint64_t masks[4][2] = {{0, 0}, {~0ULL, 0}, {0, ~0ULL}, {~0ULL, ~0ULL}};
    return value & cc_lane_load(masks[chosen & 3]);
#endif
}

CC_INLINE void cc_store_chosen(uint64_t *words, cc_lane value, unsigned chosen) {
#if CC_LANE_WORDS == 8
    cc_lane_store(words, (cc_lane)_mm512_maskz_compress_epi64((__mmask8)chosen, (__m512i)value));
#elif CC_LANE_WORDS == 4
    /* Row r lists, a byte each, the half-words of the words that r chooses. */
    static const uint64_t rows[16] = {
        0,      0x0100,     0x0302,     0x03020100,     0x0504,     0x05040100,     0x05040302,     0x050403020100,
        0x0706, 0x07060100, 0x07060302, 0x070603020100, 0x07060504, 0x070605040100, 0x070605040302,
        0x0706050403020100};
    const __m256i halves = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(rows + chosen)));
    cc_lane_store(words, (cc_lane)_mm256_permutevar8x32_epi32((__m256i)value, halves));
#else
    words[0] = value[0];
    words[chosen & 1] = value[1];
#endif
}

CC_INLINE cc_lane cc_load_picked(const uint64_t *words, const uint32_t *halves) {
#if CC_LANE_WORDS == 8
    return (cc_lane)_mm512_permutexvar_epi32(_mm512_loadu_si512(halves), (__m512i)cc_lane_load(words));
#elif CC_LANE_WORDS == 4
    return (cc_lane)_mm256_permutevar8x32_epi32((__m256i)cc_lane_load(words),
                                                _mm256_loadu_si256((const __m256i *)halves));
#else
    return (cc_lane){words[halves[0] >> 1], words[halves[2] >> 1]};
#endif
}

CC_INLINE cc_lane cc_add_to_shorts(cc_lane value, uint64_t chosen, uint16_t amount) {
#if CC_LANE_WORDS == 8
    return (cc_lane)_mm512_mask_add_epi16((__m512i)value, (__mmask32)chosen, (__m512i)value,
                                          _mm512_set1_epi16((short)amount));
#else
    static const uint16_t powers[16] = {1,   2,   4,    8,    16,   32,   64,    128,
                                        256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    const cc_shorts places = *(const cc_shorts *)powers;
    return (cc_lane)((cc_shorts)value + ((cc_shorts)((places & (uint16_t)chosen) == places) & amount));
#endif
}

/* GCC does not fuse the two operations when one operand is a broadcast from memory. */
CC_INLINE cc_lane cc_and_either(cc_lane value, cc_lane first, cc_lane second) {
#if CC_LANE_WORDS == 8
    return (cc_lane)_mm512_ternarylogic_epi64((__m512i)value, (__m512i)first, (__m512i)second, 0xe0);
#else
    return value & (first | second);
#endif
}

CC_INLINE uint64_t cc_or_words(cc_lane value) {
#if CC_LANE_WORDS == 8
    return (uint64_t)_mm512_reduce_or_epi64((__m512i)value);
#else
    uint64_t result = 0;
    for (int index = 0; index < CC_LANE_WORDS; index++)
        result |= value[index];
    return result;
#endif
}

#endif
