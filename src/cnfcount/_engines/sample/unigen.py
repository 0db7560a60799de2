"""Nearly uniform samples from random cells, as in Chakraborty, Meel and Vardi's UniGen.

An estimate of the count says how many XORs leave a small cell. UniGen takes a random model of any cell whose
size is between two thresholds. Here a random index below SEATS is drawn instead, and the cell is kept if it
has a model at that index and at most SEATS in all, which removes the bias towards the models of small cells.

A model then comes out of one try with probability 2^-rows / SEATS, times the chance that its cell is not too
full. The XORs are 3-wise independent, so the number of other models in that cell has a variance of at most
its mean. If the estimate holds, that mean is at most 16, and by Cantelli's inequality the cell is too full
with probability at most 1/17. So no model is more than 17/16 times as likely as another.
"""

import functools
import itertools
import random
from collections.abc import Callable, Sequence

import numpy as np

from cnfcount._base.errors import no_model
from cnfcount._core.hashing.cells import Cells
from cnfcount._engines import Approximate, Problem, Run, Tolerance
from cnfcount._engines.estimate.hash_space import CellSource
from cnfcount._engines.estimate.hashing import Hashing
from cnfcount._engines.sample.rows import Rows, empty_rows, fill_on_executor

EPSILON = 0.6
DELTA = 0.01
SEATS = 32
_MEAN_SIZE = 10  # the largest mean size of a cell that is aimed for: 16 / (1 + EPSILON)


class _Picker:
    """Draws samples by their numbers, each from a random stream of its own.

    It picks from the `listed` models if there are any, and otherwise from cells that `rows` XORs cut out.
    """

    def __init__(self, cells: Cells, shown: Sequence[int], run: Run, rows: int, listed: list[bytes]) -> None:
        self._cells, self._run, self._rows, self._listed = cells, run, rows, listed
        self._width, self._unused = len(shown), np.searchsorted(shown, cells.unused)

    def fill(self, row: Rows, number: int) -> None:
        self._run.budget.check()
        stream = random.Random(self._run.key("sample", number))
        model = stream.choice(self._listed) if self._listed else self._from_a_cell(stream)
        row[:] = np.frombuffer(model, dtype=np.bool_)
        if len(self._unused):
            row[self._unused] = np.frombuffer(stream.randbytes(len(self._unused)), dtype=np.uint8) & 1

    def _from_a_cell(self, stream: random.Random) -> bytes:
        while True:
            models = self._cells.models(stream.getrandbits(64), self._rows, SEATS + 1)
            if (index := stream.randrange(SEATS)) < len(models) <= SEATS:
                return models[index]

    def block(self, first: int, end: int) -> Rows:
        samples = np.empty((end - first, self._width), dtype=np.bool_)
        for number, row in enumerate(samples, first):
            self.fill(row, number)
        return samples


def sample(problem: Problem, run: Run, n: int) -> Rows:
    estimator = Hashing(problem, run, Tolerance(EPSILON, DELTA), shortcuts=True)
    estimate = estimator.result()
    count = int(estimate.value if isinstance(estimate, Approximate) else estimate)
    if count == 0:
        raise no_model()
    counted = problem.counted
    estimator.space.restore_counted()
    source, samples = estimator.space.source(counted), empty_rows(run, n, len(counted))
    if not samples.size:
        return samples
    cells = source.open(run)
    rows, listed = _choose_way(cells, run, n, max(count >> len(cells.unused), 1), len(counted))
    first = _Picker(cells, counted, run, rows, listed)
    done = 0

    def serve(thread: int) -> None:
        nonlocal done
        picker = _Picker(source.open(run), counted, run, rows, listed) if thread else first
        while (number := next(numbers)) < n:
            picker.fill(samples[number], number)
            done = number

    run.begin("sampling", lambda: done / n)
    if run.executor is not None and not listed:
        before = cells.work
        first.fill(samples[0], 0)
        done, work = 1, cells.work - before
        if run.should_send(work * (n - 1), samples.size):
            fill_on_executor(run, functools.partial(_open_picker, source, rows), samples, 1, work)
            return samples
    numbers = itertools.count(done)
    run.in_parallel(serve, 1 if listed else min(run.threads, n))
    return samples


def _open_picker(source: CellSource, rows: int, run: Run, seats: int) -> Callable[..., Rows]:
    return _Picker(source.open(run), source.shown, run, rows, []).block


def _choose_way(cells: Cells, run: Run, n: int, count: int, width: int) -> tuple[int, list[bytes]]:
    """The number of XORs for a cell or, if the models are few, a list of all: that is cheaper and exact."""
    few = max(min(SEATS * n, run.options.listed_bytes // (width + 64)), SEATS)
    if count <= few:
        listed = cells.models(0, 0, 2 * few)
        if len(listed) < 2 * few:
            return 0, listed
        count = 2 * few
    rows = ((count - 1) // _MEAN_SIZE).bit_length()
    run.stats["rows"] = rows
    return rows, []
