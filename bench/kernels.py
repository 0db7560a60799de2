"""What each instruction set and a second thread gain for `packed` and `monotone`.

python -m bench.kernels [sets] [threads]
"""

import sys

from bench.harness import geometric_mean, random_formula, run, table
from cnfcount._core.lanes import AVAILABLE

SET_CASES = [
    ("packed", "k5 n38 m240"),
    ("packed", "k4 n46 m170"),
    ("packed", "k3 n84 m140"),
    ("packed", "k3 n110 m370"),
    ("monotone", "k8 n68 m130"),
    ("monotone", "k14 n100 m400"),
]
THREAD_CASES = [
    ("packed", "k5 n45 m280"),
    ("packed", "k3 n106 m160"),
    ("monotone", "k8 n68 m175"),
    ("monotone", "k14 n100 m720"),
]
THREAD_TARGET = 1.7


def best_times(method, shape, settings, repeats):
    """The least time under each setting. The settings take turns, so that drift falls on all alike."""
    formula = random_formula(shape)
    rounds = [
        [run("cnfcount", formula, method=method, limit=60, **setting) for setting in settings]
        for _ in range(repeats)
    ]
    outcomes = [outcome for turn in rounds for outcome in turn]
    if not all(outcome.solved and outcome.answer == outcomes[0].answer for outcome in outcomes):
        raise SystemExit(f"{method} on {shape} failed or disagreed: {outcomes}")
    return [min(outcome.seconds for outcome in column) for column in zip(*rounds, strict=True)]


def instruction_sets():
    settings = [{"env": {"CNFCOUNT_ISA": name}} for name in AVAILABLE]
    rows, gains = [], {}
    for method, shape in SET_CASES:
        times = best_times(method, shape, settings, repeats=2)
        rows.append([method, shape, *(f"{1000 * time:.0f} ms ({times[0] / time:.1f}x)" for time in times)])
        for name, time in zip(AVAILABLE[1:], times[1:], strict=True):
            gains.setdefault((method, name), []).append(times[0] / time)
    print(table(["Method", "Formula", *AVAILABLE], rows), end="\n\n")
    for (method, name), ratios in gains.items():
        print(f"{method} with {name}: {geometric_mean(ratios):.1f}x the baseline")


def threads():
    rows, gains = [], []
    for method, shape in THREAD_CASES:
        one, two = best_times(method, shape, [{"threads": 1}, {"threads": 2}], repeats=2)
        gains.append(one / two)
        rows.append([method, shape, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}x"])
    print(table(["Method", "Formula", "One thread", "Two threads", "Gain"], rows), end="\n\n")
    print(f"Least gain from a second thread: {min(gains):.2f}x (target {THREAD_TARGET}x)")


def main():
    parts = {"sets": instruction_sets, "threads": threads}
    names = sys.argv[1:] or parts
    if not set(names) <= set(parts):
        raise SystemExit(__doc__)
    for name in names:
        parts[name]()
        print()


if __name__ == "__main__":
    main()
