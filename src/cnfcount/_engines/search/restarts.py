"""Independent attempts, shared among threads so that the seed alone fixes which one answers.

Attempts are numbered, each has its own random stream, and the lowest that succeeds wins.
"""

import itertools
from collections.abc import Callable
from typing import Protocol

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses
from cnfcount._runtime.run import Run


class Attempts(Protocol):
    def attempt(self, seed: int, first: int, count: int) -> tuple[int, list[int] | None] | None:
        """None if all `count` attempts fail. Otherwise how many it made, and a model or, if refuted, None."""


def first_success(
    kind: Callable[[Budget, Clauses], Attempts], clauses: Clauses, run: Run, seed: int
) -> tuple[int, list[int] | None]:
    """The number of attempts up to the first that succeeds, and its answer. Each thread makes one `kind`."""
    size = 64 * (1 + run.options.attempt_literals // (clauses.num_literals + clauses.num_vars + 1))
    own = kind(run.budget, clauses)
    if answer := own.attempt(seed, 0, size):
        return answer
    blocks = itertools.count(size, size)
    answers: list[tuple[int, list[int] | None]] = []

    def work(thread: int) -> None:
        attempts = kind(run.budget, clauses) if thread else own
        # Blocks are handed out in order and each is finished, so none below a success is left untried.
        while not answers:
            first = next(blocks)
            if found := attempts.attempt(seed, first, size):
                answers.append((first + found[0], found[1]))

    run.in_parallel(work)
    return min(answers, key=lambda answer: answer[0])
