"""The fraction of all assignments that satisfy some clauses: cheap bounds on it, and its exact value."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import count_disjoint, disjoint_clauses, width_counts
from cnfcount._core.formula.subformulas import compact, every_nth
from cnfcount._core.threshold.two_cnf import DecisionTree
from cnfcount._engines.threshold.evidence import Evidence, Question, dyadic
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

# The decision tree of a 2-CNF beats the general counter up to so many disjoint clauses.
SMALL_TREE = 5

_DISJOINT_LIMITS = (8, 64, 512, 4096, 32768)

# If a sample this large has no disjoint set that settles a question, a pass over all seldom finds one.
_SAMPLE = 16384

# Counts and bounds take turns with this work. Bounds seldom gain much from more; then comes the count.
_NARROWING_WORK = (10**6, 10**7, 10**8)


def union_bound(clauses: Clauses) -> Fraction:
    """A lower bound: a clause of width w excludes at most 2^-w of all assignments."""
    widths = width_counts(clauses)
    widest = max(widths, default=0)
    excluded = sum(number << (widest - width) for width, number in widths.items())
    return dyadic(max(0, (1 << widest) - excluded), widest)


def disjoint_bound(clauses: Clauses, question: Question, run: Run) -> tuple[Fraction, Clauses]:
    """An upper bound and the disjoint clauses that give it. It stops growing once the answer is no."""
    for limit in _DISJOINT_LIMITS:
        disjoint = disjoint_clauses(run.budget, clauses, limit=limit)
        small = compact(run.budget, disjoint)
        upper = dyadic(count_disjoint(small), small.num_vars)
        if len(disjoint) < limit or not question.accepts(upper) or not question.threshold:
            break
    return upper, disjoint


def try_bounds(evidence: Evidence, question: Question, run: Run) -> bool:
    """Apply both bounds, and say whether that settles the question."""
    clauses = evidence.clauses
    sample = clauses if len(clauses) <= _SAMPLE else every_nth(run.budget, clauses, len(clauses) // _SAMPLE)
    evidence.cut_upper(*disjoint_bound(sample, question, run))
    if question.accepts(evidence.upper):
        evidence.raise_lower(union_bound(clauses), clauses)
    return question.is_settled(evidence)


def narrowing(clauses: Clauses, run: Run) -> Iterator[tuple[Fraction, Fraction]]:
    """Ever closer bounds, of which the last are equal. A count that is quick is the only item."""
    clauses = compact(run.budget, clauses)
    squeeze = None
    for work in _NARROWING_WORK:
        if (exact := exact_fraction_within(clauses, run, work)) is not None:
            yield exact, exact
            return
        from cnfcount._engines.exact.bounds import Squeeze

        with run.aside():
            squeeze = squeeze or Squeeze(Problem(clauses=clauses, num_vars=clauses.num_vars), run)
            squeeze.tighten(work)
            known = run.bounds
        if known is not None:
            yield dyadic(int(known.lower), clauses.num_vars), dyadic(int(known.upper), clauses.num_vars)
    exact = exact_fraction(clauses, run)
    yield exact, exact


def exact_fraction(clauses: Clauses, run: Run) -> Fraction:
    fraction = exact_fraction_within(clauses, run, None)
    assert fraction is not None
    return fraction


def exact_fraction_within(clauses: Clauses, run: Run, work: int | None) -> Fraction | None:
    """None if counting takes more than `work`."""
    clauses = compact(run.budget, clauses)
    is_two_cnf = max(width_counts(clauses), default=0) <= 2
    if is_two_cnf and len(disjoint_clauses(run.budget, clauses, 2, SMALL_TREE + 1)) <= SMALL_TREE:
        return dyadic(*DecisionTree(run.budget, clauses, Clauses(run.budget)).probability())
    from cnfcount._plan import exact  # most questions never need the counters, which take a while to load

    with run.aside():
        answer = exact.count(Problem(clauses=clauses, num_vars=clauses.num_vars), run, work)
    return None if answer is None else dyadic(int(answer[0]), clauses.num_vars)
