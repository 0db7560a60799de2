"""The comparison in section 5.3 of Camerani's paper: `monotone` and the fastest peer, as formulas grow.

    python -m bench.camerani --save camerani.json --plot docs/camerani.png
    python -m bench.camerani --reuse camerani.json --plot docs/camerani.png

As there, a random formula has as many clauses as variables, each of ceil(1.2 log2 n) literals. The sizes grow
until `monotone` needs more than the limit, and a peer is raced until its first time-out.
"""

import argparse
import itertools
import json
import math
import sys
from pathlib import Path

from bench.harness import random_formula, run, table

PEERS = ("ganak", "d4", "tididi")
OURS = "monotone"


def width_for(size):
    return math.ceil(1.2 * math.log2(size))


def measure(limit, peer_limit, step, seed):
    """A row for each program at each size at which it ran."""
    rows, racing = [], list(PEERS)
    for size in itertools.count(4 * step, step):
        formula = random_formula(f"k{width_for(size)} n{size} m{size}", seed)
        outcomes = {OURS: run("cnfcount", formula, limit=limit, method=OURS)}
        outcomes |= {peer: run(peer, formula, limit=peer_limit) for peer in racing}
        if len({outcome.answer for outcome in outcomes.values() if outcome.solved}) > 1:
            raise SystemExit(f"the counts differ at n = {size}: {outcomes}")
        for program, outcome in outcomes.items():
            rows.append({"n": size, "program": program, "status": outcome.status, "seconds": outcome.seconds})
            print(*rows[-1].values(), outcome.details.get("error", ""), file=sys.stderr, flush=True)
        racing = [peer for peer in racing if outcomes[peer].solved]
        if not outcomes[OURS].solved:
            return rows


def least_times(rows, programs):
    """For each size that one of the programs finished, the least of their times."""
    times = {}
    for row in rows:
        if row["program"] in programs and row["status"] == "solved":
            times[row["n"]] = min(times.get(row["n"], math.inf), row["seconds"])
    return times


def draw(rows, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, programs in ((f"cnfcount, {OURS}", [OURS]), ("the fastest of Ganak, d4 and TiDiDi", PEERS)):
        times = least_times(rows, programs)
        (line,) = axes.plot(list(times), list(times.values()), "o-", markersize=4, label=label)
        last = max((row for row in rows if row["program"] in programs), key=lambda row: row["n"])
        if last["status"] == "timeout":
            axes.plot(last["n"], last["seconds"], "^", color=line.get_color(), markerfacecolor="none")
    axes.plot([], [], "^", color="grey", markerfacecolor="none", label="stopped at the time limit")
    axes.set(xlabel="variables, n", ylabel="seconds on one thread", yscale="log")
    axes.set_title(
        r"Random formulas of $n$ clauses, each of $\lceil 1.2 \log_2 n \rceil$ literals", fontsize=11
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=100, metadata={"Software": None})


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--limit", type=float, default=60, help="seconds for each count by cnfcount")
    add("--peer-limit", type=float, default=20, help="seconds for each count by a peer")
    add("--step", type=int, default=5, help="between two sizes")
    add("--seed", type=int, default=0)
    add("--save", type=Path, metavar="JSON", help="write the raw rows")
    add("--reuse", type=Path, metavar="JSON", help="take the rows from here, and time nothing")
    add("--plot", type=Path, metavar="IMAGE")
    args = parser.parse_args()
    if args.reuse:
        rows = json.loads(args.reuse.read_text())
    else:
        rows = measure(args.limit, args.peer_limit, args.step, args.seed)
    if args.save:
        args.save.write_text(json.dumps(rows, indent=1))
    ours, theirs = least_times(rows, [OURS]), least_times(rows, PEERS)
    cells = [
        [size, width_for(size), f"{seconds:.4f}", f"{theirs[size]:.4f}" if size in theirs else "no answer"]
        for size, seconds in ours.items()
    ]
    print(table(["n", "Width", f"{OURS}, s", "Fastest peer, s"], cells))
    if args.plot:
        draw(rows, args.plot)


if __name__ == "__main__":
    main()
