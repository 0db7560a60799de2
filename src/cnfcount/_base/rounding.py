"""How a floating-point count is rounded, once, at its end."""

from fractions import Fraction

_PRECISION = 53
_GUARD = 64
# A little under one half of the last place. Counts that are exactly half-way are common, and with the usual
# rule the slightest error would decide which way they go.
_ROUNDING = (1 << _GUARD - 1) - 0x9E3779B97F4


def rounded(value: Fraction) -> Fraction:
    """To 53 bits, which hides how the counter's 128-bit sums were ordered."""
    top, bottom = abs(value.numerator), value.denominator
    shift = _PRECISION + _GUARD - top.bit_length() + bottom.bit_length()
    mantissa = (top << max(shift, 0)) // (bottom << max(-shift, 0))
    if mantissa >> _PRECISION + _GUARD:
        mantissa, shift = mantissa >> 1, shift - 1
    mantissa, shift = mantissa + _ROUNDING >> _GUARD, shift - _GUARD
    return Fraction((-mantissa if value < 0 else mantissa) << max(-shift, 0), 1 << max(shift, 0))
