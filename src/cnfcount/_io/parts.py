"""What a file holds of a formula. Readers return it and writers take it, so neither depends on `Formula`."""

from fractions import Fraction
from typing import NamedTuple

from cnfcount._core.formula.clauses import Clauses


class Parts(NamedTuple):
    """The arguments of `Formula._from_store`, already valid."""

    clauses: Clauses  # its num_vars is the formula's
    xors: Clauses | None = None
    projection: tuple[int, ...] | None = None
    weights: dict[int, Fraction] | None = None
    names: dict[int, str] | None = None
    multiplier: int | Fraction = 1

    @property
    def task(self) -> str:
        """What is counted, in the Model Counting Competition's words: mc, wmc, pmc or pwmc."""
        return "p" * (self.projection is not None) + "w" * (self.weights is not None) + "mc"
