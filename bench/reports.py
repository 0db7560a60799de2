"""Tables and plots from the rows of a race."""

import statistics

from bench import harness

US = "cnfcount"
HARD_SECONDS = 1.0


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


def summary(rows, limit=harness.TIME_LIMIT, clock="seconds", by="family"):
    """The Markdown table by "family" or by "task"."""
    programs = list(dict.fromkeys(row["program"] for row in rows))
    families = {row[by]: [] for row in rows}
    for row in rows:
        families[row[by]].append(row)
    if len(families) > 1:
        families["**all**"] = rows
    header = [by, "files", *(f"{program} solved" for program in programs), "some peer solved"]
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


def memory_table(rows):
    """Median peak memory on the files that cnfcount finishes. A peer that was stopped has its peak so far."""
    own = {row["name"]: row for row in rows if row["program"] == US and row["status"] == "solved"}
    lines = []
    for peer in dict.fromkeys(row["program"] for row in rows if row["program"] != US):
        theirs = [row for row in rows if row["program"] == peer and row["name"] in own and row["peak_bytes"]]
        ours = [own[row["name"]] for row in theirs]
        lines.append([peer, len(theirs), _median_megabytes(ours), _median_megabytes(theirs)])
    return harness.table(["peer", "files", f"{US} MB", "peer MB"], lines)


def times_table(rows):
    """Each program's seconds on each file."""
    programs = list(dict.fromkeys(row["program"] for row in rows))
    cells = {
        (row["name"], row["program"]): f"{row['seconds']:.3g}" for row in rows if row["status"] == "solved"
    }
    names = dict.fromkeys(row["name"] for row in rows)
    lines = [[name, *(cells.get((name, program), "-") for program in programs)] for name in names]
    return harness.table(["file", *programs], lines)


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
