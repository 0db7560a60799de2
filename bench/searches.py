"""The work of each search against 1/e, where e is the fraction of assignments that are models.

    python -m bench.searches [PLOT]

Work is counted in steps, not seconds, so the figures are the same on every machine. There are two families of
3-CNF. `blocks` joins copies of a random formula with one model, so e is 2^-n. `random` has a fixed number of
variables and more and more clauses, and e comes from an exact count.
"""

import itertools
import math
import random
import statistics
import sys
from pathlib import Path

from matplotlib.figure import Figure

from bench import harness
from cnfcount._model.formula import Formula
from cnfcount._model.problem import prepare
from cnfcount._plan import methods
from cnfcount._runtime.run import Run
from cnfcount._verbs.counting import count

BLOCK_VARS, MOST_BLOCKS = 10, 7
RANDOM_VARS = 50
SEEDS = 9
ENOUGH_WORK = 20_000  # a family ends at the first size that takes this much

# The steps that count as work, and the exponent B of the paper's bound (1/e)^B.
SEARCHES = {
    "hirsch": (["nodes"], 2.27, "Theorem 3"),
    "disjoint": (["samples", "leaves"], 0.936, "Proposition 8"),
    "schoening": (["walks"], math.log2(4 / 3), "Theorem 10, one model"),
    "ppsz": (["repetitions"], 0.386, "Hertli, one model"),
}


def block(seed):
    """Random clauses, added for as long as they leave a model, until just one is left."""
    rng = random.Random(seed)
    variables = range(1, BLOCK_VARS + 1)
    models = list(map(set, itertools.product(*((variable, -variable) for variable in variables))))
    clauses = []
    while len(models) > 1:
        clause = [variable * rng.choice((-1, 1)) for variable in rng.sample(variables, 3)]
        if left := [model for model in models if not model.isdisjoint(clause)]:
            models = left
            clauses.append(clause)
    return clauses


def blocks_family():
    """Yield log(1/e) and the formulas that have it."""
    blocks = [block(seed) for seed in range(SEEDS)]
    for copies in range(1, MOST_BLOCKS + 1):
        offsets = range(0, copies * BLOCK_VARS, BLOCK_VARS)
        joined = (
            [
                [x + offset if x > 0 else x - offset for x in clause]
                for offset in offsets
                for clause in clauses
            ]
            for clauses in blocks
        )
        yield copies * BLOCK_VARS, [Formula(clauses, copies * BLOCK_VARS) for clauses in joined]


def random_family():
    """Yield the median log(1/e) and the satisfiable formulas of each length."""
    for length in (10, 30, 50, 90, 120, 140, 160, 180, 200, 215):
        formulas = [harness.random_formula(f"k3 n{RANDOM_VARS} m{length}", seed) for seed in range(SEEDS)]
        counted = [(formula, models) for formula in formulas if (models := count(formula, threads=1).value)]
        bits = statistics.median(RANDOM_VARS - math.log2(models) for _, models in counted)
        yield bits, [formula for formula, _ in counted]


def work(method, formula, seed):
    with Run(seed=seed, threads=1) as run:
        model = methods.find("solve", method).start(prepare(formula, run)[1], run).result()
    if any(map(set(model).isdisjoint, formula.clauses)):
        raise SystemExit(f"{method} gave an assignment that is no model")
    return sum(run.stats[step] for step in SEARCHES[method][0])


def curve(method, family):
    """Points (log(1/e), log of the median work)."""
    points = []
    for bits, formulas in family:
        median = statistics.median(work(method, formula, seed) for seed, formula in enumerate(formulas))
        points.append((bits, math.log2(median)))
        if median >= ENOUGH_WORK:
            break
    return points


def main():
    path = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1] / "docs" / "searches.png")
    families = {"blocks": list(blocks_family()), "random": list(random_family())}
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    rows = []
    for axes, (method, (steps, exponent, source)) in zip(
        figure.subplots(2, 2).flat, SEARCHES.items(), strict=True
    ):
        slopes = []
        for (name, family), marker in zip(families.items(), "os", strict=True):
            bits, works = zip(*curve(method, family), strict=True)
            slopes.append(f"{statistics.linear_regression(bits, works).slope:.2f}")
            axes.plot(bits, works, marker=marker, label=f"{name}: slope {slopes[-1]}")
        axes.axline((0, 0), slope=exponent, color="gray", linestyle="--", label=f"{source}: {exponent:.3g}")
        axes.set(
            title=method, xlabel="log2(1/e)", ylabel=f"log2({' + '.join(steps)})", xlim=0, ylim=(-0.5, 22)
        )
        axes.legend(loc="upper right", fontsize="small", framealpha=1)
        rows.append([method, " + ".join(steps), *slopes, f"{exponent:.3g} ({source})"])
    figure.savefig(path, dpi=90, metadata={"Software": None})
    print(harness.table(["search", "work", *(f"exponent on {name}" for name in families), "paper's"], rows))
    print(f"\nThe plot is in {path}")


if __name__ == "__main__":
    main()
