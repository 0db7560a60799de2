# Floating weights as the packed search takes them, each the ratio of two, and its sums as the counter does.

from libc.math cimport frexp, ldexp
from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.algebra.float128 cimport Float128, float_product, float_sum, make_float
from cnfcount._core.lanes.weights cimport LEAST_EXPONENT, Pair


# One variable's weights. A zeroed struct has not been filled in.
cdef struct Ratio:
    bint is_known
    bint light_value  # the value of the literal that weighs no more than the other
    Pair ratio
    int64_t exponent  # the ratio is 0 or at least 2^exponent; it is of no use below LEAST_EXPONENT


cdef inline Float128 from_double(double value) noexcept nogil:
    cdef int exponent
    cdef double mantissa = frexp(abs(value), &exponent)
    return make_float(<uint64_t>ldexp(mantissa, 53), 2 * (exponent - 53) + (value < 0))


cdef inline Float128 from_pair(Pair pair) noexcept nogil:
    return float_sum(from_double(pair.first), from_double(pair.second))


cdef inline double rough_quotient(Float128 top, Float128 bottom) noexcept nogil:
    """To about 52 bits. The divisor is positive, and no smaller than the other."""
    cdef int64_t exponent = max((top.tag >> 1) - (bottom.tag >> 1), <int64_t>-2000) if top.high else 0
    return ldexp(<double>top.high / <double>bottom.high, <int>exponent) * (-1 if top.tag & 1 else 1)


cdef inline bint is_lighter(Float128 left, Float128 right) noexcept nogil:
    """Of two that are not negative."""
    left.tag |= 1
    return left.high == 0 or float_sum(left, right).tag & 1 == 0


cdef inline Ratio ratio_of_weights(Float128 if_false, Float128 if_true) noexcept nogil:
    cdef bint light_value = is_lighter(if_true, if_false)
    cdef Float128 light = if_true if light_value else if_false, heavy = if_false if light_value else if_true
    if (light.tag | heavy.tag) & 1:  # sums could cancel
        return Ratio(True, False, Pair(0, 0), LEAST_EXPONENT - 1)
    if light.high == 0:
        return Ratio(True, light_value, Pair(0, 0), 0)
    cdef double first = rough_quotient(light, heavy)
    cdef double second = rough_quotient(float_sum(light, float_product(from_double(-first), heavy)), heavy)
    return Ratio(True, light_value, Pair(first, second), (light.tag >> 1) - (heavy.tag >> 1) - 1)
