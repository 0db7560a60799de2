"""Race cnfcount against its peers, compare the answers, and print a table by family.

    python -m bench.race featuremodel "k3 n50 m100" --stop-slower
    python -m bench.race qif unigen_ --epsilon 0.1 --delta 0.05
    python -m bench.race featuremodel --samples 1000

A speed-up is the fastest peer's time on a file over cnfcount's. No answer counts as the time limit, and files
that nobody finishes are left out. The exit status is 1 if cnfcount fails or gives an answer in doubt.
"""

import argparse
import json
import math
import statistics
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from bench import harness
from cnfcount._digits import to_text

US = "cnfcount"
HARD_SECONDS = 1.0


def race(instances, ours, peers, *, limit=harness.TIME_LIMIT, stop_slower=False, factor=1.0, known=()):
    """A row for each program on each instance, cnfcount's first. Lines of progress go to standard error.

    `ours` is (driver, options), and `peers` maps drivers to their options. Estimates may be off by `factor`.
    Peers are not run again on an instance that has their rows in `known`.
    """
    rows = []
    for instance in instances:
        own = _row(instance, US, harness.run(ours[0], instance.formula, limit=limit, **ours[1]), factor)
        others = [row for row in known if row["name"] == instance.name and row["program"] in peers]
        waiting = [peer for peer in peers if all(row["program"] != peer for row in others)]
        for peer in sorted(waiting, key=lambda peer: instance.hints.get(peer, math.inf)):
            times = [row["seconds"] for row in others if row["status"] == "solved"]
            allowed = min(times, default=limit) if stop_slower else limit
            row = _row(
                instance, peer, harness.run(peer, instance.formula, limit=allowed, **peers[peer]), factor
            )
            if row["status"] == "timeout" and allowed < limit:
                row["status"] = "slower"
            others.append(row)
        if instance.expected is None and own["status"] == "solved":
            answers = [_number(row["answer"]) for row in others if row["status"] == "solved"]
            agreed = [harness.agree(_number(own["answer"]), answer, factor**2) for answer in answers]
            if not all(agreed):
                own["status" if factor == 1 and not any(agreed) else "note"] = "disputed"
        print(f"{instance.name}: {', '.join(map(_describe, [own, *others]))}", file=sys.stderr, flush=True)
        rows += [own, *others]
    return rows


def _row(instance, program, outcome, factor):
    row = {"family": instance.family, "name": instance.name, "program": program, **vars(outcome)}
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


def speedups(rows, limit=harness.TIME_LIMIT, clock="seconds"):
    """(speed-up, the fastest peer's time) for each file that has peers and that somebody finishes."""
    by_file = {}
    for row in rows:
        by_file.setdefault((row["family"], row["name"]), []).append(row)
    result = []
    for own, *peers in by_file.values():
        if peers and any(row["status"] == "solved" for row in (own, *peers)):
            times = [row[clock] if row["status"] == "solved" else limit for row in (own, *peers)]
            result.append((min(times[1:]) / times[0], min(times[1:])))
    return result


def summary(rows, limit=harness.TIME_LIMIT, clock="seconds"):
    """The Markdown table by family."""
    programs = list(dict.fromkeys(row["program"] for row in rows))
    families = {row["family"]: [] for row in rows}
    for row in rows:
        families[row["family"]].append(row)
    if len(families) > 1:
        families["**all**"] = rows
    header = ["family", "files", *(f"{program} solved" for program in programs), "some peer solved"]
    header += ["speed-up", f"where peers need over {HARD_SECONDS:g} s"]
    header += [f"{US} s", f"{US} MB", "fastest peer MB"]
    lines = [[name, *_figures(members, programs, limit, clock)] for name, members in families.items()]
    text = harness.table(header, lines)
    if any(row["status"] == "slower" for row in rows):
        text += "\n\nA peer was stopped once it was slower than another; + marks a count that this lowers."
    return text


def _figures(rows, programs, limit, clock):
    solved = [row for row in rows if row["status"] == "solved"]
    own = [row for row in solved if row["program"] == US]
    slowest_first = sorted(solved, key=lambda row: -row[clock])
    fastest = {(row["family"], row["name"]): row for row in slowest_first if row["program"] != US}
    counts = []
    for program in programs:
        statuses = [row["status"] for row in rows if row["program"] == program]
        counts.append(f"{statuses.count('solved')}{'+' * ('slower' in statuses)}")
    ratios = speedups(rows, limit, clock)
    hard = [ratio for ratio, seconds in ratios if seconds > HARD_SECONDS]
    return [
        sum(row["program"] == US for row in rows),
        *counts,
        len(fastest),
        _mean_ratio([ratio for ratio, _ in ratios]),
        _mean_ratio(hard) + f" ({len(hard)})" * bool(hard),
        f"{harness.geometric_mean(row[clock] for row in own):.3g}" if own else "-",
        _median_megabytes(own),
        _median_megabytes(fastest.values()),
    ]


def _mean_ratio(ratios):
    mean = harness.geometric_mean(ratios)
    return f"{mean:.{0 if mean >= 100 else 2}f}x" if ratios else "-"


def _median_megabytes(rows):
    return f"{statistics.median(row['peak_bytes'] for row in rows) / 1e6:.0f}" if rows else "-"


def draw_cactus(rows, path, limit=harness.TIME_LIMIT, clock="seconds"):
    """Plot how many files each program solves within a time. Stopped peers show only as their best."""
    from matplotlib.figure import Figure

    merged = any(row["status"] == "slower" for row in rows)
    curves = {}
    for row in rows:
        if row["status"] == "solved":
            labels = [US] if row["program"] == US else ["fastest peer"] + [row["program"]] * (not merged)
            for label in labels:
                times = curves.setdefault(label, {})
                key = row["family"], row["name"]
                times[key] = min(row[clock], times.get(key, limit))
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, times in curves.items():
        solved = [*range(1, len(times) + 1), len(times)]
        axes.step([*sorted(times.values()), limit], solved, where="post", label=label)
    axes.set(xscale="log", xlabel="seconds a file", ylabel="files solved", xlim=(None, limit), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=130)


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
    add("--stop-slower", action="store_true", help="stop a peer once it is slower than the fastest so far")
    add("--limit", type=float, default=harness.TIME_LIMIT, help="seconds for each call")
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
    return (driver, options), {peer: shared if peer in peers else {} for peer in chosen}


def main(argv=None):
    args = _arguments(argv)
    rows = json.loads(args.reuse.read_text()) if args.reuse else []
    if args.specs:
        instances = harness.find(args.specs, range(args.first_seed, args.first_seed + args.seeds), args.tasks)
        if args.samples:
            instances = (replace(instance, expected=str(args.samples)) for instance in instances)
        settings = {"limit": args.limit, "stop_slower": args.stop_slower, "factor": 1 + (args.epsilon or 0)}
        rows = race(instances, *_entrants(args), **settings, known=rows)
    if args.save:
        args.save.write_text(json.dumps(rows, indent=1, default=str))
    clock = "cpu_seconds" if args.cpu else "seconds"
    print(summary(rows, args.limit, clock))
    if args.plot:
        draw_cactus(rows, args.plot, args.limit, clock)
    doubts = [row for row in rows if row["status"] in ("wrong", "disputed", "failed") or "note" in row]
    print("".join(f"\n- {row['name']}: {_describe(row)}" for row in doubts) or "\nNo answer is in doubt.")
    return int(any(row["program"] == US and row["status"] != "solved" for row in doubts))


if __name__ == "__main__":
    sys.exit(main())
