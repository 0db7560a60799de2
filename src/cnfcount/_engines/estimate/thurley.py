"""Thurley's scheme for #k-SAT: enumerate if the models are few, and sample if they are many.

The paper cuts the search at a number of models that balances the two worst cases. Where it cuts changes only
the time, so here the two costs are measured on the formula at hand: the cut goes on until it has taken as
long as a pilot says that sampling would.
"""

from __future__ import annotations

from collections.abc import Callable

from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._core.searches.oracle_cut import Cut, find_model
from cnfcount._engines.estimate import hits
from cnfcount._engines.exact import enumeration
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

FIRST_SLICE = 30_000

# Goes on with a cut for so much work. Once it has finished, returns its count and whether that is certain.
Advance = Callable[[int], tuple[int, bool] | None]


def estimate(
    problem: Problem, run: Run, epsilon: float, delta: float, oracle: str = "cdcl"
) -> tuple[int, bool]:
    problem.require_plain("thurley")
    if oracle == "ppsz":
        delta /= 2  # the other half is the oracle's
        advance = in_slices(
            Cut(run.budget, problem.clauses, error=delta, key=run.key("oracle")), problem, run
        )
    else:
        advance = _enumerating(problem, run)
    proposal = Proposal(run.budget, Selection(run.budget, problem.clauses))
    return cut_or_sample(problem, run, advance, proposal, epsilon, delta)


def _enumerating(problem: Problem, run: Run) -> Advance:
    search = enumeration.start(problem, run)

    def advance(work: int) -> tuple[int, bool] | None:
        count = enumeration.advance(search, run, work=work)
        return None if count is None else (count, True)

    return advance


def in_slices(cut: Cut, problem: Problem, run: Run) -> Advance:
    def advance(work: int) -> tuple[int, bool] | None:
        cut.advance(work)
        found = cut.found
        run.note_bounds(found, 1 << problem.num_vars)
        # PPSZ takes exponentially long to give up on a formula that has no model, and is unsure even then.
        if not found and find_model(run.budget, problem.clauses, work) == (True, None):
            return 0, True
        return (found, cut.certain) if cut.finished else None

    return advance


def cut_or_sample(
    problem: Problem, run: Run, advance: Advance, proposal: Proposal, epsilon: float, delta: float, *name: int
) -> tuple[int, bool]:
    """The cut's count if it finishes in time, and otherwise an estimate from the proposal."""
    run.begin("enumerating")
    work = FIRST_SLICE
    pilot = hits.Pilot(proposal, run, "cut", *name)
    wanted = hits.rough_hits_for(run, epsilon, delta)
    while (answer := advance(work)) is None:
        pilot.advance(work // 4)
        if pilot.forecast(wanted) <= 2 * work:
            run.stats["branch"] = "sampling"
            return int(hits.estimate(problem, run, proposal, epsilon, delta, *name)), False
        work *= 2
    run.stats["branch"] = "cut"
    return answer
