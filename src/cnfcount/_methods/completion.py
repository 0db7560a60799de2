"""Cells of a single point: draw the whole support at random, and ask the solver whether a model extends it.

Each draw hits with probability count / 2^support, so Huber's stopping rule applies. It needs some forty times
fewer models than ApproxMC's rounds, which pays whenever the models are dense in the support. Draws are
numbered, and only the number of the last hit needed enters the estimate, so threads do not change it.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from fractions import Fraction

from cnfcount._core.count.cells import Cells
from cnfcount._core.count.stopping import gamma_variate
from cnfcount._methods import hits
from cnfcount._methods.approxmc import Tolerance
from cnfcount._run import Run


def hits_for(run: Run, tolerance: Tolerance) -> int:
    """The hits needed, with room to round an estimate that is above the threshold."""
    epsilon = Fraction(tolerance.epsilon)
    slack = (1 + epsilon) ** 2 / (2 * tolerance.threshold * epsilon)
    return hits.hits_for(run, tolerance.epsilon, tolerance.delta, float(slack))


def estimate(
    cells: Cells, another: Callable[[], Cells], run: Run, wanted: int, batch: int, threads: int
) -> Fraction:
    """The count over the hashed variables. There must be a model."""
    key = run.key("completions")
    firsts = itertools.count(0, batch)
    found: list[int] = []

    def work(thread: int) -> None:
        own = another() if thread else cells
        while len(found) < wanted:  # every batch that is taken gets finished, so those done leave no gap
            found.extend(own.draw(key, next(firsts), batch))

    run.begin("sampling", lambda: min(len(found) / wanted, 1))
    run.in_parallel(work, threads)
    draws = sorted(found)[wanted - 1] + 1
    run.stats.update(draws=draws, hits=wanted)
    rate = min(1.0, (wanted - 1) / gamma_variate(draws, run.key("completions", "gamma")))
    return Fraction(rate) * (1 << cells.dimension)
