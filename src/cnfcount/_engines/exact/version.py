"""A formula at one stage of its simplification, and the counters that can be set to work on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._core.decompose.evaluator import Evaluator
from cnfcount._core.decompose.ordering import Ordering
from cnfcount._core.topdown.counter import Counter
from cnfcount._model.problem import Problem, scale_to_integers
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    from typing import TypeVar

    Kind = TypeVar("Kind", bound=Evaluator)

WIDE = 64  # past this width a decomposition says little
_SLICE = 4_000_000  # work between two looks at the bounds and at the caller's limit
_LONGEST_CLIQUE = 12
_CACHED_LEAF = 30  # variables; along a narrow decomposition the cache beats larger leaves


@dataclass(frozen=True, kw_only=True)
class Techniques:
    """Switches and limits. The count is the same however they are set."""

    decomposition: bool = True
    tables: bool = True
    diagrams: bool = True
    first_collection: int = 4096  # nodes of the decision diagrams
    leaf_vars: int = 128
    patience: int = 16
    cache_bytes: int | None = None
    slice: int = _SLICE
    quick_search: bool = True  # whether the first round searches
    first_effort: int = 16_000_000  # of the second round


def is_shapeless(ordering: Ordering) -> bool:
    """Whether it is wide with most variables in one bag, so that following it would only mislead."""
    return ordering.width > max(WIDE, len(ordering) // 2)


class Version:
    """The count wanted is `factor` times that of `problem`, and `scale` times an evaluator's value."""

    def __init__(
        self,
        problem: Problem,
        factor: int | Fraction,
        run: Run,
        techniques: Techniques,
        tracing: bool = False,
    ) -> None:
        self.problem, self.factor, self.scale, self.roles = problem, factor, factor, problem.roles()
        self._budget, self.techniques, self.tracing = run.budget, techniques, tracing
        self._weights: Mapping[int, int | Fraction] | None = problem.weights
        if problem.weights is not None and problem.rational:
            self._weights, divisor = scale_to_integers(problem.weights, run)
            self.scale = Fraction(factor) / divisor
        self.orderings: list[Ordering] = []  # the best so far, if any
        self.idle_rounds = 0  # in a row, in which more tries did not pay

    @property
    def ordering(self) -> Ordering:
        return self.orderings[0]

    @property
    def is_far_from_narrow(self) -> bool:
        """Whether more tries at a decomposition are hardly worth their work."""
        return any(best.complete and (best.width > 2 * WIDE or is_shapeless(best)) for best in self.orderings)

    def decomposition(self, seed: int, work: int, *, hidden_first: bool = False) -> Ordering:
        return Ordering(
            self._budget,
            self.problem.clauses,
            work,
            by_fill=True,
            longest_clique=_LONGEST_CLIQUE,
            hidden_first=self.roles if hidden_first else None,
            seed=seed,
        )

    def decompose(self, seed: int, work: int) -> int:
        """Try one more decomposition. Returns the work spent."""
        found = self.decomposition(seed, work)
        self.orderings = [min([*self.orderings, found], key=lambda ordering: ordering.cost)]
        return found.work

    def evaluator(self, kind: type[Kind], ordering: Ordering) -> Kind:
        exact = self._weights is None or self.problem.rational
        semiring = "trace" if self.tracing else "integers" if exact else "floats"
        return kind(self._budget, self.roles, ordering, semiring, self._weights)

    def counter(self, ordering: Ordering, guided: bool, cache_bytes: int) -> Counter:
        """The guided search follows the decomposition. Its rival follows conflicts and clauses alone."""
        techniques = self.techniques
        guided = guided and techniques.decomposition and not is_shapeless(ordering)
        strict = guided and ordering.width <= WIDE
        counter = self.evaluator(Counter, ordering)
        counter.start(
            self.problem.clauses,
            ordering,
            top_bag_only=strict,
            depth_weight=2 if guided else 0,
            activity_weight=1 if strict else 10,
            patience=techniques.patience,
            leaf_vars=min(techniques.leaf_vars, _CACHED_LEAF) if strict else techniques.leaf_vars,
            leaf_work=_SLICE,
            cache_bytes=techniques.cache_bytes or cache_bytes,
        )
        return counter
