"""Thresholds by a maximal disjoint set (Akmal and Williams, Theorems 3.1, 4.1, 7.3 and 7.5).

If the set is large, its own fraction of models is below the threshold. If it is small, so few variables meet
every clause that the formula can be counted.
"""

from fractions import Fraction

from cnfcount._core.base.arithmetic import dyadic
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import width_counts
from cnfcount._core.formula.subformulas import first_without, of_width
from cnfcount._core.threshold.sunflowers import Extraction
from cnfcount._core.threshold.two_cnf import DecisionTree
from cnfcount._engines import Run
from cnfcount._engines.threshold.evidence import Evidence, Question
from cnfcount._engines.threshold.fraction import disjoint_bound, exact_fraction
from cnfcount._engines.threshold.sunflower import break_tie

HALF = Fraction(1, 2)

# Lemma 4.5: if a literal is the core of a sunflower and some clause lacks it, at most 7/8 of the assignments
# that make it true are models, and the sunflower leaves hardly any of the others.
_PRECISION = 5
_LEMMA_BOUND = HALF * Fraction(7, 8) + Fraction(1, 2**_PRECISION)


def check(clauses: Clauses, question: Question | None) -> None:
    """Refuse what `settle` cannot decide. No question stands for questions at any threshold."""
    width = max(width_counts(clauses), default=0)
    if width > 3 or (width == 3 and (question is None or question.threshold != HALF)):
        raise ValueError(
            "the disjoint method decides 2-CNF at any threshold and 3-CNF at 1/2, "
            f"and this formula has a clause of {width} literals: the sunflower method takes any"
        )


def settle(evidence: Evidence, question: Question, run: Run) -> None:
    if max(width_counts(evidence.clauses), default=0) <= 2:
        settle_with_long_clauses(evidence, question, run)
    else:
        _settle_three_cnf_at_half(evidence, question, run)


def settle_with_long_clauses(evidence: Evidence, question: Question, run: Run) -> None:
    """Takes any formula, in a time that doubles with each clause of more than two literals."""
    run.begin("counting")
    short, long = of_width(run.budget, evidence.clauses, most=2), of_width(run.budget, evidence.clauses, 3)
    evidence.cut_upper(*disjoint_bound(short, question, run))
    if not question.is_settled(evidence):
        tree = DecisionTree(run.budget, short, long)
        evidence.make_exact(dyadic(*tree.probability()))
        run.stats["leaves"] = tree.leaves


def _settle_three_cnf_at_half(evidence: Evidence, question: Question, run: Run) -> None:
    clauses = evidence.clauses
    upper, disjoint = disjoint_bound(clauses, question, run)
    evidence.cut_upper(upper, disjoint)
    if question.is_settled(evidence):
        return
    for literal in disjoint.to_lists()[0]:
        if first_without(clauses, literal) is None:
            kernel = Clauses.from_lists(run.budget, [[literal]], clauses.num_vars)
            evidence.raise_lower(HALF, kernel)
            if question.strict:
                break_tie(evidence, HALF, kernel, kernel, run)
            return
    # The paper tries each model of the disjoint set for 21|S| + 3 disjoint 2-clauses, in order to find such a
    # sunflower by the pigeonhole principle. One pass finds it directly.
    found = Extraction(run.budget, clauses, _PRECISION)
    hubs = of_width(run.budget, found.cores, most=1).to_lists()
    if hubs == [[]]:
        evidence.cut_upper(dyadic(*found.error), found.support)
    elif hubs:
        outsider = Clauses.from_lists(run.budget, [first_without(clauses, hubs[0][0]) or []])
        evidence.cut_upper(_LEMMA_BOUND, Clauses.join(run.budget, [found.support, outsider]))
    else:
        run.begin("counting")
        evidence.make_exact(exact_fraction(clauses, run))
