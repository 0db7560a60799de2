# Floating point with a 128-bit mantissa and an exponent that does not overflow.
#
# How a search adds and multiplies depends on its threads and its cache. Each operation here is off by less
# than 2^-125 of its larger operand or its product, so those differences vanish when the count is rounded to
# 53 bits at the end.

from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.base.bits cimport highest_bit


cdef extern from *:
    ctypedef uint64_t uint128 "unsigned __int128"

cdef enum:
    FLOAT_WORDS = 3


# The number (high * 2^64 + low) * 2^(tag >> 1), negated if the tag is odd. Unless it is 0, the top bit of
# `high` is set.
cdef struct Float128:
    uint64_t low
    uint64_t high
    int64_t tag


cdef inline uint128 mantissa_of(Float128 number) noexcept nogil:
    return <uint128>number.high << 64 | number.low


cdef inline Float128 make_float(uint128 mantissa, int64_t tag) noexcept nogil:
    cdef uint64_t high = <uint64_t>(mantissa >> 64)
    if mantissa == 0:
        return Float128(0, 0, 0)
    cdef int shift = 63 - highest_bit(high) if high else 127 - highest_bit(<uint64_t>mantissa)
    mantissa <<= shift
    return Float128(<uint64_t>mantissa, <uint64_t>(mantissa >> 64), tag - 2 * shift)


cdef inline Float128 power_of_two(int64_t exponent) noexcept nogil:
    return Float128(0, <uint64_t>1 << 63, 2 * (exponent - 127))


cdef inline Float128 float_product(Float128 left, Float128 right) noexcept nogil:
    cdef uint128 top = <uint128>left.high * right.high
    top += (<uint128>left.high * right.low >> 64) + (<uint128>left.low * right.high >> 64)
    cdef int shift = <int>(top >> 127) ^ 1
    top <<= shift
    return Float128(<uint64_t>top, <uint64_t>(top >> 64),
                    left.tag + right.tag - 2 * (left.tag & right.tag & 1) + 2 * (128 - shift))


cdef inline Float128 float_sum(Float128 left, Float128 right) noexcept nogil:
    if left.high == 0 or right.high == 0:
        return left if left.high else right
    if left.tag >> 1 < right.tag >> 1:
        left, right = right, left
    cdef int64_t gap = (left.tag >> 1) - (right.tag >> 1)
    if gap >= 128:
        return left
    cdef uint128 first = mantissa_of(left), second = mantissa_of(right) >> gap, total = first + second
    if (left.tag ^ right.tag) & 1:
        if first < second:
            return make_float(second - first, left.tag ^ 1)
        return make_float(first - second, left.tag)
    if total < first:
        return Float128(<uint64_t>(total >> 1), <uint64_t>(total >> 65) | <uint64_t>1 << 63, left.tag + 2)
    return Float128(<uint64_t>total, <uint64_t>(total >> 64), left.tag)


cdef inline Float128 float_from_python(object value):
    """From an int or a Fraction."""
    numerator, denominator = abs(value.numerator), value.denominator
    exponent = numerator.bit_length() - denominator.bit_length() - 127
    mantissa = (numerator << max(-exponent, 0)) // (denominator << max(exponent, 0))
    cdef uint64_t high = mantissa >> 64, low = mantissa & 0xffffffffffffffff
    return make_float(<uint128>high << 64 | low, 2 * exponent + (value.numerator < 0))


cdef inline tuple float_to_python(Float128 number):
    """The exact value as (numerator, denominator)."""
    cdef object exponent = number.tag >> 1 if number.high else 0
    numerator = (<object>number.high << 64 | <object>number.low) * (-1 if number.tag & 1 else 1)
    return (numerator << exponent, 1) if exponent > 0 else (numerator, <object>1 << -exponent)
