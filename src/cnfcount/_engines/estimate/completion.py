"""Cells of a single point: draw the whole support at random, and ask the solver whether a model extends it.

Each draw hits with probability count / 2^support, so Huber's stopping rule applies. It needs some forty times
fewer models than ApproxMC's rounds, which pays whenever the models are dense in the support. Draws are
numbered, and only the number of the last hit needed enters the estimate, so threads do not change it.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from cnfcount._core.hashing.cells import Cells
from cnfcount._core.montecarlo.stopping import gamma_variate
from cnfcount._engines import Run
from cnfcount._engines.estimate import draws
from cnfcount._engines.estimate.approxmc import Constants
from cnfcount._engines.estimate.hash_space import CellSource, threads_for
from cnfcount._runtime.pools import open_pool


def hits_for(run: Run, constants: Constants) -> int:
    """The hits needed, with room to round an estimate that is above the threshold."""
    epsilon = Fraction(constants.epsilon)
    slack = (1 + epsilon) ** 2 / (2 * constants.threshold * epsilon)
    return draws.hits_for(run, constants.epsilon, constants.delta, float(slack))


def estimate(cells: Cells, source: CellSource, run: Run, wanted: int, batch: int, work: float) -> Fraction:
    """The count over the hashed variables. There must be a model. `work` is a guess at the cost."""
    key = run.key("completions")
    firsts = itertools.count(0, batch)
    found: list[int] = []

    def serve(thread: int) -> None:
        own = source.open(run) if thread else cells
        while len(found) < wanted:  # a batch that is begun is finished, so no earlier hit is missed
            found.extend(own.draw(key, next(firsts), batch))

    run.begin("sampling", lambda: min(len(found) / wanted, 1))
    if run.should_send(work):
        before = cells.work
        found.extend(cells.draw(key, 0, batch))
        _draw_elsewhere(source, run, key, found, wanted, batch, (cells.work - before) / batch)
    else:
        run.in_parallel(serve, threads_for(run, work))
    draws = sorted(found)[wanted - 1] + 1
    run.stats.update(draws=draws, hits=wanted)
    rate = min(1.0, (wanted - 1) / gamma_variate(draws, run.key("completions", "gamma")))
    return Fraction(rate) * (1 << cells.dimension)


def _draw_elsewhere(
    source: CellSource, run: Run, key: int, found: list[int], wanted: int, done: int, draw_work: float
) -> None:
    """Add to `found`, which holds the hits among the first `done` draws, until it has enough."""

    def ranges() -> Iterator[tuple[int, int, int]]:
        first = done
        while len(found) < wanted:
            end = done * wanted / (len(found) + 1)
            count = pool.portion(max(end - first, end / math.sqrt(wanted)), draw_work)
            yield key, first, count
            first += count

    with open_pool(run, functools.partial(source.handler, Cells.draw)) as pool:
        for (_, first, count), more in pool.in_order(ranges()):
            found.extend(more)
            done = first + count
            if len(found) >= wanted:
                break
