"""Check the component counter on many seeded formulas, with its techniques switched at random.

Small formulas are checked against their truth tables. Larger ones, which split, learn and evict far more, are
checked against the packed method, or against enumeration when they have a projection. Half of the
weighted counts without a negative weight run in floating point, and must round to the same 53 bits.
"""

import argparse
import random
import sys
from pathlib import Path

from tqdm import tqdm

import cnfcount as cc
from cnfcount._base.weights import has_negative
from cnfcount._engines.exact.components import Campaign
from cnfcount._engines.exact.recipe import rounded
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from shapes import SHAPES, bridged, large_clusters, random_passes, random_techniques, reference_count


def check(seed):
    rng = random.Random(seed)
    if seed % 5:
        formula = rng.choice(SHAPES)(rng)
        expected = reference_count(formula)
    else:
        formula = (large_clusters if seed % 15 else bridged)(rng)
        expected = cc.count(formula, method="enumerate" if formula.task == "pmc" else "packed").value
    techniques, threads = random_techniques(rng, large=formula.num_vars > 20), rng.choice((1, 1, 1, 3))
    rational = formula.weights is None or has_negative(formula.weights) or rng.random() < 0.5
    with Run(
        options=random_passes(rng), time_limit=900
    ) as run:  # with a tiny cache and tiny slices, a few formulas take a minute
        problem = prepare(formula, run, rational=rational)[1]
        found = Campaign(problem, run, threads=threads, techniques=techniques).finish().value
    lower, upper = run.bounds.lower, run.bounds.upper
    return (
        found == expected if rational else rounded(found) == rounded(expected)
    ) and lower <= expected <= upper


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--formulas", type=int, default=100_000)
    args = parser.parse_args()
    seeds = tqdm(range(args.first, args.first + args.formulas), mininterval=10)
    wrong = [seed for seed in seeds if not check(seed)]
    print(f"{args.formulas:,} formulas, {len(wrong)} wrong", *wrong[:20])
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
