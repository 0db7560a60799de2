"""`cnfcount options`: the table of tuning options."""

from cnfcount._cli import flags, output
from cnfcount._options import TABLE, Option


def main(parser: flags.Parser, words: list[str]) -> None:
    parser.add_switch("--json", "print one JSON object")
    if parser.parse_args(words).json:
        output.json({name: option._asdict() for name, option in TABLE.items()})
        return
    rows = [("name", "default", "range", "meaning"), *(cells(*row) for row in TABLE.items())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    output.lines(*("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))


def cells(name: str, option: Option) -> tuple[str, str, str, str]:
    """An option's row, with its values as --set takes them."""
    joint = "or" if isinstance(option.default, bool) else "to"
    return name, _text(option.default), f"{_text(option.least)} {joint} {_text(option.most)}", option.help


def _text(value: float) -> str:
    short = f"{value:g}".replace("e+0", "e").replace("e+", "e")
    return short if float(short) == value and not isinstance(value, bool) else str(value).lower()
