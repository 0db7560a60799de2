"""Which exact counter runs."""

from __future__ import annotations

import importlib
from fractions import Fraction

from cnfcount._methods import components
from cnfcount._problem import Problem
from cnfcount._run import Run

METHODS = ("components", "packed", "monotone", "enumerate")


def count_by(method: str, problem: Problem, run: Run) -> tuple[int | Fraction, str]:
    if method == "auto":
        answer = count(problem, run)
        assert answer is not None
        return answer
    return importlib.import_module(f"cnfcount._methods.{method}").count(problem, run), method


def count(problem: Problem, run: Run, work: int | None = None) -> tuple[int | Fraction, str] | None:
    """The count and the method that found it, or None if that takes more than `work`."""
    value = components.count_within(problem, run, None if work is None else int(work))
    return None if value is None else (value, "components")
