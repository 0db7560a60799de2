"""E-MAJ-SAT and MAJ-MAJ-SAT (Akmal and Williams, section 6).

An assignment to the outer variables is *good* if the fraction of inner assignments that complete it to a
model passes a threshold p. A good one forces at most log(1/p) inner literals, since each halves that
fraction. In a 2-CNF, forcing literals is all that outer variables do to inner ones, which keeps both searches
polynomial.
"""

import heapq
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from cnfcount._core.base.arithmetic import dyadic
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import width_counts
from cnfcount._core.formula.residual import restrict
from cnfcount._core.threshold.levels import Levels, Split
from cnfcount._engines import Run
from cnfcount._engines.threshold.evidence import Evidence, Question
from cnfcount._engines.threshold.fraction import disjoint_bound, exact_fraction
from cnfcount._engines.threshold.sunflower import find_model, overwritten

Settle = Callable[[Evidence, Question, Run], object]

_BYTES_PER_NODE = 120  # and 8 for each of its literals


class Outcome(NamedTuple):
    """Bounds on the best inner fraction, or on the fraction of good assignments."""

    lower: Fraction
    upper: Fraction
    model: list[int] | None = None  # its outer literals are a good assignment


class TwoLevelSearch:
    """`inner` says which assignments are good. `settle` decides it for clauses with only inner variables."""

    def __init__(
        self, clauses: Clauses, outer: Sequence[int], inner: Question, run: Run, settle: Settle
    ) -> None:
        self.clauses, self.inner, self.run, self.settle = clauses, inner, run, settle
        self.levels = Levels(run.budget, clauses, outer)
        self.nodes, self.is_two_cnf = 0, max(width_counts(clauses), default=0) <= 2

    def find_good(self) -> Outcome:
        if self.inner.accepts(Fraction(0)):  # every assignment is good
            return Outcome(Fraction(0), Fraction(1), list(range(1, self.clauses.num_vars + 1)))
        return self._find_by_guessing() if self.is_two_cnf else self._find_by_branching()

    def _find_by_guessing(self) -> Outcome:
        """Theorem 6.1, for a 2-CNF: guess the forced literals, count the inner clauses, and solve the outer.

        A wrong guess shows two literals of which one must be forced too, so there are O(1/p) guesses in all.
        """
        parts = self.levels.split(self.clauses)
        model = find_model(parts.outer, self.run)
        guesses: list[list[int]] = [] if model is None else [[]]
        refuted = ceiling = Fraction(0)
        while model is not None and guesses:
            forced = guesses.pop()
            self.nodes += 1
            units = Clauses.from_lists(self.run.budget, ([literal] for literal in forced))
            lower, upper = self._bound(Clauses.join(self.run.budget, [parts.inner, units]), 0)
            ceiling = max(ceiling, upper)
            if not self.inner.accepts(lower):
                refuted = max(refuted, upper)
                continue
            possible, literals = self.levels.force_only(parts, forced)
            if possible:
                return Outcome(lower=lower, upper=ceiling, model=overwritten(model, literals))
            guesses += ([*forced, literal] for literal in literals)
        return Outcome(lower=Fraction(0), upper=refuted)

    def _find_by_branching(self) -> Outcome:
        """For any width: search depth first on the outer variables that share a clause with inner ones."""
        refuted = ceiling = Fraction(0)
        pending: list[tuple[int, ...]] = [()]
        while pending:
            decisions = pending.pop()
            if (node := self._visit(decisions)) is None:
                continue
            outer, halvings, parts = node
            lower, upper = self._bound(parts.inner, halvings)
            ceiling = max(ceiling, upper)
            if not self.inner.accepts(lower):
                refuted = max(refuted, upper)
            elif (model := find_model(parts.outer, self.run)) is not None:
                if parts.busiest:
                    lower, _ = self._bound(parts.strictest, halvings)
                if self.inner.accepts(lower):
                    return Outcome(lower=lower, upper=ceiling, model=overwritten(model, outer))
                pending += [(*decisions, -parts.busiest), (*decisions, parts.busiest)]
        return Outcome(lower=Fraction(0), upper=refuted)

    def count_good(self, question: Question) -> Outcome:
        """Theorem 6.3 on a 2-CNF: split the outer assignments by what they force, largest share first.

        There, each branch that falsifies a mixed clause's outer literal forces a new inner one, so a path has
        at most log(1/p) of them, and the tree has n^O(log 1/p) nodes.
        """
        if self.inner.accepts(Fraction(0)):  # every assignment is good
            return Outcome(Fraction(1), Fraction(1))
        ceiling, _ = disjoint_bound(self.levels.split(self.clauses).outer, question, self.run)
        good, undecided, arithmetic = Fraction(0), Fraction(1), self.run.arithmetic
        queue: list[tuple[int, tuple[int, ...]]] = [(0, ())]  # a node holds 2^-depth of the assignments
        self.run.budget.charge(_BYTES_PER_NODE)
        while not question.accepts(good) and question.accepts(min(ceiling, arithmetic.sum(good, undecided))):
            depth, decisions = heapq.heappop(queue)
            self.run.budget.charge(-_BYTES_PER_NODE - 8 * len(decisions))
            undecided = arithmetic.sum(undecided, dyadic(-1, depth))
            if (node := self._visit(decisions)) is None:
                continue
            outer, halvings, parts = node
            if not self.inner.accepts(self._bound(parts.inner, halvings)[0]):
                continue
            if not parts.busiest or self.inner.accepts(self._bound(parts.strictest, halvings)[0]):
                share = arithmetic.product(exact_fraction(parts.outer, self.run), dyadic(1, len(outer)))
                good = arithmetic.sum(good, share)
                continue
            undecided = arithmetic.sum(undecided, dyadic(1, len(outer)))
            for literal in (parts.busiest, -parts.busiest):
                self.run.budget.charge(_BYTES_PER_NODE + 8 * (len(decisions) + 1))
                heapq.heappush(queue, (len(outer) + 1, (*decisions, literal)))
        return Outcome(lower=good, upper=min(ceiling, arithmetic.sum(good, undecided)))

    def _visit(self, decisions: Sequence[int]) -> tuple[list[int], int, Split] | None:
        """Propagate. Returns the outer literals, the number of inner ones and the clauses left, or None."""
        self.nodes += 1
        self.run.budget.check()
        if (implied := self.levels.propagate(decisions)) is None:
            return None
        outer, inner = implied
        return outer, len(inner), self.levels.split(restrict(self.run.budget, self.clauses, outer + inner))

    def _bound(self, clauses: Clauses, halvings: int) -> tuple[Fraction, Fraction]:
        """Bounds on Pr(clauses) / 2^halvings that settle the inner question."""
        share, product = dyadic(1, halvings), self.run.arithmetic.product
        question = Question(threshold=product(self.inner.threshold, 1 / share), strict=self.inner.strict)
        evidence = Evidence(clauses, self.run)
        if not question.is_settled(evidence):
            with self.run.aside():
                self.settle(evidence, question, self.run)
        return product(evidence.lower, share), product(evidence.upper, share)
