"""`cnfcount solve`: one model, or several, as a SAT solver prints them."""

import itertools
import sys
from collections.abc import Iterable, Iterator, Sequence

from cnfcount._base.errors import LimitReached
from cnfcount._cli import flags, output
from cnfcount._cli.job import Job
from cnfcount._model.formula import Formula
from cnfcount._verbs.solving import models, solve

HAS_COMMENTS = True


def add_arguments(parser: flags.Parser) -> None:
    flags.add(parser, "assume", "method", "seed", "threads")
    several = parser.add_mutually_exclusive_group()
    several.add_argument(
        "--all", action="store_true", help="list every model, over the projection if there is one"
    )
    several.add_argument(
        "--models", type=lambda text: flags.whole(text, 1), metavar="N", help="like --all, but stop after N"
    )
    parser.add_argument(
        "--csv", action="store_true", help="print a row of names, then a row of 0 and 1 a model"
    )


def run(job: Job) -> None:
    args = job.args
    listing = args.all or args.models is not None
    if listing and args.method not in ("auto", "cdcl"):
        raise ValueError("only the method cdcl can list several models")
    try:
        formula = job.formula()
        found = _list(job, formula) if listing else _find_one(job, formula)
        first = list(itertools.islice(found, 1))
    except LimitReached:
        if not (args.json or args.csv):
            output.lines("s UNKNOWN")
        raise
    variables = formula.variables if listing else range(1, formula.num_vars + 1)
    found = itertools.chain(first, found)
    if args.json:
        for model in found if first else [None]:  # an object a line, so that a long listing needs no memory
            output.json({"file": job.file, "satisfiable": bool(first), "model": model})
    elif args.csv:
        _print_csv(formula, variables, found)
    else:
        output.lines("s SATISFIABLE" if first else "s UNSATISFIABLE")
        for model in found:
            output.literal_line(model, "v ")


def _find_one(job: Job, formula: Formula) -> Iterator[list[int]]:
    model = solve(formula, **job.keywords(formula))
    return iter([] if model is None else [model])


def _list(job: Job, formula: Formula) -> Iterator[list[int]]:
    keywords = job.keywords(formula)
    applicable = {
        name: keywords[name]
        for name in ("assume", "time_limit", "memory_limit", "options")
        if name in keywords
    }
    return itertools.islice(models(formula, **applicable), min(job.args.models or sys.maxsize, sys.maxsize))


def _print_csv(formula: Formula, variables: Sequence[int], found: Iterable[list[int]]) -> None:
    output.csv_row(output.label(variable, formula.names) for variable in variables)
    for model in found:
        output.csv_row(int(literal > 0) for literal in model)
