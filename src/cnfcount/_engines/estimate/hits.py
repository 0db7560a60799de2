"""What the sampling methods share: pilots, the stopping rule, and draws until enough of them hit.

A proposal's draw hits each model with probability weight / mass. So the hits are exact samples, and the mass
times the hit rate is the count. Pilots have random streams of their own: whatever is decided from them, the
draws that give the answer are fresh, and the guarantee is that of a method fixed in advance.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._base.errors import Unsatisfiable
from cnfcount._base.weights import has_negative
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.disjoint import disjoint_clauses, width_counts
from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._core.montecarlo.stopping import gamma_variate, hits_needed
from cnfcount._core.montecarlo.trials import Drawer, Trials
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

UNLIMITED = 1 << 62
FIRST_PILOT_WORK = 50_000
# No pilot is worth running if independent clauses would give a hit rate below exp(-this).
HOPELESS_LOSS = 60.0

_BATCH = 512
_HOPELESS_DISJOINT_LOSS = 25.0
_PILOT_HITS = 16
_WORK_BEFORE_THREADS = 300_000
_LARGEST_EPSILON = 100.0
_SLACK = 0.01  # the share of epsilon that rounding may use
# Huber's rule misses exactly as often as it is told to. Told delta, it would pass delta in every other study.
_FIRST_DELTA_SHARE = 0.6
_SECOND_DELTA_SHARE = 0.05


def can_sample(problem: Problem) -> bool:
    return problem.projection is None and not has_negative_weight(problem)


def has_negative_weight(problem: Problem) -> bool:
    return has_negative(problem.weights)


def require_samplable(problem: Problem, who: str) -> None:
    problem.require_plain(who, weights=True)
    if has_negative_weight(problem):
        raise ValueError(f"{who} cannot honour a negative weight")


def coins_may_hit(problem: Problem, run: Run) -> bool:
    """False if disjoint clauses alone prove that drawing each variable by itself is hopeless."""
    if problem.weights is not None:
        return True
    widths = width_counts(disjoint_clauses(run.budget, problem.clauses, 0, 1000))
    return sum(number * 0.5**width for width, number in widths.items()) < _HOPELESS_DISJOINT_LOSS


def zero(problem: Problem) -> int | Fraction:
    return 0 if problem.weights is None else Fraction(0)


def weighty_clauses(problem: Problem, run: Run) -> Clauses:
    """The clauses, and units that rule out the literals of weight 0."""
    units = [[-literal] for literal, weight in (problem.weights or {}).items() if not weight]
    if not units:
        return problem.clauses
    return Clauses.join(run.budget, [problem.clauses, Clauses.from_lists(run.budget, units)])


class Pilot:
    """Trial draws from a proposal, to forecast the work of real ones."""

    def __init__(self, proposal: Proposal, run: Run, *name: int | str) -> None:
        self.proposal = proposal
        self._trials = Trials(run.budget, run.key("pilot", *name), _PILOT_HITS)
        self._drawer = Drawer(run.budget, proposal)

    @property
    def hits(self) -> int:
        return self._trials.hits

    def advance(self, work: int) -> None:
        self._trials.run_alone(self._drawer, max(work, 1))

    def forecast(self, hits: int, loss: float = math.inf) -> float:
        """The work of so many hits. If there was none yet, the hit rate is taken to be exp(-loss) at best."""
        draws = self._trials.draws
        work_per_batch = self._drawer.work / math.ceil(draws / _BATCH)
        if self.hits:
            return work_per_batch * (1 + hits * draws / self.hits / _BATCH)
        return work_per_batch * hits * max(draws, math.exp(loss) if loss < 500 else math.inf) / _BATCH


def can_hit(problem: Problem, run: Run, proposal: Proposal) -> bool:
    """Whether a model has weight. Without one, draws would go on for ever."""
    pilot = Pilot(proposal, run, "any")
    pilot.advance(FIRST_PILOT_WORK)
    if pilot.hits:
        return True
    from cnfcount._engines.search import cdcl

    return (
        cdcl.solve(Problem(clauses=weighty_clauses(problem, run), num_vars=problem.num_vars), run) is not None
    )


def hits_for(run: Run, epsilon: float, delta: float, slack: float = _SLACK) -> int:
    """The hits to wait for, with a margin on delta. `slack` is the share of epsilon left for rounding."""
    return hits_needed(run.budget, min(epsilon, _LARGEST_EPSILON) * (1 - slack), delta * _FIRST_DELTA_SHARE)


def rough_hits_for(run: Run, epsilon: float, delta: float) -> int:
    """For forecasts. The exact figure takes time in proportion to 1 / epsilon, and may not be needed."""
    if epsilon >= 0.01:
        return hits_for(run, epsilon, delta)
    return math.ceil(2 * (1 - math.log(delta)) / max(epsilon, 1e-50) ** 2)


def estimate(
    problem: Problem, run: Run, proposal: Proposal, epsilon: float, delta: float, *name: int | str
) -> int | Fraction:
    """The count within a factor 1 + epsilon with probability 1 - delta. Some model must have weight.

    Rounding to an integer stays within epsilon's slack if the count is at least `large`. An estimate that
    does not show it to be is made again, so closely that rounding, which at most doubles an error, cannot
    spoil it.
    """
    value = _huber(proposal, run, hits_for(run, epsilon, delta), "estimate", *name)
    if problem.weights is not None:
        return value
    epsilon = min(epsilon, _LARGEST_EPSILON)
    large = (1 + epsilon) ** 2 / (2 * _SLACK * epsilon)
    if value < large * (1 + epsilon):
        hits = hits_needed(run.budget, epsilon / (2 + 2 * epsilon), delta * _SECOND_DELTA_SHARE)
        value = _huber(proposal, run, hits, "small estimate", *name)
    return max(1, round(value))


def _huber(proposal: Proposal, run: Run, hits: int, *name: int | str) -> Fraction:
    draws = _draw(proposal, run, Trials(run.budget, run.key(*name), hits))
    # No hit rate is above 1, so the cap only ever moves the estimate towards the truth.
    return proposal.mass * Fraction(min(1.0, (hits - 1) / gamma_variate(draws, run.key("gamma", *name))))


def sample(problem: Problem, run: Run, proposal: Proposal | None, n: int) -> NDArray[np.bool_]:
    """`n` models, drawn in proportion to their weights. No proposal means that none has weight."""
    import numpy as np

    if proposal is None:
        raise Unsatisfiable("the formula has no model" + (" of positive weight" if problem.weights else ""))
    run.budget.charge(n * problem.num_vars)
    rows = np.empty((n, problem.num_vars), dtype=np.bool_)
    if rows.size:
        _draw(proposal, run, Trials(run.budget, run.key("sample"), n, rows), problem.num_vars)
    return rows


def sampling_work(problem: Problem, run: Run, selection: Selection, n: int) -> float:
    """A quick forecast for `n` samples."""
    pilot = Pilot(Proposal(run.budget, selection), run, "forecast")
    pilot.advance(FIRST_PILOT_WORK)
    return pilot.forecast(max(n, 1), selection.loss) + n * problem.num_vars / 4


def _draw(proposal: Proposal, run: Run, trials: Trials, columns: int = 0) -> int:
    """Run the trials to their last hit, and return how many draws that took."""
    run.begin("sampling", lambda: trials.hits / trials.wanted)
    drawers = [Drawer(run.budget, proposal, columns)]
    alone = run.threads == 1 and run.executor is None
    trials.run_alone(drawers[0], UNLIMITED if alone else _WORK_BEFORE_THREADS)
    if run.executor is not None and _proves_long(run, trials, drawers[0], columns):
        _draw_elsewhere(proposal, run, trials, drawers[0].work / trials.next_task, columns)
    while trials.hits < trials.wanted:
        drawers.extend(Drawer(run.budget, proposal, columns) for _ in range(run.threads - len(drawers)))
        run.in_parallel(lambda thread: trials.join_wave(drawers[thread]))
        trials.end_wave()
        trials.run_alone(drawers[0], 1)
    for name, figure in (("draws", trials.draws), ("hits", trials.hits)):
        run.stats[name] = int(run.stats.get(name, 0)) + figure
    return trials.draws


def _proves_long(run: Run, trials: Trials, drawer: Drawer, columns: int) -> bool:
    """Draw on until it is plain whether the hits that are missing repay an executor."""
    while missing := trials.wanted - trials.hits:
        if run.should_send(drawer.work * missing / (trials.hits + 1), missing * columns):
            return True
        if trials.hits >= _PILOT_HITS:
            break
        trials.run_alone(drawer, drawer.work)
    return False


def _draw_elsewhere(proposal: Proposal, run: Run, trials: Trials, task_work: float, columns: int) -> None:
    """Let the executor run ranges of tasks, up to the range that has the last hit."""
    from cnfcount._runtime.pools.pool import open_pool

    def ranges() -> Iterator[tuple[int, int, int, int]]:
        first = trials.next_task
        while True:
            rate = (trials.hits + 1) / trials.next_task
            end = trials.wanted / rate
            # The last hit comes about a standard deviation before or after its expected place.
            count = pool.portion(max(end - first, end / math.sqrt(trials.wanted)), task_work, rate * columns)
            yield trials.key, first, count, trials.wanted - trials.hits
            first += count

    with open_pool(run, functools.partial(_open_drawer, proposal, columns)) as pool:
        for (_, _, count, _), (draws, hits, rows) in pool.in_order(ranges()):
            if trials.hits + hits >= trials.wanted:
                return
            trials.adopt(count, draws, hits, rows)


def _open_drawer(
    proposal: Proposal, columns: int, run: Run, seats: int
) -> Callable[..., tuple[int, int, bytes]]:
    return Drawer(run.budget, proposal, columns).run_tasks
