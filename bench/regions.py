"""Which method answers first at (0.1, 0.05), over clause width and density: the plot in docs/methods.md.

    python -m bench.regions [--plot docs/regions.png]

Each cell is one random formula. A method is stopped once it is slower than the best so far.
"""

import argparse
import time
from pathlib import Path

import cnfcount as cc
from bench import harness

VARIABLES = 64
WIDTHS = (2, 3, 4, 5, 6, 8, 12, 24)
DENSITIES = (0.25, 0.5, 1, 2, 3, 4, 8, 16, 32)
LIMIT = 0.25
EXACT = {"components": "#b3cde3", "packed": "#8fb4d9", "monotone": "#ccebc5", "enumerate": "#decbe4"}
ESTIMATORS = {
    "monte-carlo": "#fed9a6",
    "relaxation": "#fbb4ae",
    "thurley": "#ffffcc",
    "schmitt-wanka": "#e5d8bd",
    "hashing": "#fddaec",
}
NOBODY = "none"


def seconds(formula, method, limit):
    tolerance = {"epsilon": 0.1, "delta": 0.05} if method in ESTIMATORS else {}
    start = time.process_time()
    try:
        cc.count(formula, method=method, seed=1, threads=1, time_limit=limit, **tolerance)
    except (cc.LimitReached, ValueError):  # too slow, or the method does not take such a formula
        return float("inf")
    return time.process_time() - start


def winner(formula, favourite):
    best, least = NOBODY, LIMIT
    for method in sorted([*EXACT, *ESTIMATORS], key=lambda method: method != favourite):
        taken = seconds(formula, method, 1.5 * least)
        if taken < 0.01:  # so short a time is worth a second look
            taken = min(taken, seconds(formula, method, LIMIT))
        if taken < least:
            best, least = method, taken
    return best


def draw(winners, path):
    from matplotlib.colors import to_rgb
    from matplotlib.figure import Figure

    colours = {**EXACT, **ESTIMATORS, NOBODY: "#f2f2f2"}
    figure = Figure(figsize=(9.5, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.imshow([[to_rgb(colours[name]) for name in row] for row in winners], origin="lower", aspect="auto")
    for y, row in enumerate(winners):
        for x, name in enumerate(row):
            axes.text(x, y, name, ha="center", va="center", fontsize=8)
    axes.set_xticks(range(len(DENSITIES)), DENSITIES)
    axes.set_yticks(range(len(WIDTHS)), WIDTHS)
    axes.set(xlabel="clauses per variable", ylabel="clause width")
    axes.set_title(f"The fastest method on random formulas of {VARIABLES} variables", fontsize=11)
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--plot", type=Path, metavar="IMAGE", help="also draw the table")
    args = parser.parse_args()
    for method in (*EXACT, *ESTIMATORS):  # imports stay off the clock
        seconds(cc.Formula([[1, 2, 3]]), method, None)
    winners = []
    for width in WIDTHS:
        row = [NOBODY]
        for density in DENSITIES:
            formula = harness.random_formula(f"k{width} n{VARIABLES} m{int(density * VARIABLES)}")
            row.append(winner(formula, row[-1]))
        winners.append(row[1:])
    rows = [[width, *row] for width, row in zip(WIDTHS, winners, strict=True)]
    print(harness.table(["width \\ clauses per variable", *DENSITIES], rows))
    if args.plot:
        draw(winners, args.plot)


if __name__ == "__main__":
    main()
