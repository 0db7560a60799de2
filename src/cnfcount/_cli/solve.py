"""`cnfcount solve`: one model, or several, as a SAT solver prints them."""

import itertools
import sys
from collections.abc import Iterator

from cnfcount._cli import flags, output
from cnfcount._cli.job import Job
from cnfcount._model.formula import Formula
from cnfcount._verbs.solving import models, solve

HAS_COMMENTS = True


def add_arguments(parser: flags.Parser) -> None:
    flags.add(parser, "assume", "method", "seed", "threads")
    several = parser.add_mutually_exclusive_group()
    help = "list every model, over the projection if there is one"
    several.add_argument("--all", action="store_true", help=help)
    help = "like --all, but stop after N"
    several.add_argument("--models", type=flags.at_least_one, metavar="N", help=help)
    parser.add_switch("--csv", "print a row of names, then a row of 0 and 1 a model")


def run(job: Job) -> None:
    args = job.args
    listing = args.all or args.models is not None
    if listing and args.method not in ("auto", "cdcl"):
        raise ValueError("only the method cdcl can list several models")
    with job.unknown_at_limit():
        formula = job.formula()
        found = _find(job, formula, listing)
        first = list(itertools.islice(found, 1))
    variables = formula.variables if listing else range(1, formula.num_vars + 1)
    found = itertools.chain(first, found)
    if args.json:
        for model in found if first else [None]:  # an object a line, so that a long listing needs no memory
            job.print_json(satisfiable=bool(first), model=model)
    elif args.csv:
        output.csv_row(formula.names.get(variable, str(variable)) for variable in variables)
        for model in found:
            output.csv_row(int(literal > 0) for literal in model)
    else:
        output.lines("s SATISFIABLE" if first else "s UNSATISFIABLE")
        for model in found:
            output.literal_line(model, "v ")


def _find(job: Job, formula: Formula, listing: bool) -> Iterator[list[int]]:
    keywords = job.keywords(formula)
    if not listing:
        model = solve(formula, **keywords)
        return iter([] if model is None else [model])
    for name in ("method", "seed", "threads", "progress"):  # which `models` does not take
        keywords.pop(name, None)
    return itertools.islice(models(formula, **keywords), min(job.args.models or sys.maxsize, sys.maxsize))
