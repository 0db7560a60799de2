"""Numbers of any size as text, without touching the interpreter's limit on digits."""

import decimal
import math
from fractions import Fraction

# Python converts at least 640 digits whatever its limit is set to.
_SAFE_BITS = 2000
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def _to_decimal(number: int, bits: int, powers: dict[int, decimal.Decimal]) -> decimal.Decimal:
    """Convert by halves, because `decimal` multiplies in less than quadratic time."""
    if bits <= _SAFE_BITS:
        return decimal.Decimal(number)
    half = bits // 2
    if half not in powers:
        powers[half] = _EXACT.power(2, half)
    high = _to_decimal(number >> half, bits - half, powers)
    return _EXACT.fma(high, powers[half], _to_decimal(number & ((1 << half) - 1), half, powers))


def to_text(number: int | Fraction) -> str:
    """All the digits of an integer, or `A/B` for a fraction."""
    if number.denominator != 1:
        return f"{to_text(number.numerator)}/{to_text(number.denominator)}"
    return str(_to_decimal(number.numerator, number.numerator.bit_length(), {}))


def to_scientific(number: int | Fraction, digits: int = 16) -> str:
    """The number rounded to so many significant digits, with an exponent of any size."""
    if not number:
        return "0"
    context = decimal.Context(prec=digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
    top, bottom = (_to_decimal(part, part.bit_length(), {}) for part in number.as_integer_ratio())
    return f"{context.divide(top, bottom):.{digits - 1}e}"


def to_short_text(number: int | Fraction) -> str:
    """Exact when that fits a line, and otherwise marked as rounded."""
    if number.numerator.bit_length() + number.denominator.bit_length() <= 200:
        return to_text(number)
    return "~" + to_scientific(number, 7)


def log10(number: int | Fraction) -> float:
    """The logarithm of the magnitude; minus infinity for 0."""
    if not number:
        return -math.inf
    if abs(number.numerator.bit_length() - number.denominator.bit_length()) < 1000:
        return math.log10(abs(number.numerator) / number.denominator)
    return math.log10(abs(number.numerator)) - math.log10(number.denominator)
