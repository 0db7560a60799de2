# Floating point with a double's precision and an exponent that does not overflow.

from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport int64_t


# The number mantissa * 2^exponent. The mantissa is 0, or drifts between 2^-256 and 2^256 in magnitude, so
# that most operations need no rescaling.
cdef struct Real:
    double mantissa
    int64_t exponent


cdef inline Real make_real(double mantissa, int64_t exponent) noexcept nogil:
    cdef Real result
    cdef int shift = 0
    if not 1e-77 < fabs(mantissa) < 1e77:
        mantissa = frexp(mantissa, &shift)
    result.mantissa = mantissa
    result.exponent = exponent + shift
    return result


cdef inline Real real_product(Real left, Real right) noexcept nogil:
    return make_real(left.mantissa * right.mantissa, left.exponent + right.exponent)


cdef inline Real real_sum(Real left, Real right) noexcept nogil:
    if left.exponent == right.exponent or right.mantissa == 0:
        return make_real(left.mantissa + right.mantissa, left.exponent)
    if left.mantissa == 0:
        return right
    if left.exponent < right.exponent:
        left, right = right, left
    return make_real(left.mantissa + ldexp(right.mantissa, <int>max(right.exponent - left.exponent, -2000)),
                     left.exponent)


cdef inline double real_share(Real part, Real whole) noexcept nogil:
    """The quotient as a double. It must be at most about 1."""
    cdef int64_t exponent = part.exponent - whole.exponent
    cdef double quotient = part.mantissa / whole.mantissa
    return quotient if exponent == 0 else ldexp(quotient, <int>max(-2000, min(2000, exponent)))


cdef inline Real real_from_python(object value):
    """The nearest Real to an int or a Fraction."""
    numerator, denominator = value.numerator, value.denominator
    exponent = numerator.bit_length() - denominator.bit_length()
    if abs(exponent) < 200:
        return make_real(numerator / denominator, 0)
    if exponent > 0:
        return make_real(numerator / (denominator << exponent), exponent)
    return make_real((numerator << -exponent) / denominator, exponent)


cdef inline tuple real_to_python(Real value):
    """The exact value as (numerator, denominator)."""
    cdef object exponent = value.exponent if value.mantissa != 0 else 0
    numerator, denominator = (<object>value.mantissa).as_integer_ratio()
    return (numerator << exponent, denominator) if exponent > 0 else (numerator, denominator << -exponent)
