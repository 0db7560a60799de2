/* A lane read as doubles. */
#ifndef CNFCOUNT_REALS_H
#define CNFCOUNT_REALS_H

#include "lanes/vector.h"

typedef double cc_reals __attribute__((vector_size(8 * CC_LANE_WORDS), aligned(8), may_alias));

CC_INLINE cc_reals cc_as_reals(cc_lane value) { return (cc_reals)value; }
CC_INLINE cc_lane cc_as_lane(cc_reals value) { return (cc_lane)value; }
CC_INLINE cc_reals cc_reals_broadcast(double value) { return value - (cc_reals){0}; }
CC_INLINE double cc_reals_first(cc_reals value) { return value[0]; }

#endif
