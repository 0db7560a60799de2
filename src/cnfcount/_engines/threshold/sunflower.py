"""Thresholds at any width (Akmal and Williams, Theorems 5.2 and 7.10).

A *sunflower* is a set of clauses that share some literals, its *core*, and are otherwise disjoint. Replace
large ones by their cores, count the *kernel* that is left, and bound the models that this lost. The paper's
sizes suit every formula, and form a tower of exponentials. Here the size grows until the bounds settle the
question, as Tantau suggests. The loss tends to 0, and no k-CNF has a fraction just below the threshold, so
that happens at a size that depends on k and the threshold alone.
"""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

from cnfcount._core.base.arithmetic import dyadic
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import width_counts
from cnfcount._core.formula.residual import restrict
from cnfcount._core.sat.two_sat import two_cnf_model
from cnfcount._core.threshold.sunflowers import Extraction
from cnfcount._core.threshold.widening import widen
from cnfcount._engines import Problem, Run
from cnfcount._engines.exact.bounds import union_bound
from cnfcount._engines.search import cdcl
from cnfcount._engines.threshold.evidence import Evidence, Question
from cnfcount._engines.threshold.fraction import disjoint_bound, narrowing


def settle(evidence: Evidence, question: Question, run: Run) -> None:
    for _ in rounds(evidence, question, run):
        pass


def rounds(evidence: Evidence, question: Question, run: Run) -> Iterator[Extraction]:
    """Work until the question is settled. Each kernel is yielded before its count, so a caller can stop."""
    run.begin("extracting sunflowers")
    threshold, found = question.threshold, evidence.sunflowers
    precision = _bits(threshold or Fraction(1)) + run.options.spare_bits if found is None else found.precision
    while True:
        if found is None or found.precision < precision:
            found = evidence.sunflowers = Extraction(run.budget, evidence.clauses, precision, found)
        kernel, error = found.kernel, dyadic(*found.error)
        run.stats.update(precision=precision, kernel_clauses=len(kernel), sunflowers=len(found.cores))
        shifted = Question(max(threshold - error, Fraction(0)))
        cheap = union_bound(kernel), disjoint_bound(kernel, shifted, run)[0]
        for step, (least, most) in enumerate(itertools.chain([cheap], narrowing(kernel, run))):
            evidence.raise_lower(least, kernel)
            evidence.cut_upper(most + error, found.support)
            if step == 0 and not question.is_settled(evidence):
                yield found
            if least == most == threshold and not question.is_settled(evidence):
                break_tie(evidence, most, kernel, found.cores, run)
            if question.is_settled(evidence):
                return
            if most < threshold < least + error:  # no count of this kernel could settle the question
                break
        # Aim for an error below the gap to the threshold, in limited steps: a finer kernel may move the gap.
        lacking = _bits(threshold - most) - _bits(error) + run.options.spare_bits
        precision += min(max(lacking, precision // 2), 3 * precision)


def _bits(fraction: Fraction) -> int:
    """About log(1 / fraction)."""
    return fraction.denominator.bit_length() - fraction.numerator.bit_length()


def break_tie(evidence: Evidence, fraction: Fraction, kernel: Clauses, cores: Clauses, run: Run) -> None:
    """Decide whether the formula has more models than its kernel, which has this fraction (section 7.2).

    A further model falsifies a clause of the kernel, and that must be one of the cores.
    """
    run.begin("breaking the tie")
    clauses = evidence.clauses
    cubes = [[-literal for literal in core] for core in cores.to_lists()]
    models = (find_model(clauses, run, cube) for cube in cubes)
    for literals in itertools.chain(cubes[: run.options.greedy_tries], filter(None, models)):
        if (widened := widen(run.budget, clauses, kernel, literals)) is not None:
            evidence.raise_lower(fraction + dyadic(1, clauses.num_vars), widened)
            return
    evidence.make_exact(fraction)


def find_model(clauses: Clauses, run: Run, literals: Sequence[int] = ()) -> list[int] | None:
    """A model that has these literals."""
    rest = restrict(run.budget, clauses, literals)
    if max(width_counts(rest), default=0) <= 2:
        model = two_cnf_model(run.budget, rest)
    else:
        with run.aside():
            model = cdcl.solve(Problem(clauses=rest, num_vars=rest.num_vars), run)
    return None if model is None else overwritten(model, literals)


def overwritten(model: list[int], literals: Sequence[int]) -> list[int]:
    for literal in literals:
        model[abs(literal) - 1] = literal
    return model
