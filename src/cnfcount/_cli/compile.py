"""`cnfcount compile`: save a circuit for `count`, `marginals` and `sample` to answer from."""

from __future__ import annotations

import os

from cnfcount._circuit import compile
from cnfcount._cli import flags, output
from cnfcount._cli.job import Job


def add_arguments(parser: flags.Parser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help="where to save it; a name ending in .nnf gets d4's format (default: FILE.circuit)",
    )
    flags.add(parser, "assume", "arithmetic", "seed", "threads")


def run(job: Job) -> None:
    target = _target(job)
    formula = job.formula()
    circuit = compile(formula, **job.keywords(formula))
    circuit.save(target)
    if job.args.json:
        output.json(
            {"file": job.file, "output": target, "num_vars": circuit.num_vars, "nodes": circuit.num_nodes}
        )
    else:
        output.comments(f"saved {circuit.num_nodes} nodes over {circuit.num_vars} variables to {target}")


def _target(job: Job) -> str:
    """Checked before the work is done."""
    target: str = f"{job.file}.circuit" if job.args.output is None else job.args.output
    if job.file == "-" and job.args.output is None:
        raise ValueError("give --output when the formula comes from standard input")
    if target in ("", "-") or os.path.isdir(target):
        raise ValueError("--output must name a file")
    if not os.path.isdir(folder := os.path.dirname(target) or "."):
        raise ValueError(f"there is no folder {folder}")
    if os.path.exists(target) and os.path.exists(job.file) and os.path.samefile(target, job.file):
        raise ValueError("--output names the formula's own file")
    return target
