"""What import-linter cannot see: the core's folders, cycles within a layer, and unread options."""

import ast
import graphlib
import re
from pathlib import Path

from cnfcount._options import TABLE

ROOT = Path(__file__).resolve().parents[1]
PYTHON = sorted((ROOT / "src/cnfcount").rglob("*.py"))
CORE = sorted((ROOT / "src/_core").glob("*/*.p[xy][dx]"))


def text_of(path):
    return path.read_text(encoding="utf-8")


def test_a_folder_of_the_core_imports_only_from_those_above_it_in_the_manual():
    section = text_of(ROOT / "docs/architecture.md").split("| Folder of the core")[1].split("\n\n")[0]
    order = re.findall(r"^\| `(\w+)`", section, re.MULTILINE)
    assert set(order) == {path.parent.name for path in CORE}
    for path in CORE:
        allowed = order[: order.index(path.parent.name) + 1]
        assert set(re.findall(r"from cnfcount\._core\.(\w+)", text_of(path))) <= set(allowed), path


def imports_in(node):
    found = (each for each in ast.walk(node) if isinstance(each, ast.ImportFrom))
    return [each for each in found if each.module.startswith("cnfcount")]


def test_no_modules_import_each_other_and_few_imports_are_inside_functions():
    trees = {
        ".".join(path.relative_to(ROOT / "src").with_suffix("").parts): ast.parse(text_of(path))
        for path in PYTHON
    }
    graph = {
        module: {
            name
            for each in imports_in(tree)
            for alias in each.names
            for name in (each.module, f"{each.module}.{alias.name}")
        }
        for module, tree in trees.items()
    }
    assert list(graphlib.TopologicalSorter(graph).static_order())
    functions = [
        node for tree in trees.values() for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)
    ]
    assert len({each for function in functions for each in imports_in(function)}) <= 10


def test_every_option_is_read_and_the_core_reads_no_other():
    in_core = {name for path in CORE for name in re.findall(r'\boption\([^"()]*"(\w+)"', text_of(path))}
    anywhere = {name for path in PYTHON + CORE for name in re.findall(r"options\.(\w+)", text_of(path))}
    assert in_core <= set(TABLE) <= in_core | anywhere
