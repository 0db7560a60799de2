"""What the counting verbs return."""

from __future__ import annotations

from fractions import Fraction

from cnfcount._base import digits as _digits
from cnfcount._base.record import Record


class Bounds(Record):
    """Certain limits on a count: lower <= count <= upper."""

    lower: int | Fraction
    upper: int | Fraction


class Count(Record):
    """A model count: an int, or a Fraction when the formula has weights.

    An exact count has lower == value == upper, and no epsilon or delta. For an estimate, the count lies
    between lower and upper with probability at least 1 - delta.
    """

    value: int | Fraction
    exact: bool
    lower: int | Fraction
    upper: int | Fraction
    satisfiable: bool  # weights can cancel, so a value of 0 does not settle this
    method: str
    stats: dict[str, int | float | str]
    epsilon: float | None = None
    delta: float | None = None
    seed: int | None = None

    @property
    def log10(self) -> float:
        """The logarithm of the value's magnitude; minus infinity for 0."""
        return _digits.log10(self.value)

    @property
    def _is_rounded(self) -> bool:
        """Whether only the leading digits of a weighted count mean anything."""
        weighted = isinstance(self.value, Fraction)
        return weighted and (not self.exact or self.stats.get("arithmetic") == "float")

    def _show(self, value: object) -> str:
        if isinstance(value, Fraction) and value and self._is_rounded:
            return "~" + _digits.to_scientific(value, 7)
        return super()._show(value)

    def __int__(self) -> int:
        return int(self.value)

    def __float__(self) -> float:
        return float(self.value)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __repr__(self) -> str:
        if self.exact:
            return self._describe("value", "exact", "method")
        return self._describe("value", "exact", "epsilon", "delta", "method", "seed")
