"""Independent attempts, shared among threads so that the seed alone fixes which one answers.

Attempts are numbered, each has its own random stream, and the lowest that succeeds wins.
"""

import itertools
from collections.abc import Callable

from cnfcount._core.formula.clauses import Clauses
from cnfcount._runtime.run import Run

# (seed, first attempt, how many) -> None, or how many it took and a model; no model is a refutation.
Attempts = Callable[[int, int, int], tuple[int, list[int] | None] | None]

_LITERALS_PER_BLOCK = 1 << 12


def first_success(
    clauses: Clauses, run: Run, seed: int, start: Callable[[], Attempts]
) -> tuple[int, list[int] | None]:
    """The number of attempts up to the first that succeeds, and its answer. `start` equips a thread."""
    size = 64 * (1 + _LITERALS_PER_BLOCK // (clauses.num_literals + clauses.num_vars + 1))
    own = start()
    if answer := own(seed, 0, size):
        return answer
    blocks = itertools.count(size, size)
    answers: list[tuple[int, list[int] | None]] = []

    def work(thread: int) -> None:
        attempts = start() if thread else own
        # Blocks are handed out in order and each is finished, so none below a success is left untried.
        while not answers:
            first = next(blocks)
            if found := attempts(seed, first, size):
                answers.append((first + found[0], found[1]))

    run.in_parallel(work)
    return min(answers, key=lambda answer: answer[0])
