"""`cnfcount threshold`: one threshold question, or the leading bits of the fraction of models."""

from fractions import Fraction

from cnfcount._base.digits import to_short_text, to_text
from cnfcount._cli import flags, output
from cnfcount._cli.job import Job
from cnfcount._model.formula import Formula
from cnfcount._verbs.threshold import Verdict, at_least, e_majority, leading_bits, maj_majority, to_threshold

HAS_COMMENTS = True


def add_arguments(parser: flags.Parser) -> None:
    parser.add_argument("--at-least", metavar="P", help="the fraction, such as 1/3 or 0.25 (default: 1/2)")
    parser.add_switch("--strict", "ask for more than the fraction")
    parser.add_argument("--witness", metavar="FILE", help="write a formula that another counter can check")
    help = "print the fraction's first N bits instead"
    parser.add_argument("--bits", type=flags.whole, metavar="N", help=help)
    parser.add_literals("--exists", "ask whether some assignment to these reaches the fraction", "VARIABLES")
    parser.add_literals("--outer", "ask whether enough assignments to these reach the fraction", "VARIABLES")
    parser.add_argument("--outer-at-least", metavar="Q", help="how many of them are enough (default: 1/2)")
    flags.add(parser, "assume", "method", "threads")


def run(job: Job) -> None:
    args = job.args
    _check_flags(job)
    threshold = to_threshold("--at-least", "1/2" if args.at_least is None else args.at_least)
    outer = to_threshold("--outer-at-least", "1/2" if args.outer_at_least is None else args.outer_at_least)
    if args.witness is not None:
        job.check_target("--witness", args.witness)
    with job.unknown_at_limit():
        formula = job.formula()
        if args.bits is not None:
            _print_bits(job, leading_bits(formula, args.bits, **job.keywords(formula)))
            return
        verdict = _ask(job, formula, threshold, outer)
    if args.witness is not None:
        verdict.witness.write(args.witness)
    if args.json:
        job.print_json(**output.fields(verdict) | {"witness": args.witness})
        return
    interval = f"interval {to_short_text(verdict.lower)} {to_short_text(verdict.upper)}"
    output.comments(f"method {verdict.method}", interval)
    output.lines("s YES" if verdict else "s NO")
    if verdict.assignment is not None:
        output.literal_line(verdict.assignment, "v ")


def _check_flags(job: Job) -> None:
    def given(flag: str) -> bool:
        value = getattr(job.args, flag.replace("-", "_"))
        return value != "auto" if flag == "method" else value is not None and value is not False

    clashes = {
        "bits": ("at-least", "strict", "witness", "exists", "outer"),
        "exists": ("outer", "method"),
        "outer": ("method",),
    }
    for flag, others in clashes.items():
        for other in others:
            if given(flag) and given(other):
                raise ValueError(f"--{flag} cannot be combined with --{other}")
    if given("outer-at-least") and not given("outer"):
        raise ValueError("--outer-at-least needs --outer")


def _ask(job: Job, formula: Formula, threshold: Fraction, outer_threshold: Fraction) -> Verdict:
    args, keywords = job.args, job.keywords(formula) | {"strict": job.args.strict}
    if args.exists is None and args.outer is None:
        return at_least(formula, threshold, **keywords)
    del keywords["method"]
    if args.exists is not None:
        return e_majority(formula, job.literals(args.exists, formula), threshold, **keywords)
    return maj_majority(formula, job.literals(args.outer, formula), outer_threshold, threshold, **keywords)


def _print_bits(job: Job, value: int) -> None:
    bits = job.args.bits
    digits = format(value, "b").rjust(bits + 1, "0")
    binary = f"{digits[0]}.{digits[1:]}".rstrip(".")
    if job.args.json:
        job.print_json(bits=bits, value=to_text(value), binary=binary)
    else:
        output.comments(f"binary {binary}")
        output.lines(f"s BITS {to_text(value)}")
