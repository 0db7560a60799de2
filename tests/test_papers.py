"""Every function and test that the table of the papers' results names exists."""

import pkgutil
import re
from pathlib import Path

import pytest

PAGE = Path(__file__).resolve().parents[1] / "docs" / "papers.md"
SECTION = PAGE.read_text(encoding="utf-8").split("## Results")[1].split("\n## ")[0]
ROWS = [line.strip("| ").split(" | ") for line in SECTION.splitlines() if line.startswith("| ")][1:]


def test_the_table_covers_five_papers():
    assert len({paper for paper, *_ in ROWS}) == 5


@pytest.mark.parametrize(("function", "test"), [row[2:] for row in ROWS], ids=[row[1] for row in ROWS])
def test_a_result_has_its_function_and_its_test(function, test):
    assert callable(pkgutil.resolve_name(f"cnfcount.{function.strip('`')}"))
    name, path = re.fullmatch(r"\[`(\w+)`\]\((.+)\)", test).groups()
    assert f"\ndef {name}(" in (PAGE.parent / path).read_text(encoding="utf-8")
