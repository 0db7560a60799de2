"""Race cnfcount against its peers, compare the answers, and print a table by family.

    python -m bench.race featuremodel "k3 n50 m100" --stop-slower
    python -m bench.race qif unigen_ --epsilon 0.1 --delta 0.05
    python -m bench.race featuremodel --samples 1000
    python -m bench.race hard/quick --limit 60 --peers published --save hard.json
    python -m bench.race corpus --peers none --build old=FOLDER --command "gpmc=gpmc -mode=0 {}"

A speed-up is the fastest peer's time on a file over cnfcount's. No answer counts as the time limit, and files
that nobody finishes are left out. The exit status is 1 if cnfcount fails or gives an answer in doubt.
"""

import argparse
import functools
import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from bench import harness
from bench.reports import US, draw_cactus, memory_table, summary, times_table
from cnfcount._base.digits import to_text

PUBLISHED = "published"  # as a peer: the best time that the hard files' table gives, from another machine


def race(instances, ours, peers, *, jobs=1, save=None, **settings):
    """A row for each program on each instance, cnfcount's first. Lines of progress go to standard error.

    `ours` is (driver, options). `peers` maps names to options, and a name is that of the driver unless the
    options have a "driver". `jobs` instances run at a time. `save` is given the rows after each instance.
    """
    heat, rows = functools.partial(_heat, ours=ours, peers=peers, **settings), []
    with ThreadPoolExecutor(jobs) as pool:
        for more in (map if jobs == 1 else pool.map)(heat, instances):
            rows += more
            if save is not None:
                save(rows)
    return rows


def _heat(instance, ours, peers, limit=harness.TIME_LIMIT, stop_slower=False, factor=1.0, known=()):
    """Estimates may be off by `factor`. A peer whose row for the instance is `known` does not run again."""
    own = _row(instance, US, harness.run(ours[0], instance.formula, limit=limit, **ours[1]), factor)
    others = [row for row in known if row["name"] == instance.name and row["program"] in peers]
    others = [_cut_off(row, limit) | {"task": own["task"]} for row in others]
    if PUBLISHED in peers and PUBLISHED in instance.hints:
        seconds = instance.hints[PUBLISHED]
        row = own | {"program": PUBLISHED, "status": "solved", "seconds": seconds, "cpu_seconds": seconds}
        row = _cut_off(row | {"answer": None, "details": {}, "peak_bytes": 0}, limit)
        others = [row, *(other for other in others if other["program"] != PUBLISHED)]
    waiting = [peer for peer in peers if peer != PUBLISHED and all(row["program"] != peer for row in others)]
    for peer in sorted(waiting, key=lambda peer: instance.hints.get(peer, math.inf)):
        times = [row["seconds"] for row in others if row["status"] == "solved"]
        allowed = min(times, default=limit) if stop_slower else limit
        options = {"driver": peer, **peers[peer]}
        row = _row(instance, peer, harness.run(formula=instance.formula, limit=allowed, **options), factor)
        if row["status"] == "timeout" and allowed < limit:
            row["status"] = "slower"
        others.append(row)
    if instance.expected is None and own["status"] == "solved":
        answers = [_number(row["answer"]) for row in others if row["status"] == "solved" and row["answer"]]
        agreed = [harness.agree(_number(own["answer"]), answer, factor**2) for answer in answers]
        if not all(agreed):
            own["status" if factor == 1 and not any(agreed) else "note"] = "disputed"
    print(f"{instance.name}: {', '.join(map(_describe, [own, *others]))}", file=sys.stderr, flush=True)
    return [own, *others]


def _cut_off(row, limit):
    """The row as a run with this limit would have left it."""
    return (
        row
        if row["seconds"] <= limit
        else row | {"status": "timeout", "seconds": limit, "cpu_seconds": limit}
    )


def _row(instance, program, outcome, factor):
    row = {"family": instance.family, "name": instance.name, "program": program, **vars(outcome)}
    formula = instance.formula
    row["task"] = "wmc" if formula.weights is not None else "mc" if formula.projection is None else "pmc"
    if outcome.solved:
        row["answer"] = to_text(outcome.answer) + "/1" * _is_whole_fraction(outcome.answer)
        allowed = 1.0 if outcome.details.get("exact") else factor
        if instance.expected is not None and not harness.agree(outcome.answer, instance.expected, allowed):
            # An estimate may miss now and then; an exact count may not.
            row["status" if allowed == 1 else "note"] = "wrong" if allowed == 1 else "missed"
    return row


def _is_whole_fraction(number):
    return not isinstance(number, int) and number.denominator == 1


def _number(text):
    top, *bottom = (int(Decimal(part)) for part in text.split("/"))
    return Fraction(top, *bottom) if bottom else top


def _describe(row):
    result = f"{row['seconds']:.4f} s" if row["status"] == "solved" else row["status"]
    remarks = [row.get("note"), row["details"].get("method"), row["details"].get("error")]
    return " ".join([row["program"], result, *(f"({remark})" for remark in remarks if remark)])


def _arguments(argv):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("specs", nargs="*", help='shapes such as "k3 n50 m100", paths, starts of corpus names, or "corpus"')
    add("--tasks", type=lambda text: text.split(","), help="only the corpus's rows for these: mc,pmc,wmc")
    add("--seeds", type=int, default=1, help="formulas for each shape")
    add("--first-seed", type=int, default=0)
    add("--peers", help="names with commas, or none (default: all that can do the job)")
    add("--build", action="append", default=[], metavar="NAME=FOLDER", help="race another build of cnfcount")
    add("--command", action="append", default=[], metavar="NAME=LINE", help="race a counter; {} is the file")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="an option for cnfcount")
    add("--stop-slower", action="store_true", help="stop a peer once it is slower than the fastest so far")
    add("--limit", type=float, default=harness.TIME_LIMIT, help="seconds for each call")
    add("--jobs", type=int, default=1, help="files at a time; give each a core")
    add(
        "--unfinished-in",
        type=Path,
        metavar="JSON",
        help="only the files that no peer finishes in these rows",
    )
    add("--method", default="auto")
    add("--threads", type=int, default=1, help="cnfcount's threads")
    add("--epsilon", type=float, help="race estimates")
    add("--delta", type=float, default=0.05)
    add("--samples", type=int, help="race samplers")
    add("--cpu", action="store_true", help="report processor time, for a busy machine")
    add("--save", type=Path, metavar="JSON", help="write the raw rows")
    add("--reuse", type=Path, metavar="JSON", help="take the peers' rows from here; with no specs, all rows")
    add("--plot", type=Path, metavar="IMAGE", help="draw a cactus plot")
    args = parser.parse_args(argv)
    if not args.specs and not args.reuse:
        parser.error("name something to race on")
    return args


def _entrants(args):
    """cnfcount's driver and options, and the peers' options by driver."""
    driver, shared, peers = US, {}, ["ganak", "d4", "tididi"]
    if args.samples:
        driver, shared, peers = "cnfcount-sample", {"samples": args.samples}, ["ddnnife", "unigen"]
    elif args.epsilon:
        shared, peers = {"epsilon": args.epsilon, "delta": args.delta}, ["approxmc"]
    chosen = peers if args.peers is None else [peer for peer in args.peers.split(",") if peer != "none"]
    options = {"method": args.method, "threads": args.threads, "seed": 1, **shared}
    entrants = {peer: shared if peer in peers else {} for peer in chosen}
    entrants |= {name: {"driver": driver, "build": folder, **options} for name, folder in _pairs(args.build)}
    entrants |= {name: {"driver": "command", "line": line} for name, line in _pairs(args.command)}
    tuning = {"options": {name: float(value) for name, value in _pairs(args.set)}} if args.set else {}
    return (driver, options | tuning), entrants


def _pairs(texts):
    return [text.split("=", 1) for text in texts]


def main(argv=None):
    args = _arguments(argv)
    rows = json.loads(args.reuse.read_text()) if args.reuse else []

    def save(rows):
        if args.save:
            args.save.write_text(json.dumps(rows, indent=1, default=str))

    if args.specs:
        instances = harness.find(args.specs, range(args.first_seed, args.first_seed + args.seeds), args.tasks)
        if args.unfinished_in:
            earlier = json.loads(args.unfinished_in.read_text())
            finished = {row["name"] for row in earlier if row["program"] != US and row["status"] == "solved"}
            instances = (instance for instance in instances if instance.name not in finished)
        if args.samples:
            instances = (replace(instance, expected=str(args.samples)) for instance in instances)
        settings = {"limit": args.limit, "stop_slower": args.stop_slower, "factor": 1 + (args.epsilon or 0)}
        rows = race(instances, *_entrants(args), **settings, jobs=args.jobs, known=rows, save=save)
    save(rows)
    clock = "cpu_seconds" if args.cpu else "seconds"
    tables = [summary(rows, args.limit, clock, by) for by in ("family", "task")] + [memory_table(rows)]
    print(*tables, *[times_table(rows)] * bool(args.unfinished_in), sep="\n\n")
    if args.plot:
        draw_cactus(rows, args.plot, args.limit, clock)
    doubts = [row for row in rows if row["status"] in ("wrong", "disputed", "failed") or "note" in row]
    print("".join(f"\n- {row['name']}: {_describe(row)}" for row in doubts) or "\nNo answer is in doubt.")
    return int(any(row["program"] == US and row["status"] != "solved" for row in doubts))


if __name__ == "__main__":
    sys.exit(main())
