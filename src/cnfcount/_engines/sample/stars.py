"""Uniform models of a 2-CNF over stars and triangles (Cardinal, Nummenpalo and Welzl, Theorem 7).

Rejection draws from the models of the family M_7. Counting at level j runs through the values of the border
of M_j, which cuts the family off from the other variables, and counts what is left inside it. The paper
counts with Wahlstroem's algorithm, and its bound of e^-0.617 rests on that; here `components` counts instead.
"""

import math
from collections.abc import Sequence

from cnfcount._core.montecarlo.stars import TOP_LEVEL, Families
from cnfcount._engines import Problem, Run
from cnfcount._engines.sample import two_cnf as two_branches
from cnfcount._engines.sample.rows import Rows

COUNTER_BASE = 1.2377  # Wahlstroem counts a 2-CNF on n variables in this to the power n


def counting_cost(level: int, stars: Sequence[int], triangles: int, mixed: int) -> float:
    """The logarithm of the paper's bound for a level. `stars[i - 1]` is the number of monotone i-stars."""
    small = sum((size + 1) * stars[size - 1] for size in range(1, level))
    inside = (3 * triangles + small + mixed) * math.log2(COUNTER_BASE)
    return mixed + inside + sum(stars[level - 1 :]) * math.log2(1 + COUNTER_BASE**level)


def sample(problem: Problem, run: Run, n: int, branch: str | None = None, level: int | None = None) -> Rows:
    """`branch` may be "rejection" or "counting", to run that one alone. `level` overrides the cheapest."""
    units, rest = two_branches.propagated(problem, run, "stars")
    families = Families(run.budget, rest)
    if level is None:
        census = families.census()
        level = min(range(1, TOP_LEVEL + 1), key=lambda candidate: counting_cost(candidate, *census))
    run.stats["level"] = level
    family = units, families.clauses(TOP_LEVEL)
    return two_branches.sample(problem, run, n, family, families.border(level), branch)
