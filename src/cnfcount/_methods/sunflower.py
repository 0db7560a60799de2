"""Thresholds at any width (Akmal and Williams, Theorems 5.2 and 7.10).

Replace sunflowers by their cores, count the kernel that is left, and bound what the replacement lost. The
paper fixes sizes of sunflower that are large enough for every formula, and they form a tower of exponentials.
Here the size grows until the bounds settle the question, as Tantau suggests. The loss tends to 0, and no
k-CNF has a fraction just below the threshold, so that happens at a size that depends on k and the threshold
alone.
"""

from __future__ import annotations

import math
from fractions import Fraction

from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.subformulas import restrict, thin_out
from cnfcount._core.solve.two_sat import two_cnf_model
from cnfcount._core.structure.disjoint import width_counts
from cnfcount._core.structure.sunflowers import Extraction
from cnfcount._digits import log10
from cnfcount._evidence import Evidence, Question, dyadic
from cnfcount._methods.fraction import disjoint_bound, exact_fraction, union_bound
from cnfcount._problem import Problem
from cnfcount._run import Run


def settle(evidence: Evidence, question: Question, run: Run, *, only_if_smaller: bool = False) -> bool:
    """Returns True, unless it is to give up once a kernel is not much smaller than the formula."""
    run.begin("extracting sunflowers")
    # On a long formula, a pass costs more than counting a kernel that is somewhat larger than need be.
    evidence.petals = evidence.petals or (2 if len(evidence.clauses) < 1000 else 16)
    while True:
        found = Extraction(run.budget, evidence.clauses, evidence.petals)
        kernel, error = found.kernel, dyadic(*found.error)
        run.stats.update(petals=evidence.petals, kernel_clauses=len(kernel), sunflowers=len(found.cores))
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
        evidence.petals = _next_size(evidence.petals, error, question.threshold - most)


def _next_size(petals: int, error: Fraction, gap: Fraction) -> int:
    """The error falls geometrically with the petals, and must go below the gap. Any growth is correct."""
    growth = 1.1 * log10(gap) / log10(error) if error < 0.5 else 2
    return math.ceil(petals * min(max(growth, 2), 16))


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
