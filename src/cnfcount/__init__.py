"""Exact counts, estimates, thresholds and uniform samples for CNF formulas."""

import importlib as _importlib

from cnfcount._counting import count, count_up_to
from cnfcount._dimacs import read
from cnfcount._errors import Error, FormatError, FormatWarning, LimitReached, Unsatisfiable
from cnfcount._formula import Formula
from cnfcount._results import Bounds, Count

# These load on first use, so that a plain count starts sooner.
_DEFERRED = {
    "Circuit": "_circuit",
    "Explanation": "_explaining",
    "Verdict": "_threshold",
    "at_least": "_threshold",
    "bounds": "_bounding",
    "compile": "_circuit",
    "e_majority": "_threshold",
    "explain": "_explaining",
    "leading_bits": "_threshold",
    "maj_majority": "_threshold",
    "models": "_solving",
    "sample": "_sampling",
    "solve": "_solving",
    "upper_bound": "_bounding",
    "vertex_cover": "_covering",
}

__all__ = [
    "Bounds",
    "Count",
    "Error",
    "FormatError",
    "FormatWarning",
    "Formula",
    "LimitReached",
    "Unsatisfiable",
    "count",
    "count_up_to",
    "read",
]


def __getattr__(name: str) -> object:
    if name not in _DEFERRED:
        raise AttributeError(f"module 'cnfcount' has no attribute {name!r}")
    value = globals()[name] = getattr(_importlib.import_module(f"cnfcount.{_DEFERRED[name]}"), name)
    return value
