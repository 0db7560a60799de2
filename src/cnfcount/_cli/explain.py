"""`cnfcount explain`: what the formula looks like, which method would count it, and why."""

from cnfcount._cli import flags, output
from cnfcount._cli.job import Job
from cnfcount._verbs.explaining import explain


def add_arguments(parser: flags.Parser) -> None:
    flags.add(parser, "assume", "epsilon", "delta", "seed")


def run(job: Job) -> None:
    formula = job.formula()
    explanation = explain(formula, **job.keywords(formula))
    if job.args.json:
        job.print_json(**output.fields(explanation))
    else:
        output.lines(*str(explanation).splitlines())
