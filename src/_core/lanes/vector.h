/* One vector of 64-bit words, as wide as the instruction set of the build allows.
 *
 * The type is GCC's and Clang's generic vector, so the operators work on any processor, NEON included. Intrinsics
 * appear only where the compilers cannot find the instruction themselves, each beside a portable fallback.
 */
#ifndef CNFCOUNT_VECTOR_H
#define CNFCOUNT_VECTOR_H

#include <stdint.h>

#if defined(__AVX512BW__)
#include <immintrin.h>
#define CC_LANE_LOG_BITS 9
#elif defined(__AVX2__)
#include <immintrin.h>
#define CC_LANE_LOG_BITS 8
#elif defined(__aarch64__)
#include <arm_neon.h>
#define CC_LANE_LOG_BITS 7
#else
#define CC_LANE_LOG_BITS 7
#endif
#define CC_LANE_BITS (1 << CC_LANE_LOG_BITS)
#define CC_LANE_WORDS (CC_LANE_BITS / 64)

/* Aligned like a word, so that any array of words can be read as lanes. */
typedef uint64_t cc_lane __attribute__((vector_size(8 * CC_LANE_WORDS), aligned(8), may_alias));

#define CC_INLINE static inline __attribute__((always_inline))

CC_INLINE cc_lane cc_lane_load(const uint64_t *words) { return *(const cc_lane *)words; }
CC_INLINE void cc_lane_store(uint64_t *words, cc_lane value) { *(cc_lane *)words = value; }
CC_INLINE cc_lane cc_lane_broadcast(uint64_t word) { return (cc_lane){0} + word; }
CC_INLINE uint64_t cc_lane_word(cc_lane value, int index) { return value[index]; }

CC_INLINE int cc_lane_any(cc_lane value) {
#if CC_LANE_WORDS == 8
    return _mm512_test_epi64_mask((__m512i)value, (__m512i)value) != 0;
#elif CC_LANE_WORDS == 4
    return !_mm256_testz_si256((__m256i)value, (__m256i)value);
#else
    return (value[0] | value[1]) != 0;
#endif
}

CC_INLINE unsigned cc_lane_nonzero_words(cc_lane value) {
#if CC_LANE_WORDS == 8
    return _mm512_test_epi64_mask((__m512i)value, (__m512i)value);
#elif CC_LANE_WORDS == 4
    return 15 ^ (unsigned)_mm256_movemask_pd((__m256d)(value == 0));
#else
    return (unsigned)(value[0] != 0) | (unsigned)(value[1] != 0) << 1;
#endif
}

/* NEON counts the bits of each byte. AVX looks each nibble up in a 16-byte table instead (Mula's method). */
CC_INLINE cc_lane cc_lane_popcounts(cc_lane value) {
#if defined(__aarch64__)
    return (cc_lane)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vcntq_u8((uint8x16_t)value))));
#elif CC_LANE_WORDS == 2
    return (cc_lane){(uint64_t)__builtin_popcountll(value[0]), (uint64_t)__builtin_popcountll(value[1])};
#else
    const __m128i nibbles = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const cc_lane low = value & 0x0f0f0f0f0f0f0f0fULL, high = (value >> 4) & 0x0f0f0f0f0f0f0f0fULL;
#if CC_LANE_WORDS == 8
    const __m512i table = _mm512_broadcast_i32x4(nibbles);
    const __m512i bytes =
        _mm512_add_epi8(_mm512_shuffle_epi8(table, (__m512i)low), _mm512_shuffle_epi8(table, (__m512i)high));
    return (cc_lane)_mm512_sad_epu8(bytes, _mm512_setzero_si512());
#else
    const __m256i table = _mm256_broadcastsi128_si256(nibbles);
    const __m256i bytes =
        _mm256_add_epi8(_mm256_shuffle_epi8(table, (__m256i)low), _mm256_shuffle_epi8(table, (__m256i)high));
    return (cc_lane)_mm256_sad_epu8(bytes, _mm256_setzero_si256());
#endif
#endif
}

CC_INLINE uint64_t cc_lane_sum(cc_lane value) {
    uint64_t total = 0;
    for (int index = 0; index < CC_LANE_WORDS; index++)
        total += value[index];
    return total;
}

#endif
