"""The longest time for which a call does not hear Ctrl-C, on inputs whose numbers are huge.

    python -m bench.deafness             every case
    python -m bench.deafness tiny        those with this in their name

A timer raises a signal every 10 ms of CPU time, and the gap is the most CPU time between two runs of its
handler. A gap above half a second fails. The total beside it shows whether the time limit was held.
"""

import argparse
import contextlib
import functools
import itertools
import pickle
import random
import signal
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import cnfcount as cc
from cnfcount._base.digits import to_text

LONGEST_GAP = 0.5


def chain(size, weight=None, num_vars=None):
    rng = random.Random(size)
    weights = weight and {variable: weight(rng) for variable in range(1, size + 1)}
    return cc.Formula([[v, v + 1] for v in range(1, size, 2)], num_vars, weights=weights)


FORMULAS = {
    "30,000 floats": lambda: chain(30_000, random.Random.random),
    "30,000 fractions": lambda: chain(
        30_000, lambda rng: Fraction(rng.getrandbits(39), 2**40 + rng.getrandbits(39))
    ),
    "12 tiny weights": lambda: chain(12, lambda rng: f"{rng.randint(1, 9)}e-99999"),
    "12 long fractions": lambda: chain(12, lambda rng: Fraction(1, rng.getrandbits(330_000))),
    "a million weights": lambda: chain(10**6, lambda rng: rng.choice((Fraction(1, 4), Fraction(1, 3)))),
    "10^7 unused variables": lambda: chain(2000, num_vars=10**7),
    "unused variables and tiny weights": lambda: chain(6, lambda rng: "1e-99999", 10**7),
}


def resume_checkpoint(formula, **limits):
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(2):
            cc.count(formula, arithmetic="rational", checkpoint=Path(folder, "count"), **limits)


def print_count(formula, **limits):
    result = cc.count(formula, arithmetic="rational", **limits)
    return repr(result), to_text(result.value), pickle.dumps(result)


def ask_circuit(question, arithmetic, formula, threads, time_limit):
    circuit = cc.compile(formula, threads=threads, time_limit=time_limit)
    return getattr(circuit, question)(arithmetic=arithmetic, time_limit=time_limit)


CALLS = {
    "count": cc.count,
    "rational count, printed": print_count,
    "estimate": functools.partial(cc.count, epsilon=0.5, seed=1),
    "monte-carlo": functools.partial(cc.count, epsilon=0.5, seed=1, method="monte-carlo"),
    "bounds": cc.bounds,
    "at_least": functools.partial(cc.at_least, threshold="1/3"),
    "leading_bits": functools.partial(cc.leading_bits, bits=10**6),
    "sample": functools.partial(cc.sample, seed=1),
    "checkpoint": resume_checkpoint,
    "circuit count": functools.partial(ask_circuit, "count", "rational"),
    "circuit count in floats": functools.partial(ask_circuit, "count", "float"),
    "marginals": functools.partial(ask_circuit, "marginals", "rational"),
}


def longest_gap(call):
    """The gap, the line at which it ended, and the CPU time of the whole call."""
    heard = [(time.process_time(), "")]

    def hear(_, frame):
        heard.append((time.process_time(), f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"))

    signal.signal(signal.SIGPROF, hear)
    signal.setitimer(signal.ITIMER_PROF, 0.01, 0.01)
    try:
        with contextlib.suppress(cc.LimitReached):
            call()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    heard.append((time.process_time(), "the end"))
    gap, place = max((after - before, place) for (before, _), (after, place) in itertools.pairwise(heard))
    return gap, place, heard[-1][0] - heard[0][0]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*", help="run the cases whose names have one of these")
    parser.add_argument("--time-limit", type=float, default=10)
    args = parser.parse_args()
    worst = 0
    for name, make in FORMULAS.items():
        formula = None
        for verb, call in CALLS.items():
            if args.words and not any(word in f"{name}: {verb}" for word in args.words):
                continue
            formula = make() if formula is None else formula
            gap, place, total = longest_gap(
                functools.partial(call, formula, threads=1, time_limit=args.time_limit)
            )
            print(f"{name + ': ' + verb:60} {gap:6.2f} s of {total:6.2f} s, until {place}", flush=True)
            worst = max(worst, gap)
    return int(worst > LONGEST_GAP)


if __name__ == "__main__":
    sys.exit(main())
