"""What a second one-thread Dask worker gains on a long exact count, and what one costs against a local count.

    python -m bench.cluster
    python -m bench.cluster "k3 n72 m150" --method packed
    python -m bench.cluster configuration/C220

The workers are processes on this machine, and are running before the clock starts. CPU time is that of the
caller, the scheduler and the workers together, and includes what each of Dask's processes uses when idle.
"""

import argparse
import contextlib
import time
from statistics import median

from distributed import Client, LocalCluster

import cnfcount as cc
from bench import harness

DEFAULT_SPEC = "k4 n64 m212"
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None}
PLACES = {0: "local", 1: "one worker", 2: "two workers"}


def timed(formula, method, workers):
    with contextlib.ExitStack() as stack:
        client = None
        if workers:
            cluster = LocalCluster(n_workers=workers, threads_per_worker=1, **LOOPBACK)
            client = stack.enter_context(Client(stack.enter_context(cluster)))
            client.run(cc.count, [[1]])  # imports are off the clock

        def cpu_seconds():
            return time.process_time() + (sum(client.run(time.process_time).values()) if client else 0)

        cpu, wall = cpu_seconds(), time.perf_counter()
        result = cc.count(formula, method=method, threads=1, executor=client)
        return result, time.perf_counter() - wall, cpu_seconds() - cpu


def measure(instance, method, repeats):
    """A row for each place. They take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [[timed(instance.formula, method, workers) for workers in PLACES] for _ in range(repeats)]
    local, *_ = rounds[0][0]
    alone = [runs[1][1] for runs in rounds]
    for place, runs in zip(PLACES.values(), zip(*rounds, strict=True), strict=True):
        results, walls, cpus = zip(*runs, strict=True)
        if any(result.value != local.value for result in results):
            raise SystemExit(f"{instance.name}: the count on {place} is not the local count")
        gains = [one / wall for one, wall in zip(alone, walls, strict=True)]
        times = f"{median(walls):.1f}", f"{median(cpus):.1f}"
        gain = f"{median(gains):.2f}x ({min(gains):.2f} to {max(gains):.2f})"
        yield instance.name, place, results[0].method, results[0].stats.get("tasks", "-"), *times, gain


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("specs", nargs="*", default=[DEFAULT_SPEC], help="as for bench.race")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seed", type=int, default=0, help="of a random formula")
    parser.add_argument("--repeats", type=int, default=5, help="the figures are medians of so many runs")
    args = parser.parse_args()
    instances = harness.find(args.specs, seeds=[args.seed])
    rows = [row for instance in instances for row in measure(instance, args.method, args.repeats)]
    print(
        harness.table(("Formula", "Where", "Method", "Tasks", "Seconds", "CPU, s", "Over one worker"), rows)
    )


if __name__ == "__main__":
    main()
