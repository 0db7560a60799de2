"""`compile`, and the circuit that answers many questions about one formula."""

from __future__ import annotations

import array
import functools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from cnfcount._base.arguments import wants_rational, whole_number
from cnfcount._base.results import Count
from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph
from cnfcount._core.circuit.marginals import masses, probabilities
from cnfcount._core.circuit.models import Models
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import width_counts
from cnfcount._core.formula.folding import fold_long_clauses
from cnfcount._engines.sample import circuit
from cnfcount._engines.sample.rows import Rows
from cnfcount._io import circuit_binary, circuit_file
from cnfcount._model.formula import Formula, FormulaLike, to_literals
from cnfcount._model.marginals import Marginals
from cnfcount._model.problem import Problem, paced_literals, prepare
from cnfcount._runtime.run import ExecutorLike, OptionValues, Run

_FEW_ASSUMPTIONS = 256  # pacing so few would only slow a quick question


def compile(
    formula: FormulaLike,
    *,
    assume: Iterable[int | str] = (),
    arithmetic: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: bool = False,
    options: OptionValues = None,
) -> Circuit:
    """Count the formula once, and keep the search as a Circuit.

    Assumptions given here become part of the circuit. `arithmetic`, "float" or "rational", becomes the
    default of its `count` and `marginals`.
    """
    rational = wants_rational(arithmetic)
    with Run(time_limit, memory_limit, progress, options, seed=seed, threads=threads) as run:
        source, problem = prepare(formula, run, assume, rational=rational)
        settings = source._projection, source._weights, source._names, source._multiplier
        signature = Formula._from_store(Clauses(Budget(), source.num_vars), None, *settings)
        graph = circuit.compile(_with_short_clauses(problem, run), run).graph
        return Circuit._from_graph(graph, signature, problem.rational)


def _with_short_clauses(problem: Problem, run: Run) -> Problem:
    """The fresh variables are counted, so the circuit keeps them as helpers, after the formula's own."""
    if max(width_counts(problem.clauses), default=0) <= run.options.longest_clause:
        return problem
    clauses = fold_long_clauses(run.budget, problem.clauses, problem.roles(), run.options.longest_clause)
    helpers = range(problem.clauses.num_vars + 1, clauses.num_vars + 1)
    projection = None if problem.projection is None else (*problem.projection, *helpers)
    return Problem(clauses=clauses, num_vars=problem.num_vars, projection=projection)


class Circuit:
    """A formula as a decision-DNNF. `compile` and `Circuit.load` make one.

    It never changes, so threads may share it, and it can be pickled. `assume` takes literals or names of
    counted variables.
    """

    __module__ = "cnfcount"  # what its pickles name

    _compiled: circuit.Compiled
    _signature: Formula  # all of the formula but its clauses
    _rational: bool

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("a Circuit comes from cnfcount.compile or Circuit.load")

    @classmethod
    def _from_graph(cls, graph: Graph, signature: Formula, rational: bool) -> Circuit:
        self = cls.__new__(cls)
        self._compiled = circuit.Compiled(graph, signature.variables, signature.weights)
        self._signature, self._rational = signature, rational
        return self

    @property
    def num_vars(self) -> int:
        return self._signature.num_vars

    @property
    def variables(self) -> Sequence[int]:
        """The counted variables in ascending order: the columns of a sample."""
        return self._compiled.counted

    @property
    def projection(self) -> tuple[int, ...] | None:
        return self._signature.projection

    @property
    def weights(self) -> Mapping[int, Fraction] | None:
        return self._signature.weights

    @property
    def names(self) -> Mapping[int, str]:
        return self._signature.names

    @property
    def multiplier(self) -> int | Fraction:
        return self._signature.multiplier

    @property
    def task(self) -> str:
        """What is counted: mc, wmc, pmc or pwmc."""
        return self._signature.task

    @property
    def num_nodes(self) -> int:
        return self._compiled.graph.num_nodes

    def count(
        self,
        assume: Iterable[int | str] = (),
        *,
        arithmetic: str | None = None,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        progress: bool = False,
        options: OptionValues = None,
    ) -> Count:
        """The count of the formula with the assumptions as unit clauses."""
        compiled, rational = self._compiled, self._is_rational(arithmetic)
        stats: dict[str, int | float | str] = {"nodes": self.num_nodes}
        value: int | Fraction
        with Run(time_limit, memory_limit, progress, options, seed=0, threads=1) as run:
            literals = self._literals(assume, run)
            if self._signature._weights is None:
                value = compiled.evaluate(run, literals, exact=True).value
                satisfiable = value != 0
            else:
                value = compiled.evaluate(run, literals, exact=rational).value
                value = run.arithmetic.quotient(value, compiled.whole_weights[1]) if rational else value
                satisfiable = value != 0 or compiled.has_model(run, literals)
                stats["arithmetic"] = "rational" if rational else "float"
            value = run.arithmetic.product(value, self.multiplier)
        return Count(
            value=value,
            exact=True,
            lower=value,
            upper=value,
            satisfiable=satisfiable,
            method="circuit",
            stats=stats,
        )

    def marginals(
        self,
        assume: Iterable[int | str] = (),
        *,
        arithmetic: str | None = None,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        progress: bool = False,
        options: OptionValues = None,
    ) -> Marginals:
        """For each counted variable, the share of the count in which it is true, given the assumptions.

        Floats are 0 or 1 only where that is exact. Rational arithmetic gives Fractions. Raises Unsatisfiable
        if the count is 0.
        """
        compiled, rational = self._compiled, self._is_rational(arithmetic)
        exact = rational or compiled.signed
        with Run(time_limit, memory_limit, progress, options, seed=0, threads=1) as run:
            literals = self._literals(assume, run)
            evaluation = compiled.evaluate(run, literals, exact=exact)
            if not evaluation:
                weightless = compiled.has_model(run, literals)
                if weightless and compiled.signed:
                    raise ValueError("the weights of the models add up to 0, so there are no marginals")
                raise circuit.no_model(bool(literals), weightless)
            if not exact:
                floats = array.array("d", probabilities(run.budget, evaluation))
                return Marginals(compiled.counted, floats, self._signature._names)
            total = evaluation.value
            shares: list[float | Fraction] = []
            for mass in masses(run.budget, evaluation):
                run.budget.check()
                shares.append(run.arithmetic.quotient(mass, total) if rational else mass / total)
            return Marginals(compiled.counted, shares, self._signature._names)

    def sample(
        self,
        n: int = 1,
        assume: Iterable[int | str] = (),
        *,
        seed: int | None = None,
        threads: int | None = None,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        progress: bool = False,
        executor: ExecutorLike = None,
        options: OptionValues = None,
    ) -> Rows:
        """`n` independent models, as `cnfcount.sample` gives them."""
        n = whole_number("n", n)
        with Run(
            time_limit, memory_limit, progress, options, seed=seed, threads=threads, executor=executor
        ) as run:
            return self._compiled.sample(run, n, self._literals(assume, run))

    def models(
        self,
        assume: Iterable[int | str] = (),
        *,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        options: OptionValues = None,
    ) -> Iterator[list[int]]:
        """Every model once, whatever its weight, as one literal for each counted variable.

        Each is made only when it is asked for. The time limit runs from this call.
        """
        with Run(time_limit, memory_limit, False, options, seed=0, threads=1) as run:
            literals = self._literals(assume, run)
            evaluation = self._compiled.evaluate(run, literals, exact=False, weighted=False)
            return _within_limits(Models(run.budget, evaluation, self._compiled.counted), run)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Replace `path` atomically. A name that ends in .nnf gets d4's format, which has no names."""
        circuit_file.save(path, self._stored())

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        num_vars: int | None = None,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        progress: bool = False,
    ) -> Circuit:
        """Read a saved circuit, or one of d4, Ganak, c2d or dsharp. Raises FormatError if it is damaged.

        d4 does not record how many variables there are. Give `num_vars` if the highest may be unused.
        """
        declared = None if num_vars is None else whole_number("num_vars", num_vars)
        with Run(time_limit, memory_limit, progress, seed=0, threads=1) as run:
            run.begin("reading")
            return cls._from_stored(circuit_file.load(path, run.budget, declared))

    def __getstate__(self) -> bytes:
        return circuit_binary.encode(self._stored())

    def __setstate__(self, image: bytes) -> None:
        vars(self).update(vars(self._from_stored(circuit_binary.decode(image, Budget()))))

    def _stored(self) -> circuit_binary.Stored:
        return circuit_binary.Stored(self._compiled.graph, self._signature._parts, self._rational)

    @classmethod
    def _from_stored(cls, stored: circuit_binary.Stored) -> Circuit:
        return cls._from_graph(stored.graph, Formula._from_store(*stored.signature), stored.rational)

    def __repr__(self) -> str:
        projected = "" if self.projection is None else f", projected on {len(self.projection)}"
        weighted = "" if self.weights is None else ", weighted"
        return f"<Circuit: {self.num_vars} variables, {self.num_nodes} nodes{projected}{weighted}>"

    @functools.cached_property
    def _by_name(self) -> dict[str, int]:
        """Spares each question a search of the names. A name that is ambiguous maps to 0."""
        table: dict[str, int] = {}
        for variable, name in self.names.items():
            table[name] = 0 if name in table else variable
        return {f"-{name}": -variable for name, variable in table.items()} | table

    def _is_rational(self, arithmetic: str | None) -> bool:
        wanted = wants_rational(arithmetic)
        return self._rational if wanted is None else wanted

    def _literals(self, assume: Iterable[int | str], run: Run) -> list[int]:
        """The assumptions as the graph's literals."""
        if not isinstance(assume, list | tuple) or len(assume) > _FEW_ASSUMPTIONS:
            return list(map(self._compiled.inner, run.paced(paced_literals(assume, self._signature, run))))
        numbered = [(self._by_name.get(item) or item) if isinstance(item, str) else item for item in assume]
        return list(map(self._compiled.inner, to_literals(numbered, self.num_vars, self.names)))


def _within_limits(models: Models, run: Run) -> Iterator[list[int]]:
    with run:
        for model in models:
            run.budget.check()
            yield model
