"""What reading costs for every kind of line at two sizes, and how soon input past a limit is refused.

Each reading has a fresh process. Times are CPU time, and memory is the growth of the process's peak.
"""

import bz2
import gzip
import lzma
import os
import random
import tempfile
import time
import warnings
from pathlib import Path

import cnfcount
from bench import harness
from bench.drivers import peak_memory

SMALL_BYTES = 1_000_000
GROWTH = 10
MEGABYTE = 1e6
MEBIBYTE = 1 << 20
MEMORY_CAP = 512 * MEBIBYTE

# Each gives the line of a variable, from that variable and a random fraction.
LINES = {
    "clauses": lambda v, x: f"{v} -{int(v * x) + 1} {v // 2 + 1} 0\n",
    "clauses without 0": lambda v, x: f"{v} -{int(v * x) + 1} {v // 2 + 1}\n",
    "clauses on one line": lambda v, x: f"{v} -{int(v * x) + 1} {v // 2 + 1} 0 ",
    "XORs": lambda v, x: f"x{v} -{int(v * x) + 1} {v // 2 + 1} 0\n",
    "comments": lambda v, x: f"c a remark on {v}\n",
    "blank lines": lambda v, x: " \t\r\n" * 5,
    "projections": lambda v, x: f"c p show {v} 0\n",
    "names": lambda v, x: f"c {v} Feature_{v}\n",
    "names of several words": lambda v, x: f"c {v} Feature number {v}\n",
    "quoted names": lambda v, x: f'c p name {v} "Feature {v}"\n',
    "weights, all different": lambda v, x: f"c p weight {v} {x} 0\nc p weight -{v} {1 - x} 0\n",
    "weights of one literal, all different": lambda v, x: f"c p weight {v} {x} 0\n",
    "weights, a hundred different": lambda v, x: f"c p weight {v} {x:.2f} 0\n",
    "Cachet's weights": lambda v, x: f"w {v} {x:.6f}\n",
    "multipliers": lambda v, x: "c MUST MULTIPLY BY 2**3\n",
    "tasks": lambda v, x: "c t mc\n",
}


def reading(task, path, is_circuit):
    """A driver. It answers with the memory that the reading added, and says how it ended."""
    load = cnfcount.Circuit.load if is_circuit else cnfcount.read
    warnings.simplefilter("ignore")

    def call():
        before, start, ending = peak_memory(), time.process_time(), "read"
        try:
            load(path)
        except cnfcount.FormatError as error:
            ending = error.cause.partition(";")[0]
        except cnfcount.LimitReached as error:
            ending = str(error)
        return peak_memory() - before, {"seconds": time.process_time() - start, "ending": ending}

    return call


def measure(path, **limits):
    is_circuit = path.suffix in (".nnf", ".circuit")
    outcome = harness.run(
        "bench.reading:reading", cnfcount.Formula(), path=path, is_circuit=is_circuit, limit=60, **limits
    )
    if not outcome.solved:
        raise SystemExit(f"{path.name}: {outcome.status} {outcome.details}")
    return outcome.details["seconds"], outcome.answer, outcome.details["ending"]


def write_lines(path, line, size):
    rng, lines, written = random.Random(0), [], 0
    while written < size:
        lines.append(line(len(lines) + 1, rng.random()))
        written += len(lines[-1])
    path.write_text(f"p cnf {len(lines)} {len(lines)}\n" + "".join(lines))
    return path


def write_archive(path, archiver, size, **options):
    path.write_bytes(archiver.compress(write_lines(path, LINES["clauses"], size).read_bytes(), **options))
    return path


def write_circuit(path, size):
    """A deep circuit with two nodes for each variable, in which every decision has a variable to fill in."""
    nodes = size // 120 * 2
    lines = [f"{'o' if node <= nodes else 't'} {node} 0" for node in range(1, nodes + 5)]
    for node in range(1, nodes + 1):
        variable = (node + 1) // 2
        lines += [f"{node} {node + 2} {variable} 0", f"{node} {2 * variable + 3 + node % 2} -{variable} 0"]
    path.write_text("\n".join(lines))
    if path.suffix != ".nnf":
        cnfcount.Circuit.load(path).save(path)
    return path


def growth(folder):
    path = folder / "formula.cnf"
    writers = {name: lambda size, line=line: write_lines(path, line, size) for name, line in LINES.items()}
    writers["clauses in gzip"] = lambda size: write_archive(path, gzip, size, compresslevel=1)
    writers["clauses in xz"] = lambda size: write_archive(path, lzma, size, preset=0)
    writers["a circuit"] = lambda size: write_circuit(folder / "deep.circuit", size)
    writers["a circuit in d4's format"] = lambda size: write_circuit(folder / "deep.nnf", size)
    rows = []
    for name, write in writers.items():
        small_seconds, small_bytes, _ = measure(write(SMALL_BYTES))
        seconds, memory, ending = measure(written := write(GROWTH * SMALL_BYTES))
        if ending != "read":
            raise SystemExit(f"{name}: {ending}")
        size = os.path.getsize(written) / MEGABYTE
        ratios = f"**{seconds / small_seconds:.1f}**", f"**{memory / max(small_bytes, MEBIBYTE):.1f}**"
        rows.append([name, f"{size:.1f}", f"{size / seconds:.0f}", f"{memory / MEGABYTE:.0f}", *ratios])
    header = ["lines", "file, MB", "MB/s", "memory, MB", "time, against a tenth", "memory, against a tenth"]
    return harness.table(header, rows)


def bomb(archiver, filling):
    """Ten gibibytes of text."""
    return archiver.compress(filling * (4 * MEBIBYTE // len(filling))) * 2560


def refusals(folder):
    weights = "".join(f"c p weight {v} {v}e-99000 0\n" for v in range(1, 100_000)).encode()
    files = {
        "comments in gzip": lambda: bomb(gzip, b"c\n"),
        "clauses in gzip": lambda: bomb(gzip, b"1 0\n"),
        "blanks in xz": lambda: bomb(lzma, b" "),
        "task lines in xz": lambda: bomb(lzma, b"c t mc\n"),
        "one word in bzip2": lambda: bomb(bz2, b"1"),
        "a bomb in an archive": lambda: gzip.compress(bomb(gzip, b" ")),
        "one line of 100 MB": lambda: b"1 " * 50_000_000,
        "a header of 10^18 variables": lambda: b"p cnf 1000000000000000000 1\n",
        "a header that implies 10^8 weights": lambda: b"p cnf 100000000 0\nw 1 0.5\n",
        "an exponent of 10^9": lambda: b"p cnf 1 0\nc p weight 1 1e-1000000000 0\n",
        "10^5 exponents of 99,000": lambda: b"p cnf 100000 0\n" + weights,
        "a circuit of 10^8 free variables": lambda: b"o 1 0\nt 2 0\n1 2 100000000 0\n",
    }
    rows = []
    for name, content in files.items():
        path = folder / ("refused.nnf" if "circuit" in name else "refused.cnf")
        path.write_bytes(content())
        seconds, memory, ending = measure(path, memory=MEMORY_CAP)
        rows.append([name, f"**{1000 * seconds:.0f}**", f"{memory / MEGABYTE:.0f}", ending])
    return harness.table(["input", "ms", "memory, MB", "ended by"], rows)


def main():
    with tempfile.TemporaryDirectory() as name:
        for table in (growth, refusals):
            print(table(Path(name)), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
