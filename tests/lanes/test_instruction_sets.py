"""The set is chosen at import, so each runs this file as a script in a process of its own."""

import functools
import json
import os
import random
import subprocess
import sys
from fractions import Fraction

import pytest
from kernel_oracle import banded_clauses, call, mixed_clauses
from oracle import random_clauses

from cnfcount._core import lanes
from cnfcount._engines.exact import monotone, packed


def everything_packed(problem, run):
    return packed.count(problem, run), run.stats["work"], packed.estimate_work(problem, run)


def everything_weighted(problem, run):
    """The floating sums are compared before they are rounded, down to their last bit."""
    shown = tuple(variable for variable in problem.counted if variable % 5)
    weights = {
        sign * variable: Fraction(3 + sign * (variable % 4), 7) for variable in shown for sign in (1, -1)
    }
    projected = problem._replace(projection=shown)
    floating = projected._replace(weights=weights)
    exact = floating._replace(rational=True)
    return repr(
        [everything_packed(case, run) for case in (projected, exact)] + [packed.marginals(floating, run)]
    )


def everything_monotone(problem, run):
    count = monotone.count(problem, run)
    bounds = monotone.bonferroni(problem, run, run.stats["work"] / 2)
    figures = [count, bounds, run.stats["work"], monotone.estimate_work(problem, run)]
    weights = {
        sign * variable: Fraction(variable + sign + 1, 7) for variable in range(1, 21) for sign in (1, -1)
    }
    return [*figures, str(monotone.marginals(problem._replace(weights=weights), run)), run.stats["work"]]


@functools.cache
def results():
    """Counts, work and forecasts on formulas that reach every kind of leaf and block."""
    rng = random.Random(0)
    cases = [(mixed_clauses(rng, range(1, n + 1), 2 * n, (2, 3, 3, 4, 5)), n) for n in range(1, 45)]
    cases += [(banded_clauses(rng, n, n, (2, 3, 4)), n) for n in (64, 65, 100, 128)]
    cases += [([[1, leaf] for leaf in range(2, n + 1)], n) for n in (13, 24, 32)]
    cases += [(random_clauses(*shape), shape[1]) for shape in [(5, 20, 100), (3, 50, 100), (3, 80, 320)]]
    shapes = [(8, 60, 50), (14, 100, 100), (16, 64, 200), (14, 20, 600), (40, 400, 90)]
    return [
        [call(everything_packed, *case) for case in cases],
        [call(everything_packed, *case, options={"packed_tables": False}) for case in cases],
        [call(everything_weighted, *case) for case in cases[:46:3]],
        [call(everything_monotone, random_clauses(*shape), shape[1]) for shape in shapes],
    ]


def in_subprocess(name):
    environment = {**os.environ, "CNFCOUNT_ISA": name, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    return subprocess.run([sys.executable, __file__], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("name", [name for name in lanes.AVAILABLE if name != lanes.ISA])
def test_counts_work_and_forecasts_are_the_same(name):
    process = in_subprocess(name)
    assert process.returncode == 0, process.stderr
    assert process.stdout.splitlines() == [name, json.dumps(results())]


def test_an_unknown_set_is_refused():
    assert "CNFCOUNT_ISA is 'mmx'" in in_subprocess("mmx").stderr


if __name__ == "__main__":
    print(os.path.basename(os.path.dirname(monotone.kernel.__file__)))
    print(json.dumps(results()))
