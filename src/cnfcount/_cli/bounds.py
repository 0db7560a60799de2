"""`cnfcount bounds`: certain lower and upper counts, printed exactly since rounding could pass the count."""

from cnfcount._base.digits import to_text
from cnfcount._cli import flags, output
from cnfcount._cli.job import Job
from cnfcount._verbs.bounding import bounds

_DEFAULT_SECONDS = 1.0


def add_arguments(parser: flags.Parser) -> None:
    flags.add(parser, "assume", "threads")
    parser.epilog = "Without --time-limit, the bounds are narrowed for one second."


def run(job: Job) -> None:
    formula = job.formula()
    keywords = job.keywords(formula)
    keywords["time_limit"] = keywords["time_limit"] or _DEFAULT_SECONDS
    result = bounds(formula, **keywords)
    if job.args.json:
        job.print_json(**output.fields(result))
        return
    for side, bound in (("lower", result.lower), ("upper", result.upper)):
        output.lines(f"{side} {output.with_log10(to_text(bound), bound)}")
