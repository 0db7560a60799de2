"""What a file holds of a formula. Readers return it and writers take it, so neither depends on `Formula`."""

from fractions import Fraction
from typing import NamedTuple

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses


class Parts(NamedTuple):
    """The fields of a formula. They are already checked, and are never changed."""

    clauses: Clauses  # its num_vars is the formula's
    xors: Clauses = Clauses(Budget())
    projection: tuple[int, ...] | None = None
    weights: dict[int, Fraction] | None = None
    names: dict[int, str] = {}  # noqa: RUF012
    multiplier: int | Fraction = 1

    @property
    def task(self) -> str:
        """What is counted, in the Model Counting Competition's words: mc, wmc, pmc or pwmc."""
        return "p" * (self.projection is not None) + "w" * (self.weights is not None) + "mc"
