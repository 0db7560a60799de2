# The numbers of a weighted count: pairs of doubles, a lane of them at a time. A pair has two readings.
#
# - Floating: it stands for the sum of its parts, which gives about 106 bits (Dekker's double-length numbers).
#   On numbers that are not negative, an operation is off by about 2^-100 of its result unless it underflows.
# - Modular: its parts are the residues of one integer for two moduli below 2^26. A product of two such
#   residues fits a double, so nothing is rounded. A residue may be negative.
#
# Every step is one IEEE operation on each double, so the results are the same on every instruction set.

from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.lanes.vector cimport broadcast, lane, load, store
from cnfcount._core.lanes.weights cimport Moduli, Pair


cdef extern from "lanes/reals.h" nogil:
    ctypedef double reals "cc_reals"

    reals as_reals "cc_as_reals"(lane value)
    lane as_lane "cc_as_lane"(reals value)
    reals broadcast_real "cc_reals_broadcast"(double value)
    double first_real "cc_reals_first"(reals value)


cdef struct Pairs:
    reals first
    reals second


cdef inline Pairs spread_pair(Pair pair) noexcept nogil:
    return Pairs(broadcast_real(pair.first), broadcast_real(pair.second))


cdef inline Pair first_pair(Pairs pairs) noexcept nogil:
    return Pair(first_real(pairs.first), first_real(pairs.second))


cdef inline Pairs load_pairs(const uint64_t* words, int64_t plane) noexcept nogil:
    """The second parts lie `plane` words after the first."""
    return Pairs(as_reals(load(words)), as_reals(load(words + plane)))


cdef inline void store_pairs(uint64_t* words, int64_t plane, Pairs pairs) noexcept nogil:
    store(words, as_lane(pairs.first))
    store(words + plane, as_lane(pairs.second))


cdef inline reals remainder(reals value, double modulus, double inverse) noexcept nogil:
    cdef reals rounder = broadcast_real(6755399441055744.0)  # adding 1.5 * 2^52 rounds to a whole number
    return value - (value * broadcast_real(inverse) + rounder - rounder) * broadcast_real(modulus)


cdef inline Pairs residues(reals first, reals second, const Moduli* moduli) noexcept nogil:
    return Pairs(remainder(first, moduli.values.first, moduli.inverses.first),
                 remainder(second, moduli.values.second, moduli.inverses.second))


cdef inline reals leading_half(reals value) noexcept nogil:
    """The first 26 bits, whose product with another such half, or with the other 27 bits, is exact."""
    return as_reals(as_lane(value) & broadcast(~(<uint64_t>0) << 27))


cdef inline Pairs multiply(Pairs left, Pairs right, const Moduli* moduli) noexcept nogil:
    """`moduli` is NULL for floating pairs, here and below."""
    if moduli != NULL:
        return residues(left.first * right.first, left.second * right.second, moduli)
    cdef reals left_high = leading_half(left.first), left_low = left.first - left_high
    cdef reals right_high = leading_half(right.first), right_low = right.first - right_high
    cdef reals product = left.first * right.first
    cdef reals error = left_high * right_high - product + left_high * right_low + left_low * right_high
    error += left_low * right_low
    return Pairs(product, error + (left.first * right.second + left.second * right.first))


cdef inline Pairs add(Pairs left, Pairs right, const Moduli* moduli) noexcept nogil:
    if moduli != NULL:
        return residues(left.first + right.first, left.second + right.second, moduli)
    cdef reals total = left.first + right.first, taken = total - left.first
    cdef reals error = (left.first - (total - taken)) + (right.first - taken) + (left.second + right.second)
    cdef reals rounded = total + error
    return Pairs(rounded, error - (rounded - total))


cdef inline Pair multiply_one(Pair left, Pair right, const Moduli* moduli) noexcept nogil:
    return first_pair(multiply(spread_pair(left), spread_pair(right), moduli))


cdef inline Pair add_one(Pair left, Pair right, const Moduli* moduli) noexcept nogil:
    return first_pair(add(spread_pair(left), spread_pair(right), moduli))
