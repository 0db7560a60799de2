"""Schmitt and Wanka's scheme for #k-SAT, rebuilt from the opening of their paper.

A *struct* is a small group of overlapping clauses. Find a maximal family of them that share no variable.
If they are few, assigning some of their variables leaves few formulas, each of narrower clauses: add up their
counts. If they are many, they exclude many assignments, which helps both halves of Thurley's scheme: the
enumeration branches on whole structs, and draws come from their models only.
"""

import math
from typing import cast

from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import width_counts
from cnfcount._core.formula.residual import assign_literals
from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._core.montecarlo.structs import Structs
from cnfcount._core.searches.oracle_cut import Cut
from cnfcount._engines import Approximate, Number, Problem, Run, Tolerance
from cnfcount._engines.estimate.monte_carlo import MonteCarlo
from cnfcount._engines.estimate.thurley import CutOrSample, OracleCut
from cnfcount._engines.exact.components import Components

BASES = {2: 1.2377, 3: 1.51426, 4: 1.60816}

_WIDEST_TABLE = 15  # covers every merged struct; a longer clause excludes next to nothing, and is only tested
_LEAST_LOG_DELTA = -600.0  # a share of delta must not underflow


def base(width: int) -> float:
    """The a for which counting a formula of this width costs a^n. Past the table it is Thurley's."""
    if width in BASES:
        return BASES[width]
    shift, terms = 1 / (width - 1), 1000
    mu = sum(1 / (term * (term + shift)) for term in range(1, terms + 1)) + 1 / (terms + (1 + shift) / 2)
    return math.pow(2, 1 / (1 + mu * shift))


def estimate(problem: Problem, run: Run, tolerance: Tolerance) -> Number | Approximate:
    return _count(problem.clauses, run, tolerance)


def _count(clauses: Clauses, run: Run, tolerance: Tolerance, *path: int) -> Number | Approximate:
    """`path` names the sub-formula, so that each has random streams of its own."""
    problem = Problem(clauses=clauses, num_vars=clauses.num_vars)
    if max(width_counts(clauses), default=0) <= 2:
        run.stats["branch"] = "2-cnf"
        return cast(Number, Components(problem, run).result())
    structs = Structs(run.budget, clauses)
    run.stats["structs"] = sum(structs.shapes.values())
    log_branches = sum(number * math.log(shape[2]) for shape, number in structs.shapes.items())
    if _should_recurse(structs, log_branches) and math.log(tolerance.delta) - log_branches > _LEAST_LOG_DELTA:
        share = tolerance._replace(delta=tolerance.delta / math.exp(log_branches))
        return _add_up(clauses, structs, run, share, *path)
    selection = Selection(run.budget, clauses)
    selection.keep_all(structs.clauses, _WIDEST_TABLE)
    sampler = MonteCarlo(problem, run, tolerance, *path)
    sampler.proposal = Proposal(run.budget, selection)
    cut = Cut(run.budget, clauses, first=structs.variables, whole_clauses=True)
    return CutOrSample(OracleCut(cut, problem, run), sampler, run).result()


def _should_recurse(structs: Structs, log_branches: float) -> bool:
    left = structs.num_used - sum(number * shape[3] for shape, number in structs.shapes.items())
    cost = log_branches + left * math.log(base(structs.width - 1))
    return cost <= structs.num_used * math.log(base(structs.width))


def _add_up(
    clauses: Clauses, structs: Structs, run: Run, share: Tolerance, *path: int
) -> Number | Approximate:
    """If every term is within the factor, so is the sum. Each may miss with its share of delta."""
    total: Number = 0
    all_exact = True
    run.stats.update(branch="recursion", subformulas=0)
    for index, literals in enumerate(structs):
        with run.aside():
            term = _count(assign_literals(run.budget, clauses, literals), run, share, *path, index)
        total += term.value if isinstance(term, Approximate) else term
        all_exact &= not isinstance(term, Approximate)
        run.stats["subformulas"] = index + 1
        if all_exact:
            run.note_bounds(total, 1 << clauses.num_vars)
    return total if all_exact else Approximate(total)
