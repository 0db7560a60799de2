"""What the threshold verbs return. It is not in _base with `Count`, because it holds a Formula."""

import dataclasses
from fractions import Fraction

from cnfcount._base.results import describe
from cnfcount._model.formula import Formula


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Verdict:
    """The answer to a threshold question. It is true if `holds` is; lower <= fraction <= upper is certain.

    For `at_least`, the fraction of `witness` is at least `lower` after a yes, and each clause of the formula
    contains one of its clauses. After a no it is at most `upper`, and the witness is a subset of the formula.
    After a yes from `e_majority`, `assignment` has a literal for each chosen variable.
    """

    __module__ = "cnfcount"

    holds: bool
    lower: Fraction
    upper: Fraction
    witness: Formula
    method: str
    stats: dict[str, int | float | str] = dataclasses.field(compare=False)  # they vary with the threads
    assignment: list[int] | None = dataclasses.field(default=None, hash=False)

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return describe(self, "holds", "lower", "upper", "method")
