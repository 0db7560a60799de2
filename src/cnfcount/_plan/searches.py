"""Which search looks for a model."""

from __future__ import annotations

import importlib

from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

# The papers' searches have the better worst-case bounds, but clause learning is the one that also refutes.
_MODULES = {
    "auto": "cdcl",
    "cdcl": "cdcl",
    "hirsch": "hirsch",
    "disjoint": "disjoint",
    "schoening": "schoening",
    "ppsz": "ppsz",
}
METHODS = tuple(_MODULES)


def solve(problem: Problem, run: Run, method: str = "auto") -> list[int] | None:
    """A model over all variables of the problem's clauses, or None if there is none."""
    model: list[int] | None = importlib.import_module(f"cnfcount._engines.search.{_MODULES[method]}").solve(
        problem, run
    )
    return model
