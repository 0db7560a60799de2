"""What `auto` loses against the best named method, and what a second thread gains for `components`.

    python -m bench.planner auto featuremodel "k3 n50 m100"
    python -m bench.planner threads classic/LS6 configuration/C220

A named method is stopped at half the time of `auto`, because it then cannot be twice as fast.
"""

import argparse
import functools
import statistics

from bench import harness
from cnfcount._plan import methods

REPEATS = 3  # of each call whose threads are compared, in turns; the median counts
LEAST_LIMIT = 0.05  # seconds; the harness cannot stop a call much sooner


def compare_with_named(instances, longest):
    rows = []
    for instance in instances:
        auto = harness.run("cnfcount", instance.formula, limit=longest)
        limit = max(auto.seconds / 2, LEAST_LIMIT)
        named = {
            method: harness.run("cnfcount", instance.formula, limit=limit, method=method)
            for method in methods.names("count")[1:]
        }
        times = {method: outcome.seconds for method, outcome in named.items() if outcome.status == "solved"}
        if auto.status == "solved" or times:
            best = min(times, key=times.get, default=None)
            rows.append((instance.name, auto.seconds, best, auto.seconds / times.get(best, auto.seconds)))
    behind = [
        (name, f"{seconds:.4f}", best, f"{loss:.1f}x") for name, seconds, best, loss in rows if loss > 2
    ]
    print(harness.table(("Formula", "auto, s", "Best named", "Loss"), behind))
    print(
        f"\nauto is within 2x of the best named method on {len(rows) - len(behind)} of {len(rows)} formulas"
    )


def compare_threads(instances, limit):
    rows = []
    for instance in instances:
        count = functools.partial(harness.run, "cnfcount", instance.formula, method="components", limit=limit)
        first = count(threads=1)
        if first.solved and first.seconds > 1:
            runs = [first, *(count(threads=threads) for threads in ((1, 2) * REPEATS)[1:])]
            assert all(run.answer == first.answer for run in runs if run.solved), instance.name
            rows.append(
                (instance.name, *(statistics.median(run.seconds for run in runs[side::2]) for side in (0, 1)))
            )
    cells = [(name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}x") for name, one, two in rows]
    print(harness.table(("Formula", "One thread, s", "Two, s", "Gain"), cells))
    print(f"\nGeometric mean: {harness.geometric_mean(one / two for _, one, two in rows):.2f}x")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("question", choices=("auto", "threads"))
    parser.add_argument("specs", nargs="+", help="as for bench.race")
    parser.add_argument("--limit", type=float, default=harness.TIME_LIMIT, help="seconds for each call")
    args = parser.parse_args()
    (compare_with_named if args.question == "auto" else compare_threads)(harness.find(args.specs), args.limit)


if __name__ == "__main__":
    main()
