"""Exact counts, estimates, thresholds and uniform samples for CNF formulas."""

from cnfcount._errors import Error, FormatError, FormatWarning, LimitReached, Unsatisfiable
from cnfcount._formula import Formula
from cnfcount._results import Bounds, Count

__all__ = [
    "Bounds",
    "Count",
    "Error",
    "FormatError",
    "FormatWarning",
    "Formula",
    "LimitReached",
    "Unsatisfiable",
]
