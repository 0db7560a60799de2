"""`cnfcount sample`: models as lines of literals, or as CSV with a column for each counted variable."""

import os

import numpy as np
from numpy.typing import NDArray

from cnfcount._cli import flags, output
from cnfcount._cli.job import Job
from cnfcount._model.formula import Formula
from cnfcount._verbs.sampling import sample

_CELLS_AT_ONCE = 1 << 18


def add_arguments(parser: flags.Parser) -> None:
    help = "how many to draw (default: 1)"
    parser.add_argument("-n", "--samples", type=flags.whole, default=1, metavar="N", help=help)
    parser.add_switch("--csv", "print CSV of 0 and 1, headed by the variables' names")
    flags.add(parser, "assume", "method", "seed", "threads", "num-vars", "scheduler")


def run(job: Job) -> None:
    subject = job.formula_or_circuit()
    keywords = job.keywords(subject)
    seed = keywords.setdefault("seed", int.from_bytes(os.urandom(4)))
    if isinstance(subject, Formula):
        rows = sample(subject, job.args.samples, **keywords)
    elif keywords.pop("method") in ("auto", "circuit"):
        rows = subject.sample(job.args.samples, **keywords)
    else:
        raise ValueError("a saved circuit can be sampled only by the method circuit")
    variables = subject.variables
    if job.args.json:
        numbers = np.array(variables, dtype=np.int64)
        job.print_json(seed=seed, samples=np.where(rows, numbers, -numbers).tolist())
        return
    if job.args.seed is None:  # standard output holds nothing but the samples
        output.tell(f"seed {seed}")
    if job.args.csv:
        output.csv_row(subject.names.get(variable, variable) for variable in variables)
        commas = ["," * (column > 0) for column in range(len(variables))]
        _print_rows(rows, [f"{comma}0" for comma in commas], [f"{comma}1" for comma in commas], "\n")
    else:
        _print_rows(rows, [f"-{each} " for each in variables], [f"{each} " for each in variables], "0\n")


def _print_rows(rows: NDArray[np.bool_], if_false: list[str], if_true: list[str], ending: str) -> None:
    """Print each cell as its column's text for false or true. NumPy pads texts with NUL, which is removed."""
    false, true = (np.array([*texts, ending], dtype=np.bytes_) for texts in (if_false, if_true))
    step = 1 + _CELLS_AT_ONCE // len(true)
    for first in range(0, len(rows), step):
        cells = np.where(np.pad(rows[first : first + step], ((0, 0), (0, 1))), true, false)
        output.write(cells.tobytes().replace(b"\0", b"").decode())
