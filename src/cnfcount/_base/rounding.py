"""How a floating-point count is rounded, once, at its end."""

from fractions import Fraction

_PRECISION = 53
_GUARD = 64
# Added before the guard bits are cut off. It is a little under half of the last place, because many counts
# lie exactly half-way between two floats, where the slightest error would decide which way they are rounded.
_ROUNDING = (1 << _GUARD - 1) - 0x9E3779B97F4


def rounded(value: Fraction) -> Fraction:
    """Round to 53 bits, so that the result does not depend on the order of the counter's 128-bit sums."""
    top, bottom = abs(value.numerator), value.denominator
    shift = _PRECISION + _GUARD - top.bit_length() + bottom.bit_length()
    mantissa = (top << max(shift, 0)) // (bottom << max(-shift, 0))
    if mantissa >> _PRECISION + _GUARD:
        mantissa, shift = mantissa >> 1, shift - 1
    mantissa, shift = mantissa + _ROUNDING >> _GUARD, shift - _GUARD
    return Fraction((-mantissa if value < 0 else mantissa) << max(-shift, 0), 1 << max(shift, 0))
