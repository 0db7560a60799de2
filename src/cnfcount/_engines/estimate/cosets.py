"""Thurley's upper bound, from nested random GF(2) systems (his Theorem 1.3).

A random system of u rows keeps a 2^-u share of the models, and keeps them pairwise independently or better.
So by Chebyshev's inequality it keeps none of more than 2^(u+3) with probability under 1/8.
"""

import math

from cnfcount._core.montecarlo.cosets import first_model_dimension
from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._engines import Problem, Run


def upper_bound(problem: Problem, run: Run, floor: int, delta: float) -> int:
    size = problem.clauses.num_vars
    if floor + 3 >= problem.num_vars:
        return 1 << problem.num_vars
    proposal = Proposal(run.budget, Selection(run.budget, problem.clauses))
    repeats = math.ceil(-math.log(delta) / math.log(8))
    tasks = iter(range(repeats))
    empty_rows: list[int] = []

    def walk(thread: int) -> None:
        for task in tasks:
            # Variables in no clause each double the count, as if they had rows of their own.
            most = size - max(floor, proposal.num_free)
            dimension = first_model_dimension(run.budget, proposal, most, run.key("systems", task))
            empty_rows.append(floor if dimension is None else size - dimension + 1)

    run.begin("walking through linear systems")
    run.in_parallel(walk, min(run.threads, repeats))
    return 1 << min(max(empty_rows) + 3, problem.num_vars)
