"""What weights and a projection cost `packed` and `monotone`, and what vectors and a second thread gain them.

python -m bench.kernels [tasks] [sets] [threads]
"""

import random
import sys

from bench.harness import geometric_mean, random_formula, run, table
from cnfcount import Formula
from cnfcount._core.lanes import AVAILABLE

# For each shape, whether a projection is timed too.
TASK_CASES = {
    "k5 n32 m200": True,
    "k4 n40 m150": True,
    "k3 n60 m120": True,
    "k8 n68 m68": False,
    "k14 n100 m100": False,
}
TASK_TARGETS = {"weighted": 10, "projected": 25}
SET_CASES = [
    ("packed", "k5 n38 m240"),
    ("packed", "k4 n46 m170"),
    ("packed", "k3 n84 m140"),
    ("packed", "k3 n110 m370"),
    ("monotone", "k8 n68 m150"),
    ("monotone", "k14 n100 m480"),
]
THREAD_CASES = [
    ("packed", "k5 n45 m280"),
    ("packed", "k3 n106 m160"),
    ("monotone", "k8 n68 m205"),
    ("monotone", "k14 n100 m840"),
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


def variants(shape, seed):
    """The plain formula, the same with a float weight on each variable, and its projection on two thirds."""
    plain, rng = random_formula(shape, seed), random.Random(seed)
    variables = range(1, plain.num_vars + 1)
    weights = {variable: rng.random() for variable in variables}
    formulas = {"plain": plain, "weighted": Formula(plain.clauses, plain.num_vars, weights=weights)}
    if TASK_CASES[shape]:
        shown = rng.sample(variables, round(2 * plain.num_vars / 3))
        formulas["projected"] = Formula(plain.clauses, plain.num_vars, projection=shown)
    return formulas


def tasks(seed=0, repeats=3):
    """Under the automatic choice, by processor time. A time-out counts as the limit."""
    rows, ratios = [], {task: [] for task in TASK_TARGETS}
    for shape in TASK_CASES:
        formulas = variants(shape, seed)
        rounds = [
            {task: run("cnfcount", formula) for task, formula in formulas.items()} for _ in range(repeats)
        ]
        best = {
            task: min((turn[task] for turn in rounds), key=lambda one: one.cpu_seconds) for task in formulas
        }
        cells = dict.fromkeys(("plain", *TASK_TARGETS), "")
        for task, outcome in best.items():
            if outcome.status == "failed":
                raise SystemExit(f"the {task} count of {shape} failed: {outcome}")
            cells[task] = f"{1000 * outcome.cpu_seconds:.1f} ms, {outcome.details.get('method', 'no answer')}"
            if task in ratios:
                ratios[task].append(outcome.cpu_seconds / best["plain"].cpu_seconds)
                cells[task] += f" ({ratios[task][-1]:.1f}x)"
        rows.append([shape, *cells.values()])
    print(table(["Formula", "Plain", "Weighted", "Projected"], rows), end="\n\n")
    for task, target in TASK_TARGETS.items():
        print(f"A {task} count takes {geometric_mean(ratios[task]):.1f}x the plain one (target {target}x)")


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
    parts = {"tasks": tasks, "sets": instruction_sets, "threads": threads}
    names = sys.argv[1:] or parts
    if not set(names) <= set(parts):
        raise SystemExit(__doc__)
    for name in names:
        parts[name]()
        print()


if __name__ == "__main__":
    main()
