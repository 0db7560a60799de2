"""`cnfcount marginals`: a line for each counted variable, with the probability that it is true."""

from cnfcount._base.digits import to_text
from cnfcount._cli import flags, output
from cnfcount._cli.job import Job
from cnfcount._verbs.circuit import Circuit, compile


def add_arguments(parser: flags.Parser) -> None:
    flags.add(parser, "assume", "arithmetic", "threads")
    flags.add_num_vars(parser)
    parser.add_argument("--csv", action="store_true", help="print CSV: variable, name, probability")


def run(job: Job) -> None:
    subject = job.formula_or_circuit()
    keywords = job.keywords(subject)
    if isinstance(subject, Circuit):
        keywords.pop("threads", None)  # only compiling uses them
        marginals = subject.marginals(**keywords)
    else:
        marginals = compile(subject, **keywords).marginals(**job.common_keywords())
    names = subject.names
    if job.args.json:
        shown = {variable: names[variable] for variable in marginals if variable in names}
        output.json({"file": job.file, "marginals": marginals, "names": shown})
        return
    if job.args.csv:
        output.csv_row(("variable", "name", "probability"))
    for variable, share in marginals.items():
        if job.args.csv:
            output.csv_row(
                (variable, names.get(variable, ""), share if isinstance(share, float) else to_text(share))
            )
        else:
            text = repr(share) if isinstance(share, float) else to_text(share)
            output.lines(f"{variable} {text} {names.get(variable, '')}".rstrip())
