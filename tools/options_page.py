"""Rewrites the table of docs/options.md from the options themselves. Run it after changing one."""

from pathlib import Path

from cnfcount._cli.options import cells
from cnfcount._options import TABLE

PAGE = Path(__file__).resolve().parents[1] / "docs" / "options.md"
HEAD = "| Name | Default | Range | Meaning |\n|---|---|---|---|\n"


def current_text() -> str:
    introduction = PAGE.read_text(encoding="utf-8").partition(HEAD)[0]
    rows = ("| `{}` | {} | {} | {} |\n".format(*cells(name, option)) for name, option in TABLE.items())
    return introduction + HEAD + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(current_text(), encoding="utf-8")
