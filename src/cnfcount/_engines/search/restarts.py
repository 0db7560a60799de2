"""Searches by independent attempts. On a formula without a model they seldom end before their limit.

Attempts are numbered, each has its own random stream, and the lowest that succeeds wins. So the seed alone
fixes the answer, on any number of threads.
"""

import itertools

from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.searches.ppsz import PpszSearch
from cnfcount._core.searches.schoening import Walks
from cnfcount._engines import Problem, Run

Answer = tuple[int, list[int] | None]  # the attempts up to the first success, and its model; None refutes


def schoening(problem: Problem, run: Run) -> list[int] | None:
    """Schoening's walk (Cardinal, Nummenpalo and Welzl, Theorem 10). It refutes only an empty clause."""
    run.begin("walking")
    run.stats["walks"], model = _first_success(Walks, problem.clauses, run, run.key("schoening"))
    return model


def ppsz(problem: Problem, run: Run) -> list[int] | None:
    """The search of Paturi, Pudlak, Saks and Zane."""
    run.begin("searching")
    run.stats["repetitions"], model = _first_success(PpszSearch, problem.clauses, run, run.key("ppsz"))
    return model


def _first_success(kind: type[Walks | PpszSearch], clauses: Clauses, run: Run, seed: int) -> Answer:
    size = 64 * (1 + run.options.attempt_literals // (clauses.num_literals + clauses.num_vars + 1))
    own = kind(run.budget, clauses)
    if answer := own.attempt(seed, 0, size):
        return answer
    blocks = itertools.count(size, size)
    answers: list[Answer] = []

    def work(thread: int) -> None:
        attempts = kind(run.budget, clauses) if thread else own
        # Blocks are handed out in order and each is finished, so none below a success is left untried.
        while not answers:
            first = next(blocks)
            if found := attempts.attempt(seed, first, size):
                answers.append((first + found[0], found[1]))

    run.in_parallel(work)
    return min(answers, key=lambda answer: answer[0])
