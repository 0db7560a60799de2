"""A search as plain data, so that another process, or a later one, can count some of its cubes."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from cnfcount._core.decompose.ordering import restore_ordering
from cnfcount._core.topdown.counter import Counter
from cnfcount._engines.exact.version import Techniques, Version
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

_PRECISION = 53
_GUARD = 64
# A little under one half of the last place. Counts that are exactly half-way are common, and with the usual
# rule the slightest error would decide which way they go.
_ROUNDING = (1 << _GUARD - 1) - 0x9E3779B97F4


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The count wanted is `factor` times that of `problem`."""

    problem: Problem
    factor: int | Fraction
    order: tuple[int, ...]  # the decomposition: its variables, the depth of each, and its width
    depths: tuple[int, ...]
    width: int
    guided: bool

    def search(self, run: Run, cache_bytes: int) -> tuple[Counter, int | Fraction]:
        """A started counter, and what to multiply its values by. ValueError if the decomposition is wrong."""
        ordering = restore_ordering(run.budget, self.problem.clauses, self.order, self.depths, self.width)
        version = Version(self.problem, self.factor, run, Techniques())
        return version.counter(ordering, self.guided, cache_bytes), version.scale


def rounded(value: Fraction) -> Fraction:
    """To 53 bits, which hides how the counter's 128-bit sums were ordered."""
    top, bottom = abs(value.numerator), value.denominator
    shift = _PRECISION + _GUARD - top.bit_length() + bottom.bit_length()
    mantissa = (top << max(shift, 0)) // (bottom << max(-shift, 0))
    if mantissa >> _PRECISION + _GUARD:
        mantissa, shift = mantissa >> 1, shift - 1
    mantissa, shift = mantissa + _ROUNDING >> _GUARD, shift - _GUARD
    return Fraction((-mantissa if value < 0 else mantissa) << max(-shift, 0), 1 << max(shift, 0))
