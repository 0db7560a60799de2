"""Samples and questions on the feature models, against UniGen and d4 with ddnnife.

    python -m bench.sampling                  both tables
    python -m bench.sampling --only questions featuremodel/toybox

The first table races 1,000 samples of all variables, compiling included. The second is about a circuit that
is already there. Its assumptions are parts of random models, so no count is 0, and ddnnife gets whichever of
d4's circuit and ours it is faster on. An evaluation is one exact count with nothing cached, and the marginals
have nothing cached either.
"""

import argparse
import random
import sys
import time

import cnfcount as cc
from bench import drivers, harness, race, reports

SAMPLES = 1000
ASSUMPTIONS = (1, 3, 10, 30) * 10  # how many each question has
REPEATS = 7


def _time_each(count, questions):
    """The answers, and the processor time of one, after a warm-up that may build an index."""
    count(questions[0])
    start = time.process_time()
    answers = [count(assume) for assume in questions]
    return answers, {"each": (time.process_time() - start) / len(questions)}


def _time_uncached(circuit, question):
    times = []
    for _ in range(REPEATS):
        fresh = cc.Circuit.__new__(cc.Circuit)._adopt(circuit._stored)
        start = time.process_time()
        question(fresh)
        times.append(time.process_time() - start)
    return min(times)


def our_counts(task, questions):
    circuit = cc.compile(task.formula(cc), threads=1)

    def call():
        answers, times = _time_each(lambda assume: circuit.count(assume).value, questions)
        times["evaluation"] = _time_uncached(circuit, cc.Circuit.count)
        times["marginals"] = _time_uncached(circuit, cc.Circuit.marginals)
        times["as a dict"] = _time_uncached(circuit, lambda fresh: dict(fresh.marginals().items()))
        return answers, times

    return call


def ddnnife_counts(task, questions, compiler):
    from ddnnife import Ddnnf

    if compiler == "d4":
        circuit = drivers.ddnnife_circuit(task)()
    else:
        cc.compile(task.formula(cc), threads=1).save("ours.nnf")
        circuit = Ddnnf.from_file("ours.nnf", task.num_vars).as_mut()
    return lambda: _time_each(circuit.count, questions)


def _questions(formula):
    rng = random.Random(1)
    rows = cc.sample(formula, len(ASSUMPTIONS), seed=1)
    return [
        [
            column + 1 if row[column] else -column - 1
            for column in rng.sample(range(len(row)), min(size, len(row)))
        ]
        for size, row in zip(ASSUMPTIONS, rows, strict=True)
    ]


def compare_questions(instances):
    """Print the second table, and return whether all answers agree."""
    lines, costs, speedups, agreed = [], [], [], True
    for instance in instances:
        formula, questions = instance.formula, _questions(instance.formula)
        ours = harness.run("bench.sampling:our_counts", formula, questions=questions)
        if not ours.solved:
            raise SystemExit(f"{instance.name}: cnfcount gave no answer {ours.details}")
        peers = (
            harness.run("bench.sampling:ddnnife_counts", formula, questions=questions, compiler=compiler)
            for compiler in ("d4", "cnfcount")
        )
        solved = [peer for peer in peers if peer.solved]
        agreed &= all(peer.answer == ours.answer for peer in solved)
        theirs = min((peer.details["each"] for peer in solved), default=harness.TIME_LIMIT / len(questions))
        times = ours.details
        costs.append(times["marginals"] / times["evaluation"])
        speedups.append(theirs / times["each"])
        shown = [times["evaluation"], times["marginals"], times["as a dict"], times["each"], theirs]
        lines.append(
            [
                instance.name,
                *(f"{1e6 * part:.0f}" for part in shown),
                f"{costs[-1]:.1f}",
                f"{speedups[-1]:.1f}x",
            ]
        )
    header = ["file", "evaluation µs", "marginals µs", "copied to a dict µs", "count µs", "ddnnife µs"]
    print(harness.table([*header, "marginals in evaluations", "count speed-up"], lines))
    print(f"\nAll marginals cost at most {max(costs):.1f} evaluations (target: 5).")
    print(
        f"Counts under assumptions are {harness.geometric_mean(speedups):.1f}x as fast as ddnnife's,"
        f" and {min(speedups):.1f}x at least (target: 1x). The answers {'agree' if agreed else 'DIFFER'}."
    )
    return agreed


def race_samples(instances, clock):
    """Print the first table, and return whether cnfcount finished every file."""
    for instance in instances:  # a sampler answers with its number of samples
        instance.expected, instance.hints = str(SAMPLES), {"ddnnife": 0}
    options = {"samples": SAMPLES}
    rows = race.race(
        instances, ("cnfcount-sample", options), {"ddnnife": options, "unigen": options}, stop_slower=True
    )
    print(reports.summary(rows, clock=clock))
    mean = harness.geometric_mean(ratio for ratio, _ in reports.speedups(rows, clock=clock))
    print(f"\n{SAMPLES:,} samples come {mean:.1f}x as fast as from the faster peer (target: 10x).\n")
    return all(row["status"] == "solved" for row in rows if row["program"] == reports.US)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("specs", nargs="*", default=["featuremodel"], help="as for bench.race")
    parser.add_argument("--only", choices=("samples", "questions"))
    parser.add_argument(
        "--cpu", action="store_true", help="race samplers by processor time, for a busy machine"
    )
    args = parser.parse_args()
    instances = list(harness.find(args.specs, tasks=["mc"]))
    sampled = args.only == "questions" or race_samples(instances, "cpu_seconds" if args.cpu else "seconds")
    agreed = args.only == "samples" or compare_questions(instances)
    return 0 if sampled and agreed else 1


if __name__ == "__main__":
    sys.exit(main())
