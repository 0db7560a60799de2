"""Race `auto`, and `hashing` alone, against ApproxMC on the corpus's projected and UniGen files.

    python -m bench.hashing
    python -m bench.hashing --tolerance loose --peer-rows approxmc.json

ApproxMC runs once for each tolerance. With --peer-rows, its results are kept in that file and used again.
"""

import argparse
import json
import sys
from pathlib import Path

from bench import harness, race, reports

FAMILIES = ("unigen_", "qif", "mcc_pmc")
TOLERANCES = {"loose": (0.8, 0.2, 1.5), "tight": (0.1, 0.05, 3.0)}  # epsilon, delta, and the target for auto


def _arguments(argv):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("specs", nargs="*", default=FAMILIES, help="starts of names in the corpus")
    parser.add_argument("--tolerance", choices=TOLERANCES, help="default: both")
    parser.add_argument("--method", choices=("auto", "hashing"), help="default: both")
    parser.add_argument("--peer-rows", type=Path, metavar="JSON")
    parser.add_argument("--cpu", action="store_true", help="report processor time, for a busy machine")
    return parser.parse_args(argv)


def main(argv=None):
    args = _arguments(argv)
    clock = "cpu_seconds" if args.cpu else "seconds"
    instances = list(harness.find(args.specs, tasks=("mc", "pmc")))
    known = json.loads(args.peer_rows.read_text()) if args.peer_rows and args.peer_rows.exists() else {}
    lines, doubts = [], []
    for name in [args.tolerance] if args.tolerance else TOLERANCES:
        epsilon, delta, target = TOLERANCES[name]
        tolerance = {"epsilon": epsilon, "delta": delta}
        for method in [args.method] if args.method else ("auto", "hashing"):
            ours = reports.US, {"method": method, "seed": 1, **tolerance}
            earlier = known.get(name, [])
            rows = race.race(instances, ours, {"approxmc": tolerance}, factor=1 + epsilon, known=earlier)
            own = [row for row in rows if row["program"] == reports.US]
            peer = [row for row in rows if row["program"] != reports.US]
            known[name] = earlier + [row for row in peer if row not in earlier]
            if args.peer_rows:
                args.peer_rows.write_text(json.dumps(known, default=str))
            speedup = harness.geometric_mean(ratio for ratio, _ in reports.speedups(rows, clock=clock))
            answered = [sum(row["status"] == "solved" for row in group) for group in (own, peer)]
            goal = f"{target:g}x, and as many" if method == "auto" else "-"
            lines.append([f"({epsilon}, {delta})", method, len(own), *answered, f"{speedup:.1f}x", goal])
            doubts += [
                f"- {row['name']}, {method} at ({epsilon}, {delta}): {row.get('note', row['status'])}"
                for row in own
                if "note" in row or row["status"] not in ("solved", "timeout")
            ]
    header = ["tolerance", "method", "files", "cnfcount answers", "ApproxMC answers", "speed-up", "target"]
    print(harness.table(header, lines), "", *doubts or ["No answer is in doubt."], sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
