"""A CNF formula, with its projection, weights, XOR constraints and names."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from types import EllipsisType, MappingProxyType
from typing import IO, Any, Protocol, TypeAlias

from cnfcount._base.arguments import whole_number
from cnfcount._base.weights import complement, to_multiplier, to_weight
from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.bulk import from_array, pack
from cnfcount._core.formula.clauses import VARIABLE_LIMIT, Clauses
from cnfcount._io import dimacs_writer, pysat
from cnfcount._io.dimacs import read_parts
from cnfcount._io.parts import Parts
from cnfcount._model.names import holds_choices, is_frame, is_series, to_literals, truth_of


class PySATFormula(Protocol):
    clauses: list[list[int]]


Rows: TypeAlias = Iterable[Iterable[int]] | PySATFormula
Weight: TypeAlias = int | float | str | Fraction | Decimal
Weights: TypeAlias = Mapping[int, Weight] | Mapping[str, Weight] | Mapping[int | str, Weight]

__all__ = ["Formula", "FormulaLike", "as_formula", "to_literals"]


class Formula:
    """An immutable formula over the variables 1 .. num_vars.

    `clauses` is an iterable of iterables of DIMACS literals, a NumPy array of integers, or a PySAT formula.
    `num_vars` is the largest variable unless it is given. `projection` lists the variables to count over.
    `weights` maps literals to numbers; if only one literal of a variable has a weight W, the other gets
    1 - W. Each row of `xors` lists literals of which an odd number is true. `names` maps variables to
    names, which `projection` and `weights` may use, and `multiplier` multiplies every count.
    """

    __module__ = "cnfcount"  # the path that pickles name
    __slots__ = ("_clauses", "_multiplier", "_names", "_projection", "_weights", "_xors")

    _clauses: Clauses  # its num_vars is the formula's
    _xors: Clauses
    _projection: tuple[int, ...] | None
    _weights: dict[int, Fraction] | None
    _names: dict[int, str]
    _multiplier: int | Fraction

    def __init__(
        self,
        clauses: Rows = (),
        num_vars: int | None = None,
        projection: Iterable[int | str] | None = None,
        weights: Weights | None = None,
        xors: Rows = (),
        *,
        names: Mapping[int, str] | None = None,
        multiplier: Weight = 1,
    ) -> None:
        declared = 0 if num_vars is None else _checked_size(num_vars)
        budget = Budget()
        self._xors = _to_parts(xors, declared, budget).clauses
        own = _to_parts(clauses, self._xors.num_vars, budget)  # a PySAT formula brings settings of its own
        self._clauses = own.clauses
        if own.xors:
            self._xors = Clauses.from_lists(budget, own.xors.to_lists() + self.xors, self.num_vars)
        if num_vars is not None and self.num_vars > declared:
            raise ValueError(f"num_vars is {declared}, but the formula has variable {self.num_vars}")
        self._names = _checked_names(own.names if names is None else names, self.num_vars)
        projection = own.projection if projection is None else projection
        self._projection = _checked_projection(projection, self.num_vars, self._names)
        weights = own.weights if weights is None else weights
        self._weights = _checked_weights(weights, self.num_vars, self._names, self._projection)
        self._multiplier = to_multiplier(to_multiplier(multiplier) * own.multiplier)

    @classmethod
    def _from_store(
        cls,
        clauses: Clauses,
        xors: Clauses | None = None,
        projection: tuple[int, ...] | None = None,
        weights: dict[int, Fraction] | None = None,
        names: dict[int, str] | None = None,
        multiplier: int | Fraction = 1,
    ) -> Formula:
        """Adopt parts that are already valid, without a copy."""
        formula = cls.__new__(cls)
        formula._clauses = clauses
        formula._xors = Clauses(Budget()) if xors is None else xors
        formula._projection = projection
        formula._weights = weights
        formula._names = names or {}
        formula._multiplier = multiplier
        return formula

    @property
    def num_vars(self) -> int:
        return self._clauses.num_vars

    @property
    def num_clauses(self) -> int:
        return len(self._clauses)

    @property
    def clauses(self) -> list[list[int]]:
        """A fresh copy of the clauses, as they were given."""
        return self._clauses.to_lists()

    @property
    def xors(self) -> list[list[int]]:
        """A fresh copy of the XOR constraints."""
        return self._xors.to_lists()

    @property
    def projection(self) -> tuple[int, ...] | None:
        """The counted variables in ascending order, or None if all count."""
        return self._projection

    @property
    def variables(self) -> Sequence[int]:
        """The counted variables in ascending order: the columns of a sample."""
        return range(1, self.num_vars + 1) if self._projection is None else self._projection

    @property
    def weights(self) -> Mapping[int, Fraction] | None:
        """Weights by literal, for both literals of a counted variable or for neither. The others weigh 1."""
        return None if self._weights is None else MappingProxyType(self._weights)

    @property
    def names(self) -> Mapping[int, str]:
        return MappingProxyType(self._names)

    @property
    def multiplier(self) -> int | Fraction:
        return self._multiplier

    @property
    def task(self) -> str:
        """What is counted, in the Model Counting Competition's words: mc, wmc, pmc or pwmc."""
        return self._parts.task

    def replace(
        self,
        *,
        projection: Iterable[int | str] | EllipsisType | None = ...,
        weights: Weights | EllipsisType | None = ...,
        names: Mapping[int, str] | EllipsisType | None = ...,
        multiplier: Weight | EllipsisType = ...,
    ) -> Formula:
        """The same clauses with other settings. `replace(projection=None, weights=None)` drops both."""
        num_vars = self.num_vars
        named = self._names if names is ... else _checked_names(names, num_vars)
        shown = self._projection if projection is ... else _checked_projection(projection, num_vars, named)
        return self._from_store(
            self._clauses,
            self._xors,
            shown,
            _checked_weights(self._weights if weights is ... else weights, num_vars, named, shown),
            named,
            self._multiplier if multiplier is ... else to_multiplier(multiplier),
        )

    def write(self, path: str | os.PathLike[str] | IO[bytes] | IO[str]) -> None:
        """Save as DIMACS that `read` turns into an equal formula, to a path or an open file.

        A path is replaced atomically, and compressed if it ends in .gz, .xz or .bz2.
        """
        dimacs_writer.write(self._parts, path)

    @property
    def _parts(self) -> Parts:
        return Parts(
            self._clauses, self._xors, self._projection, self._weights, self._names, self._multiplier
        )

    def __getstate__(self) -> tuple[Any, ...]:
        stores = self.num_vars, pack(self._clauses), pack(self._xors)
        return *stores, self._projection, self._weights, self._names, self._multiplier

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        num_vars, clauses, xors, self._projection, self._weights, self._names, self._multiplier = state
        self._clauses = from_array(Budget(), memoryview(clauses).cast("i"), num_vars)
        self._xors = from_array(Budget(), memoryview(xors).cast("i"), num_vars)

    def __eq__(self, other: object) -> bool:
        """Formulas are equal if all their parts are, with the clauses and literals in the same order."""
        return self.__getstate__() == other.__getstate__() if isinstance(other, Formula) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.num_vars, pack(self._clauses)))

    def __repr__(self) -> str:
        parts = [f"{self.num_vars} variables", f"{self.num_clauses} clauses"]
        if len(self._xors):
            parts.append(f"{len(self._xors)} XORs")
        if self._projection is not None:
            parts.append(f"projected on {len(self._projection)}")
        if self._weights is not None:
            parts.append("weighted")
        return f"<Formula: {', '.join(parts)}>"


FormulaLike: TypeAlias = Formula | Rows | str | os.PathLike[str] | IO[bytes] | IO[str]


def as_formula(source: FormulaLike, budget: Budget) -> Formula:
    """The formula that a verb was given. Reading or copying it draws on the verb's budget."""
    if isinstance(source, Formula):
        return source
    given: Any = source
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        return Formula._from_store(*read_parts(given, budget))
    return Formula._from_store(*_to_parts(given, 0, budget))


def _to_parts(rows: Any, num_vars: int, budget: Budget) -> Parts:
    """Clauses in memory, over at least `num_vars` variables."""
    if not isinstance(rows, list | tuple):
        # An object of NumPy or PySAT exists only if that library is loaded.
        numpy = sys.modules.get("numpy")
        if numpy is not None and isinstance(rows, numpy.ndarray) and rows.dtype.kind != "O":
            return Parts(_array_to_store(rows, num_vars, budget))
        if hasattr(rows, "clauses") and hasattr(rows, "nv"):
            return pysat.from_cnf(rows, num_vars, budget)
        if isinstance(rows, getattr(sys.modules.get("pysat.formula"), "Formula", ())):
            return pysat.from_expression(rows, num_vars, budget)
        kind = type(rows).__name__
        if isinstance(rows, str | bytes | os.PathLike) or hasattr(rows, "read"):
            raise TypeError(f"expected clauses, not {kind}: cnfcount.read reads a file")
        if is_frame(rows):
            raise TypeError(f"expected clauses, not {kind}: if each row is a clause, pass its to_numpy()")
        has_values = isinstance(rows, Mapping) and any(value is not None for value in rows.values())
        if has_values or not isinstance(rows, Iterable):
            raise TypeError(f"expected clauses, each a list of literals, not {kind}")
        if hasattr(rows, "number_of_variables"):  # CNFgen's formulas, which may have unused ones
            num_vars = max(num_vars, _checked_size(rows.number_of_variables()))
    return Parts(Clauses.from_lists(budget, rows, num_vars))


def _checked_size(num_vars: object) -> int:
    if (size := whole_number("num_vars", num_vars)) > VARIABLE_LIMIT:
        raise ValueError(f"num_vars is above the limit of {VARIABLE_LIMIT:,}")
    return size


def _array_to_store(array: Any, num_vars: int, budget: Budget) -> Clauses:
    if array.shape == (0,):  # NumPy makes an empty list an array of floats
        return Clauses(budget, num_vars)
    if array.dtype.kind not in "iu":
        raise TypeError(f"an array of clauses must hold integers, not {array.dtype}")
    if hasattr(array, "filled"):
        array = array.filled(0)
    native = array.astype(array.dtype.newbyteorder("="), copy=False)
    return from_array(budget, native, num_vars, array.dtype.kind == "u")


def _checked_variable(role: str, value: object, num_vars: int) -> int:
    variable = whole_number(f"a variable in {role}", value, 1)
    if variable > num_vars:
        raise ValueError(f"a variable in {role} is above num_vars, which is {num_vars}")
    return variable


def _checked_projection(
    projection: Iterable[int | str] | None, num_vars: int, names: Mapping[int, str]
) -> tuple[int, ...] | None:
    if projection is None:
        return None
    if isinstance(projection, str | bytes) or not isinstance(projection, Iterable):
        raise TypeError(f"projection must be a list of variables, not {type(projection).__name__}")
    # Only the keys of a mapping are iterated over, and only the values of a Series.
    truths = set(map(truth_of, projection.values())) if isinstance(projection, Mapping) else set()
    if (False in truths and None not in truths) or (is_series(projection) and holds_choices(projection)):
        raise TypeError("projection must be a list of variables, not a table with a value for each")
    items: Sequence[int | str] = list(projection)
    if any(issubclass(kind, str) for kind in set(map(type, items))):
        items = to_literals(items, num_vars, names)
    return tuple(sorted({_checked_variable("the projection", item, num_vars) for item in items}))


def _checked_weights(
    weights: Any, num_vars: int, names: Mapping[int, str], projection: tuple[int, ...] | None
) -> dict[int, Fraction] | None:
    if weights is None:
        return None
    if not (isinstance(weights, Mapping) or is_series(weights)):
        raise TypeError(f"weights must map literals to numbers, not be a {type(weights).__name__}")
    literals = to_literals(weights.keys(), num_vars, names)
    table = {
        literal: to_weight(literal, weight)
        for literal, (_, weight) in zip(literals, weights.items(), strict=True)
    }
    if len(table) < len(literals):
        raise ValueError("weights has a literal twice, perhaps by name and by number")
    if projection is not None:
        counted = set(projection)
        if hidden := [literal for literal in table if abs(literal) not in counted]:
            message = f"weights outside the projection are ignored, such as that of literal {hidden[0]}"
            warnings.warn(message, stacklevel=3)
            table = {literal: weight for literal, weight in table.items() if abs(literal) in counted}
    lacking = [literal for literal in table if -literal not in table]
    return table | {-literal: complement(literal, table[literal]) for literal in lacking}


def _checked_names(names: Mapping[int, str] | None, num_vars: int) -> dict[int, str]:
    if names is None:
        return {}
    if not isinstance(names, Mapping) or not all(isinstance(name, str) for name in names.values()):
        raise TypeError("names must map variables to strings")
    if not all(names.values()):
        raise ValueError("a name cannot be empty")
    return {_checked_variable("names", variable, num_vars): name for variable, name in names.items()}
