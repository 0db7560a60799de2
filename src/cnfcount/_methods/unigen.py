"""Nearly uniform samples from random cells, as in Chakraborty, Meel and Vardi's UniGen.

An estimate of the count says how many XORs leave a small cell. UniGen takes a random model of any cell whose
size is between two thresholds. Here a seat among SEATS is drawn instead, and the cell is kept if it has a
model for that seat and no more than SEATS in all, which removes the bias towards the models of small cells.

A model then comes out of one try with probability 2^-rows / SEATS, times the chance that its cell is not too
full. The XORs are 3-wise independent, so the number of other models in that cell has a variance of at most
its mean. If the estimate holds, that mean is at most 16, and by Cantelli's inequality the cell is too full
with probability at most 1/17. So no model is more than 17/16 times as likely as another.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cnfcount._core.count.cells import Cells
from cnfcount._errors import Unsatisfiable
from cnfcount._problem import Problem
from cnfcount._run import Run

EPSILON = 0.6
DELTA = 0.01
SEATS = 32
_MEAN_SIZE = 10  # at most, by the estimate: 16 / (1 + EPSILON)
_LISTED_BYTES = 1 << 24

# Gives the model for a sample, from that sample's own random stream.
Pick = Callable[[Cells, random.Random], bytes]


def sample(
    problem: Problem, run: Run, n: int, count: int, open_cells: Callable[[Sequence[int]], Cells]
) -> NDArray[np.bool_]:
    """`count` must be within a factor 1 + EPSILON of the truth."""
    if count == 0:
        raise Unsatisfiable("the formula has no model")
    counted = problem.counted
    run.budget.charge(n * len(counted))
    samples = np.empty((n, len(counted)), dtype=np.bool_)
    if not samples.size:
        return samples
    first = open_cells(counted)
    unused = np.searchsorted(counted, first.unused)
    pick, threads = _choose_way(first, run, n, max(count >> len(unused), 1), len(counted))
    tasks = itertools.count()
    done = 0

    def work(thread: int) -> None:
        nonlocal done
        cells = open_cells(counted) if thread else first
        while (task := next(tasks)) < n:
            run.budget.check()
            stream = random.Random(run.key("sample", task))
            samples[task] = np.frombuffer(pick(cells, stream), dtype=np.bool_)
            if len(unused):
                samples[task, unused] = np.frombuffer(stream.randbytes(len(unused)), dtype=np.uint8) & 1
            done = task

    run.begin("sampling", lambda: done / n)
    run.in_parallel(work, min(threads, n))
    return samples


def _choose_way(cells: Cells, run: Run, n: int, count: int, width: int) -> tuple[Pick, int]:
    """How to pick, and on how many threads. Listing all models is cheaper if they are few, and is uniform."""
    few = max(min(SEATS * n, _LISTED_BYTES // (width + 64)), SEATS)
    if count <= few:
        listed = cells.models(0, 0, 2 * few)
        if len(listed) < 2 * few:
            return lambda _, stream: stream.choice(listed), 1
        count = 2 * few
    rows = ((count - 1) // _MEAN_SIZE).bit_length()
    run.stats["rows"] = rows
    return lambda own, stream: _from_a_cell(own, stream, rows), run.threads


def _from_a_cell(cells: Cells, stream: random.Random, rows: int) -> bytes:
    while True:
        models = cells.models(stream.getrandbits(64), rows, SEATS + 1)
        seat = stream.randrange(SEATS)
        if seat < len(models) <= SEATS:
            return models[seat]
