"""A CNF formula, with its projection, weights, XOR constraints and names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses


class Formula:
    """An immutable formula over the variables 1 .. num_vars."""

    def __init__(
        self,
        clauses: Iterable[Iterable[int]] = (),
        num_vars: int | None = None,
        projection: Iterable[int] | None = None,
        weights: Mapping[int, int | float | str | Fraction] | None = None,
        xors: Iterable[Iterable[int]] = (),
    ) -> None:
        self._clauses = Clauses.from_lists(Budget(), clauses, num_vars or 0)
        self._xors = Clauses.from_lists(Budget(), xors)
        self.num_vars = max(self._clauses.num_vars, self._xors.num_vars)
        self.projection = None if projection is None else tuple(sorted(set(projection)))
        self.weights = None if weights is None else {key: Fraction(value) for key, value in weights.items()}
        self.names: dict[int, str] = {}
        self.multiplier = 1
        self.xors = self._xors.to_lists()

    @classmethod
    def _from_store(cls, clauses: Clauses) -> Formula:
        formula = cls(num_vars=clauses.num_vars)
        formula._clauses = clauses
        return formula

    @property
    def clauses(self) -> list[list[int]]:
        return self._clauses.to_lists()


FormulaLike = Formula | Iterable[Iterable[int]]


def as_formula(source: FormulaLike, budget: Budget) -> Formula:
    return source if isinstance(source, Formula) else Formula(source)


def to_literals(assume: Iterable[int | str], num_vars: int, names: Mapping[int, str]) -> list[int]:
    return [int(literal) for literal in assume]
