"""Thresholds in linear time: 10^5 against 10^6 clauses, against reading the file, and against counting.

    python -m bench.thresholds [--ganak SECONDS] [FAMILY ...]

Every family but `random` hides a small kernel under sunflowers, so its fraction of models is a hair above the
kernel's. It is asked about at that tie, strictly too, and 2^-64 above and below it. Clauses and variables are
shuffled, and there are as many variables as clauses. Times are the best of four, in CPU time. Ganak counts
the smaller formula, which answers all its questions at once; `--ganak 0` leaves it out.
"""

import argparse
import itertools
import math
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

from bench import harness
from cnfcount import read
from cnfcount._model.formula import Formula
from cnfcount._verbs.threshold import at_least

SMALL, LARGE = 10**5, 10**6
REPEATS = 4
NEAR = Fraction(1, 2**64)
MAX_GROWTH, MAX_OVER_READING = 15, 3


def enumerated(kernel):
    variables = sorted({abs(literal) for clause in kernel for literal in clause})
    assignments = map(set, itertools.product(*((variable, -variable) for variable in variables)))
    return Fraction(sum(not any(map(true.isdisjoint, kernel)) for true in assignments), 2 ** len(variables))


def families():
    """Yield a name, a width, the cores, the clauses without petals, and the fraction at the tie."""
    for width in (2, 3, 4):
        yield "random", width, [[]], [], None
        hubs, strays = [[1], [2], [3]], [[-1, *range(4, 3 + width)], list(range(-6 - width, -6)), [-4, 7]]
        yield "hubs", width, hubs, strays, enumerated(hubs + strays)
        # A tree of cores: each is a petal of a small sunflower on the core above it.
        nested = {
            2: [[hub] for hub in range(1, 11)],
            3: [[1 + hub // 4, 4 + hub] for hub in range(12)],
            4: [[1, 2 + hub // 3, 5 + hub] for hub in range(9)],
        }[width]
        yield "nested" if width > 2 else "ten hubs", width, nested, [], enumerated(nested)
        if width > 2:  # so many inner sunflowers that their cores form a large one too
            towers = [[1, 2 + hub // 2, 502 + hub][: width - 1] for hub in range(1000)]
            yield "nested, wide", width, towers, [], Fraction(1, 2)


def build(width, cores, strays, size):
    rng = np.random.default_rng(size + width)
    rows = np.zeros((size, width), np.int64)
    core_size, first_free = len(cores[0]), 2000
    rows[:, :core_size] = np.array(cores, np.int64)[rng.integers(len(cores), size=size)]
    rows[:, core_size:] = rng.integers(first_free, size + 1, (size, width - core_size))
    if core_size == 0:
        rows *= rng.choice((-1, 1), rows.shape)
    for row, clause in zip(rng.choice(size, len(strays), replace=False), strays, strict=True):
        rows[row] = (clause * width)[:width]
    renamed = np.append(0, (rng.permutation(size) + 1) * rng.choice((-1, 1), size))
    return Formula(np.sign(rows) * renamed[np.abs(rows)], size)


def timed(call, *arguments, **keywords):
    started = time.process_time()
    result = call(*arguments, **keywords)
    return time.process_time() - started, result


def measure(small, large, questions):
    """The best times by (question, size), the peaks of memory likewise, and the time to read the large file.

    The repeats are interleaved, so that a slow spell of the machine does not fall on one side of a ratio.
    """
    times, peaks, reading = {}, {}, math.inf
    with tempfile.TemporaryDirectory() as folder:
        large.write(path := Path(folder, "large.cnf"))
        for _ in range(REPEATS):
            reading = min(reading, timed(read, path)[0])
            for (label, threshold, strict, expected), formula in itertools.product(questions, (small, large)):
                seconds, verdict = timed(at_least, formula, threshold, strict=strict, threads=1)
                if verdict.holds != expected:
                    raise SystemExit(f"wrong answer at {threshold}: {verdict}")
                key = label, formula.num_clauses
                times[key], peaks[key] = min(seconds, times.get(key, math.inf)), verdict.stats["memory_peak"]
    return times, peaks, reading


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="FAMILY", help="the start of a family's name")
    parser.add_argument("--ganak", type=float, default=2, metavar="SECONDS", help="Ganak's time limit")
    args = parser.parse_args()
    rows, figures = [], []
    for name, width, cores, strays, tie in families():
        if args.names and not name.startswith(tuple(args.names)):
            continue
        if tie is None:
            questions = [("1/2", Fraction(1, 2), False, False), ("2^-64", NEAR, False, False)]
        else:
            questions = [
                ("below", tie - NEAR, False, True),
                ("tie", tie, False, True),
                ("tie, strict", tie, True, True),
                ("above", tie + NEAR, False, False),
            ]
        small = build(width, cores, strays, SMALL)
        times, peaks, reading = measure(small, build(width, cores, strays, LARGE), questions)
        counting = "-"
        if args.ganak:
            outcome = harness.run("ganak", small, limit=args.ganak)
            counting = f"{outcome.seconds * 1e3:.0f}" if outcome.solved else outcome.status
        for label, *_ in questions:
            before, after = times[label, SMALL], times[label, LARGE]
            figures.append((after / before, peaks[label, LARGE] / peaks[label, SMALL], after / reading))
            shown = [seconds * 1e3 for seconds in (before, after, reading)] + list(figures[-1])
            rows.append([name, width, label, *(f"{number:.1f}" for number in shown), counting])
    header = ["family", "width", "threshold", "10^5 ms", "10^6 ms", "reading 10^6 ms"]
    print(harness.table([*header, "time x", "memory x", "over reading", "Ganak 10^5 ms"], rows))
    time_growth, memory_growth, over_reading = map(max, zip(*figures, strict=True))
    print(f"\nTen times the clauses take at most {time_growth:.1f} times the time", end=" ")
    print(f"and {memory_growth:.1f} times the memory (target: {MAX_GROWTH}).")
    print(
        f"A million clauses take at most {over_reading:.1f} times their reading (target: {MAX_OVER_READING})."
    )
    if args.ganak:
        print(f"Ganak's time limit was {args.ganak:g} s.")


if __name__ == "__main__":
    main()
