"""A threshold question, and what has been proved about the fraction of assignments that are models."""

from fractions import Fraction
from typing import NamedTuple

from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.threshold.sunflowers import Extraction
from cnfcount._engines import Run


class Question(NamedTuple):
    """Is the fraction at least the threshold, or, if strict, more than it?"""

    threshold: Fraction
    strict: bool = False

    def accepts(self, fraction: Fraction) -> bool:
        return fraction > self.threshold if self.strict else fraction >= self.threshold

    def is_settled(self, evidence: "Evidence") -> bool:
        return self.accepts(evidence.lower) or not self.accepts(evidence.upper)


class Evidence:
    """lower <= Pr(stronger) <= Pr(clauses) <= Pr(weaker) <= upper. Methods only ever narrow this.

    Each of `clauses` contains a clause of `stronger`, and `weaker` is a subset of `clauses`.
    """

    def __init__(self, clauses: Clauses, run: Run) -> None:
        self.clauses = clauses
        self.lower, self.stronger = Fraction(0), clauses
        self.upper, self.weaker = Fraction(1), Clauses(run.budget, clauses.num_vars)
        self.sunflowers: Extraction | None = None  # the last extraction, which the next question refines

    def raise_lower(self, lower: Fraction, stronger: Clauses) -> None:
        if lower > self.lower:
            self.lower, self.stronger = lower, stronger

    def cut_upper(self, upper: Fraction, weaker: Clauses) -> None:
        if upper < self.upper:
            self.upper, self.weaker = upper, weaker

    def make_exact(self, fraction: Fraction) -> None:
        self.raise_lower(fraction, self.clauses)
        self.cut_upper(fraction, self.clauses)
