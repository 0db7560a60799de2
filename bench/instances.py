"""The formulas to measure on: families and files of the shared corpus, other files, and random shapes."""

import csv
import functools
import os
import random
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from cnfcount import read
from cnfcount._model.formula import Formula

CORPUS = Path(os.environ.get("CNFCOUNT_CORPUS", Path(__file__).resolve().parents[2] / "shared" / "corpus"))

_SHAPE = re.compile(r"k(\d+)[ _-]?n(\d+)[ _-]?m(\d+)")


@dataclass
class Instance:
    name: str
    family: str
    formula: Formula
    expected: str | None = None  # an integer's digits, or "log10:" and a logarithm
    hints: dict[str, float] = field(default_factory=dict)  # peers' seconds in the corpus's own table


def random_formula(shape, seed=0):
    """For "k3 n50 m100": 100 uniformly random clauses, each on 3 distinct variables of 50."""
    width, num_vars, num_clauses = map(int, _SHAPE.fullmatch(shape).groups())
    rng = random.Random(seed)
    clauses = [
        [variable * rng.choice((-1, 1)) for variable in rng.sample(range(1, num_vars + 1), width)]
        for _ in range(num_clauses)
    ]
    return Formula(clauses, num_vars)


def find(specs, seeds=(0,), tasks=None):
    """Yield the instances that `specs` name, each read when its turn comes.

    A spec is a shape, a path, or the start of names in the corpus: "featuremodel", "unigen_", "qif/ddos" or
    "corpus" for all. `tasks` keeps only the corpus's rows with those tasks, out of mc, pmc and wmc.
    """
    groups = [_resolve(spec, seeds, tasks) for spec in specs]
    for group in groups:
        for load in group:
            yield load()


def _resolve(spec, seeds, tasks):
    if _SHAPE.fullmatch(spec):
        return [functools.partial(_from_shape, spec, seed) for seed in seeds]
    path, corpus = Path(spec).resolve(), CORPUS.resolve()
    if path.exists() and path.is_relative_to(corpus):
        spec = "corpus" if path == corpus else path.relative_to(corpus).as_posix()
    elif path.exists():
        files = sorted(file for file in path.iterdir() if file.is_file()) if path.is_dir() else [path]
        return [functools.partial(_from_path, file) for file in files]
    rows = [row for row in _corpus_rows() if spec == "corpus" or row["file"].startswith(spec)]
    if not rows:
        raise SystemExit(f"{spec!r} is not a shape, a path, or a name in the corpus at {CORPUS}")
    return [functools.partial(_from_row, row) for row in rows if tasks is None or row["task"] in tasks]


def _corpus_rows():
    if not CORPUS.is_dir():
        return []
    with open(CORPUS / "expected.tsv", newline="") as table:
        return [row for row in csv.DictReader(table, delimiter="\t") if row["task"] != "read"]


def _from_shape(shape, seed):
    return Instance(f"{shape} seed {seed}", shape, random_formula(shape, seed))


def _from_path(path):
    return Instance(path.name, path.parent.name, read(path))


def _from_row(row):
    """The corpus's mc rows ignore a file's projection and weights, and its pmc rows the weights."""
    with warnings.catch_warnings(action="ignore"):
        formula = read(CORPUS / row["file"], projection=row["task"] != "mc", weights=row["task"] == "wmc")
    hints = {key[:-2]: float(value) for key, value in row.items() if key.endswith("_s") and value != "-"}
    expected = None if row["count"] == "-" else row["count"]
    return Instance(row["file"], row["file"].split("/")[0], formula, expected, hints)
