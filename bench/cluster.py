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

from distributed import Client, LocalCluster

import cnfcount as cc
from bench import harness

DEFAULT_SPEC = "k4 n64 m212"
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None}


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


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("specs", nargs="*", default=[DEFAULT_SPEC], help="as for bench.race")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seed", type=int, default=0, help="of a random formula")
    args = parser.parse_args()
    rows = []
    for instance in harness.find(args.specs, seeds=[args.seed]):
        runs = [timed(instance.formula, args.method, workers) for workers in (0, 1, 2)]
        for place, (result, wall, cpu) in zip(("local", "one worker", "two workers"), runs, strict=True):
            if result.value != runs[0][0].value:
                raise SystemExit(f"{instance.name}: the count on {place} is not the local count")
            figures = f"{wall:.1f}", f"{cpu:.1f}", f"{runs[1][1] / wall:.2f}x"
            rows.append((instance.name, place, result.method, result.stats.get("tasks", "-"), *figures))
    print(
        harness.table(("Formula", "Where", "Method", "Tasks", "Seconds", "CPU, s", "Over one worker"), rows)
    )


if __name__ == "__main__":
    main()
