"""Thresholds at any width (Akmal and Williams, Theorems 5.2 and 7.10).

Replace sunflowers by their cores, count the kernel that is left, and bound what the replacement lost. The
paper fixes sizes of sunflower that are large enough for every formula, and they form a tower of exponentials.
Here the size grows until the bounds settle the question, as Tantau suggests. The loss tends to 0, and no
k-CNF has a fraction just below the threshold, so that happens at a size that depends on k and the threshold
alone.
"""

from __future__ import annotations

from fractions import Fraction

from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.subformulas import restrict, thin_out
from cnfcount._core.solve.two_sat import two_cnf_model
from cnfcount._core.structure.disjoint import width_counts
from cnfcount._core.structure.sunflowers import Extraction
from cnfcount._evidence import Evidence, Question, dyadic
from cnfcount._methods.fraction import disjoint_bound, exact_fraction, union_bound
from cnfcount._problem import Problem
from cnfcount._run import Run

_SPARE_BITS = 3


def settle(evidence: Evidence, question: Question, run: Run, *, only_if_smaller: bool = False) -> bool:
    """Returns True, unless it is to give up once a kernel is not much smaller than the formula."""
    run.begin("extracting sunflowers")
    evidence.precision = evidence.precision or _bits(question.threshold or Fraction(1)) + _SPARE_BITS
    found = None
    while True:
        found = Extraction(run.budget, evidence.clauses, evidence.precision, found)
        kernel, error = found.kernel, dyadic(*found.error)
        run.stats.update(
            precision=evidence.precision, kernel_clauses=len(kernel), sunflowers=len(found.cores)
        )
        most, _ = disjoint_bound(kernel, Question(threshold=max(question.threshold - error, 0)), run)
        evidence.raise_lower(union_bound(kernel), kernel)
        evidence.cut_upper(most + error, found.support)
        if question.is_settled(evidence):
            return True
        if only_if_smaller and 2 * len(kernel) > len(evidence.clauses):
            return False
        if most >= question.threshold or question.threshold >= error:  # otherwise no count could settle it
            most = exact_fraction(kernel, run)
            evidence.raise_lower(most, kernel)
            evidence.cut_upper(most + error, found.support)
            if question.is_settled(evidence):
                return True
            if most == question.threshold:
                break_tie(evidence, most, kernel, found.cores, run)
                return True
        # The error must go below the gap, unless a finer kernel moves the gap: so do not leap all the way.
        lacking = _bits(question.threshold - most) - _bits(error) + _SPARE_BITS
        evidence.precision += min(max(lacking, evidence.precision // 2), 3 * evidence.precision)


def _bits(fraction: Fraction) -> int:
    """About log(1 / fraction)."""
    return fraction.denominator.bit_length() - fraction.numerator.bit_length()


def break_tie(evidence: Evidence, fraction: Fraction, kernel: Clauses, cores: Clauses, run: Run) -> None:
    """Decide whether the formula has more models than its kernel, which has this fraction (section 7.2).

    A further model falsifies a clause of the kernel, and that must be one of the cores.
    """
    run.begin("breaking the tie")
    clauses = evidence.clauses
    for core in cores.to_lists():
        falsified = [-literal for literal in core]
        model = find_model(restrict(run.budget, clauses, falsified), run)
        if model is not None:
            for literal in falsified:
                model[abs(literal) - 1] = literal
            widened = thin_out(run.budget, clauses, kernel, model)
            evidence.raise_lower(fraction + dyadic(1, clauses.num_vars), widened)
            return
    evidence.make_exact(fraction)


def find_model(clauses: Clauses, run: Run) -> list[int] | None:
    if max(width_counts(clauses), default=0) <= 2:
        return two_cnf_model(run.budget, clauses)
    from cnfcount._plan import searches

    with run.aside():
        return searches.solve(Problem(clauses=clauses, num_vars=clauses.num_vars), run)
