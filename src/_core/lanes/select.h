/* Operations that choose parts of a word or a lane by a bit mask: one instruction each on AVX-512. */
#ifndef CNFCOUNT_SELECT_H
#define CNFCOUNT_SELECT_H

#include "lanes/vector.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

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
#define CC_MASK(chosen) {-(chosen & 1ULL), -(chosen >> 1 & 1ULL), -(chosen >> 2 & 1ULL), -(chosen >> 3 & 1ULL)}
    static const uint64_t masks[16][4] __attribute__((aligned(32))) = {
        CC_MASK(0), CC_MASK(1), CC_MASK(2),  CC_MASK(3),  CC_MASK(4),  CC_MASK(5),  CC_MASK(6),  CC_MASK(7),
        CC_MASK(8), CC_MASK(9), CC_MASK(10), CC_MASK(11), CC_MASK(12), CC_MASK(13), CC_MASK(14), CC_MASK(15)};
#undef CC_MASK
    return value & cc_lane_load(masks[chosen & 15]);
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
    /* Only the first two words can be picked, and a shuffle within each half is quicker than one across. */
    const __m256i pair = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)words));
    return (cc_lane)_mm256_permutevar_pd((__m256d)pair, _mm256_loadu_si256((const __m256i *)halves));
#else
    (void)halves;
    return cc_lane_broadcast(words[0]);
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

/* A chosen bit weighs (1 + ones) * (1 + 3 * twos), so AVX needs four look-ups of each nibble and one sum of bytes. */
CC_INLINE cc_lane cc_weighted_popcounts(cc_lane chosen, cc_lane ones, cc_lane twos) {
#if CC_LANE_WORDS == 2
    const cc_lane by_four = chosen & twos;
    const cc_lane extra = cc_lane_popcounts(by_four) + cc_lane_popcounts(by_four & ones);
    return cc_lane_popcounts(chosen) + cc_lane_popcounts(chosen & ones) + extra + (extra << 1);
#else
#if CC_LANE_WORDS == 8
#define CC_LOOK_UP(table, nibbles) (cc_lane) _mm512_shuffle_epi8(_mm512_broadcast_i32x4(table), (__m512i)(nibbles))
#define CC_SUM_BYTES(bytes) (cc_lane) _mm512_sad_epu8((__m512i)(bytes), _mm512_setzero_si512())
#else
#define CC_LOOK_UP(table, nibbles) (cc_lane) _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table), (__m256i)(nibbles))
#define CC_SUM_BYTES(bytes) (cc_lane) _mm256_sad_epu8((__m256i)(bytes), _mm256_setzero_si256())
#endif
    const __m128i once = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const __m128i thrice = _mm_setr_epi8(0, 3, 3, 6, 3, 6, 6, 9, 3, 6, 6, 9, 6, 9, 9, 12);
    cc_lane bytes = {0}; /* none passes 64, so no carry leaves a byte */
    for (int shift = 0; shift < 8; shift += 4) {
        const cc_lane all = chosen >> shift & 0x0f0f0f0f0f0f0f0fULL, by_four = all & twos >> shift;
        bytes += CC_LOOK_UP(once, all) + CC_LOOK_UP(once, all & ones >> shift);
        bytes += CC_LOOK_UP(thrice, by_four) + CC_LOOK_UP(thrice, by_four & ones >> shift);
    }
    return CC_SUM_BYTES(bytes);
#undef CC_LOOK_UP
#undef CC_SUM_BYTES
#endif
}

CC_INLINE cc_lane cc_multiply_halves(cc_lane first, cc_lane second) {
#if CC_LANE_WORDS == 8
    return (cc_lane)_mm512_mul_epu32((__m512i)first, (__m512i)second);
#elif CC_LANE_WORDS == 4
    return (cc_lane)_mm256_mul_epu32((__m256i)first, (__m256i)second);
#elif defined(__SSE2__)
    return (cc_lane)_mm_mul_epu32((__m128i)first, (__m128i)second);
#else
    return first * second;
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
