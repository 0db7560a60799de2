"""The command's start-up time, the reader's speed, and peak memory against memory_limit."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import cnfcount
from bench import harness
from bench.drivers import peak_memory
from cnfcount import read

STARTS = 21
MEMORY_LIMITS = (16 << 20, 64 << 20)
MEGABYTE = 1e6


def start_up(folder):
    """Medians of whole processes, run in turns so that both see the same machine."""
    harness.compile_bytecode()
    tiny = folder / "tiny.cnf"
    tiny.write_text("p cnf 3 2\n1 2 0\n-2 3 0\n")
    script = folder / "cnfcount"  # as an installer writes it
    script.write_text("import re, sys; from cnfcount._cli import main; sys.exit(main())")
    times = {("-c", "pass"): [], (script, tiny): []}
    for _ in range(STARTS):
        for arguments, samples in times.items():
            start = time.perf_counter()
            subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
            samples.append(time.perf_counter() - start)
    bare, ours = (1000 * statistics.median(samples) for samples in times.values())
    row = [f"{bare:.1f}", f"{ours:.1f}", f"**{ours - bare:.1f}**", "at most 60"]
    return harness.table(["python -c pass, ms", "cnfcount tiny.cnf, ms", "difference", "target"], [row])


def write_random(path, width, num_vars, num_clauses):
    rng = np.random.default_rng(0)
    shape = num_clauses, width
    cnfcount.Formula(rng.integers(1, num_vars + 1, shape) * rng.choice((-1, 1), shape), num_vars).write(path)
    return path


def reader_speed(folder):
    """The best of three readings. The rows for one shape show that the time is linear."""
    rows = []
    for shape in ((3, 50, 10**6), (3, 10**6, 10**5), (3, 10**6, 10**6), (100, 10**4, 10**4)):
        path = write_random(folder / "large.cnf", *shape)
        times = []
        for _ in range(3):
            start = time.perf_counter()
            read(path)
            times.append(time.perf_counter() - start)
        size = os.path.getsize(path) / MEGABYTE
        rows.append(
            ["k{} n{} m{}".format(*shape), f"{size:.1f}", f"**{size / min(times):.0f}**", "at least 100"]
        )
    return harness.table(["file", "MB", "MB/s", "target"], rows)


def limited_count(task, path=None, **limits):
    """A driver: counts until it is done or stopped, and answers with the memory that this added."""

    def call():
        before, ending = peak_memory(), "counted"
        try:
            cnfcount.count(path or task.clauses, threads=1, **limits)
        except cnfcount.LimitReached as stop:
            ending = f"{stop.limit} limit"
        return peak_memory() - before, {"ending": ending}

    return call


def memory(folder):
    cases = {
        "a search that fills the cache": (harness.random_formula("k3 n120 m200"), {"method": "components"}),
        "a file of 3 million clauses": (
            cnfcount.Formula(),
            {"path": write_random(folder / "huge.cnf", 3, 10**6, 3 * 10**6)},
        ),
    }
    rows = []
    for name, (formula, options) in cases.items():
        for limit in MEMORY_LIMITS:
            outcome = harness.run(
                "bench.startup:limited_count", formula, memory_limit=limit, time_limit=3, **options
            )
            added = f"**{outcome.answer / MEGABYTE:.1f}**" if outcome.solved else outcome.status
            rows.append([name, f"{limit / MEGABYTE:.1f}", added, *outcome.details.values()])
    return harness.table(["case", "memory_limit, MB", "peak above the interpreter, MB", "ended by"], rows)


def main():
    with tempfile.TemporaryDirectory() as name:
        for measure in (start_up, reader_speed, memory):
            print(measure(Path(name)), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
