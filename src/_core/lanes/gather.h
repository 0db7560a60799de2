/* Table lookups for every 32-bit half of a lane's words. */
#ifndef CNFCOUNT_GATHER_H
#define CNFCOUNT_GATHER_H

#include "lanes/vector.h"

CC_INLINE cc_lane cc_lane_gather_halves(const uint32_t *table, cc_lane indices) {
#if CC_LANE_WORDS == 8
    return (cc_lane)_mm512_i32gather_epi32((__m512i)indices, table, 4);
#elif CC_LANE_WORDS == 4
    return (cc_lane)_mm256_i32gather_epi32((const int *)table, (__m256i)indices, 4);
#else
    return (cc_lane){table[(uint32_t)indices[0]] | (uint64_t)table[indices[0] >> 32] << 32,
                     table[(uint32_t)indices[1]] | (uint64_t)table[indices[1] >> 32] << 32};
#endif
}

#endif
