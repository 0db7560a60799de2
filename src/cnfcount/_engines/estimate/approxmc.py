"""The rounds of ApproxMC6 (Yang and Meel, arXiv 2305.09247).

A round finds the fewest of its nested random XORs that leave a small cell, and scales the cell's size back
up. The estimate is the median of the rounds. A round's result depends on its key alone: where its search
starts, and on which thread, changes only the time.
"""

import bisect
import functools
import itertools
import math
from fractions import Fraction

from cnfcount._core.hashing.cells import Cells
from cnfcount._engines import Run
from cnfcount._engines.estimate.hash_space import CellSource, threads_for
from cnfcount._runtime.pools import open_pool

_LARGEST_EPSILON = 2.999  # the paper's constants end below 3, and a tighter promise serves as well
_CHANCE_TOO_HIGH = 0.169
_MOST_MODELS = 1 << 62  # in a cell: more than can ever be visited


class Constants:
    """The paper's constants. A cell is small at up to `threshold` models, and counts as at least `floor`."""

    def __init__(self, epsilon: float, delta: float) -> None:
        self.epsilon = min(epsilon, _LARGEST_EPSILON)
        self.delta = delta
        exactly = Fraction(self.epsilon)
        pivot = Fraction("9.84") * (1 + 1 / exactly) ** 2
        self.threshold = math.floor(1 + pivot * (1 + exactly / (1 + exactly)))
        if epsilon < math.sqrt(2) - 1:
            share, chance_too_low = math.sqrt(1 + 2 * epsilon) / 2, 0.262
        elif epsilon < 1:
            share, chance_too_low = math.sqrt(0.5), 0.157
        else:
            share, chance_too_low = 1.0, 0.085
        self.floor = pivot * Fraction(share)

        def suffice(half: int) -> bool:
            return _majority(half, chance_too_low) + _majority(half, _CHANCE_TOO_HIGH) <= delta

        enough = next(1 << exponent for exponent in itertools.count() if suffice(1 << exponent))
        self.rounds = 2 * bisect.bisect_left(range(enough), True, key=suffice) + 1


def _majority(half: int, chance: float) -> float:
    """The probability that more than `half` of 2 * half + 1 rounds fail."""
    rounds = 2 * half + 1
    total = 0.0
    for failed in range(half + 1, rounds + 1):
        log_ways = math.lgamma(rounds + 1) - math.lgamma(failed + 1) - math.lgamma(rounds - failed + 1)
        total += math.exp(log_ways + failed * math.log(chance) + (rounds - failed) * math.log1p(-chance))
    return total


def first_empty_cell(cells: Cells, key: int) -> int:
    """The fewest XORs that leave no model: about log2 of the count. It starts with many, which is cheap."""
    empty, gap = cells.dimension + 1, 1
    while (inhabited := max(empty - gap, 0)) and not cells.count(key, inhabited, 1):
        empty, gap = inhabited, gap + (gap + 1) // 2
    while empty - inhabited > 1:
        middle = (empty + inhabited) // 2
        if cells.count(key, middle, 1):
            inhabited = middle
        else:
            empty = middle
    return empty


def first_small_cell(cells: Cells, key: int, threshold: int, start: int) -> tuple[int, int]:
    """The fewest XORs whose cell has at most `threshold` models, and how many it has.

    Dropping an XOR adds the cell where it has the other parity (the sibling), so only that one is counted.
    """
    threshold = min(threshold, _MOST_MODELS)
    rows, step = start, 2
    while (size := cells.count(key, rows, threshold + 1)) > threshold:
        rows, step = rows + step, 2 * step
    while rows:
        larger = size + cells.count(key, rows, threshold + 1 - size, sibling=True)
        if larger > threshold:
            break
        rows, size = rows - 1, larger
    return rows, size


def median_of_rounds(
    first: Cells, source: CellSource, run: Run, constants: Constants, rough: int, work: float
) -> tuple[Fraction, bool]:
    """The estimate over the hashed variables, and whether it is exact.

    `rough` and `work` are guesses at the estimate and at its cost, which only save time.
    """
    values: list[Fraction] = []
    settled = exact = False

    def arguments(task: int) -> tuple[int, int, int]:
        start = (2 * int(values[-1] if values else rough) // constants.threshold).bit_length()
        return run.key("round", task), constants.threshold, start

    def note(rows: int, size: int) -> None:
        nonlocal settled, exact
        value = Fraction(max(size, constants.floor) * 2**rows if rows else size)
        values.append(value)
        exact = rows == 0  # then the whole space is a small cell, and every round finds the same
        # A value that most rounds gave is the median, whatever the others would give.
        settled |= exact or values.count(value) > constants.rounds // 2

    def serve(thread: int) -> None:
        cells = source.open(run) if thread else first
        while not settled and (task := next(tasks)) < constants.rounds:
            note(*first_small_cell(cells, *arguments(task)))

    run.begin("hashing", lambda: len(values) / constants.rounds)
    if run.should_send(work):
        with open_pool(run, functools.partial(source.handler, first_small_cell)) as pool:
            for _, cell in pool.in_order(map(arguments, range(constants.rounds))):
                note(*cell)
                if settled:
                    break
    else:
        tasks = itertools.count()
        run.in_parallel(serve, min(threads_for(run, work), constants.rounds))
    run.stats.update(rounds=constants.rounds, threshold=constants.threshold)
    return sorted(values)[len(values) // 2], exact
