"""Which method decides a threshold."""

from __future__ import annotations

from fractions import Fraction

from cnfcount._base.weights import has_negative
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import disjoint_clauses, width_counts
from cnfcount._core.formula.subformulas import compact, every_nth, of_width
from cnfcount._core.formula.weighting import whole_weights
from cnfcount._engines.threshold import disjoint as disjoint_threshold
from cnfcount._engines.threshold import fraction, sunflower
from cnfcount._engines.threshold.evidence import Evidence, Question, dyadic
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

METHODS = ("auto", "disjoint", "sunflower", "long-clauses", "count")

# So short a formula is often counted in no more time than a few rounds of sunflowers take.
_FEW_CLAUSES = 200
_QUICK_COUNT = 300_000

# Many clauses on few variables have no room for large sunflowers, but a sample of them says nearly as much as
# all do, and has so few models that it is easy to count.
_SAMPLE = 4096
_DENSE = 20  # clauses for each variable
_SAMPLE_COUNT = 30_000_000

# Inclusion and exclusion is for clauses so long that branching on their variables would be slow.
_LONG_WIDTH = 64
_FEW_LONG_CLAUSES = 6


def is_plain(problem: Problem) -> bool:
    """Whether the fraction asked about is that of the problem's clauses among all assignments."""
    has_xors = problem.clauses.num_vars > problem.num_vars
    return problem.projection is None and problem.weights is None and not has_xors


def require_plain(problem: Problem, who: str) -> None:
    problem.require_plain(who)
    if not is_plain(problem):
        raise ValueError(f"{who} cannot honour XOR constraints")


def check(problem: Problem, question: Question | None, method: str) -> None:
    """Refuse a method that cannot decide the question, or, with no question, every threshold."""
    if method not in ("auto", "count"):
        require_plain(problem, f"the {method} method")
    if method == "disjoint":
        disjoint_threshold.check(problem.clauses, question)
    if problem.weights is not None:
        if has_negative(problem.weights):
            raise ValueError("a threshold needs a probability, which negative weights do not give")
        if not all(weight or problem.weights[-literal] for literal, weight in problem.weights.items()):
            raise ValueError("a threshold needs a probability, but both weights of a variable are 0")


def settle(problem: Problem, evidence: Evidence, question: Question, run: Run, method: str) -> str:
    """Narrow the evidence on a problem until it answers the question. Returns the method that did it."""
    if question.is_settled(evidence):
        return "bounds" if method == "auto" else method
    if method == "count" or not is_plain(problem):
        evidence.make_exact(_counted_fraction(problem, run))
        return "count"
    if method == "disjoint":
        disjoint_threshold.settle(evidence, question, run)
    elif method == "sunflower":
        sunflower.settle(evidence, question, run)
    elif method == "long-clauses":
        disjoint_threshold.settle_with_long_clauses(evidence, question, run)
    else:
        return settle_automatically(evidence, question, run)
    return method


def settle_automatically(evidence: Evidence, question: Question, run: Run) -> str:
    clauses = evidence.clauses
    if evidence.sunflowers is None:  # otherwise an earlier question has been this way
        if fraction.try_bounds(evidence, question, run):
            return "bounds"
        if _suits_long_clauses(evidence, run):
            disjoint_threshold.settle_with_long_clauses(evidence, question, run)
            return "long-clauses"
        if len(clauses) <= _FEW_CLAUSES:
            _try_count(evidence, clauses, run, _QUICK_COUNT)
        if question.is_settled(evidence):
            return "count"
    for number, found in enumerate(sunflower.rounds(evidence, question, run)):
        if 2 * len(found.kernel) > len(clauses):
            return _count_until_settled(evidence, question, run)
        if number == 0 and len(clauses) > 2 * _SAMPLE:
            sample = every_nth(run.budget, clauses, len(clauses) // _SAMPLE)
            if compact(run.budget, sample).num_vars * _DENSE <= len(sample):
                subset = Clauses.join(run.budget, [sample, found.support])
                _try_count(evidence, subset, run, _SAMPLE_COUNT)
                if question.is_settled(evidence):
                    return "count"
    return "sunflower"


def _count_until_settled(evidence: Evidence, question: Question, run: Run) -> str:
    run.begin("counting")
    for lower, upper in fraction.narrowing(evidence.clauses, run):
        evidence.raise_lower(lower, evidence.clauses)
        evidence.cut_upper(upper, evidence.clauses)
        if lower < upper and question.is_settled(evidence):
            return "bounds"
    return "count"


def _try_count(evidence: Evidence, subset: Clauses, run: Run, work: int) -> None:
    """The count of some of the clauses is an upper bound, and that of all is exact."""
    if (counted := fraction.exact_fraction_within(subset, run, work)) is not None:
        evidence.cut_upper(counted, subset)
        if subset is evidence.clauses:
            evidence.raise_lower(counted, subset)


def _suits_long_clauses(evidence: Evidence, run: Run) -> bool:
    long = {width: number for width, number in width_counts(evidence.clauses).items() if width > 2}
    if max(long, default=0) < _LONG_WIDTH or sum(long.values()) > _FEW_LONG_CLAUSES:
        return False
    short = of_width(run.budget, evidence.clauses, most=2)
    return len(disjoint_clauses(run.budget, short, 2, fraction.SMALL_TREE + 1)) <= fraction.SMALL_TREE


def _counted_fraction(problem: Problem, run: Run) -> Fraction:
    from cnfcount._plan import exact

    run.begin("counting")
    answer = exact.count(problem, run)
    assert answer is not None
    count, run.stats["counter"] = answer
    weights = problem.weights
    if not weights:
        return dyadic(int(count), len(problem.counted))
    whole, divisor = whole_weights(run.budget, weights)
    sums = [weight + whole[-literal] for literal, weight in run.paced(whole.items()) if literal > 0]
    total = run.arithmetic.product(*sums) << len(problem.counted) - len(sums)
    return run.arithmetic.quotient(run.arithmetic.product(count, divisor), total)
