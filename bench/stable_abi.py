"""What the stable ABI costs, where Python and the core meet. It compares two builds:

pip install --no-deps --target build/stable .
pip install --no-deps --target build/specific -C wheel.py-api= .
python -m bench.stable_abi build/stable build/specific
"""

import argparse
import os
import resource
import subprocess
import sys
from pathlib import Path

from bench import harness

ROUNDS = 3
STARTS = 40
EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "bicycle.cnf"

SETUP = """
import random, time, timeit
import cnfcount as cc

def clauses(num_vars, num_clauses, rng=random.Random(0)):
    rows = (rng.sample(range(1, num_vars + 1), 3) for _ in range(num_clauses))
    return [[variable * rng.choice((-1, 1)) for variable in row] for row in rows]
"""
# Each case prepares `given`, and times a statement.
CASES = {
    "hand over 30,000 clauses as lists": ("clauses(1000, 30_000)", "cc.Formula(given)"),
    "get them back as lists": ("cc.Formula(clauses(1000, 30_000))", "given._parts.clauses.to_lists()"),
    "count k3 n10 m20, from lists": ("clauses(10, 20)", "cc.count(given, threads=1)"),
    "count k3 n50 m100, from lists": ("clauses(50, 100)", "cc.count(given, threads=1)"),
    "a count of a million bits": (
        "cc.compile(cc.Formula(clauses(10, 20), num_vars=10**6), threads=1)",
        "given.count()",
    ),
}


def run(folder, *arguments):
    environment = {**os.environ, "PYTHONPATH": folder}
    return subprocess.run(
        [sys.executable, *arguments], env=environment, check=True, capture_output=True
    ).stdout


def start_up(folder):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(folder, "-m", "cnfcount", EXAMPLE)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def call(folder, given, statement):
    timing = f"timeit.repeat(lambda: {statement}, timer=time.process_time, number=1, repeat=30)"
    return float(run(folder, "-c", f"{SETUP}\ngiven = {given}\nprint(min({timing}))"))


def compare(name, folders, rounds, measure, *arguments):
    """The least CPU times, taken in turns so that both builds see the same machine."""
    times = [[measure(folder, *arguments) for folder in folders] for _ in range(rounds)]
    stable, specific = (1000 * min(column) for column in zip(*times, strict=True))
    return [name, f"{stable:.3f}", f"{specific:.3f}", f"**{stable / specific:.2f}**"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("stable", help="a folder that holds the package, built for the stable ABI")
    parser.add_argument("specific", help="and one that holds it, built for this Python alone")
    arguments = parser.parse_args()
    folders = arguments.stable, arguments.specific
    for folder in folders:
        if not Path(folder, "cnfcount").is_dir():
            parser.error(f"{folder} does not hold the package")
    rows = [compare("the command, on the example", folders, STARTS, start_up)]
    rows += [compare(name, folders, ROUNDS, call, *case) for name, case in CASES.items()]
    print(harness.table(["case", "stable ABI, ms", "one version, ms", "ratio"], rows))


if __name__ == "__main__":
    main()
