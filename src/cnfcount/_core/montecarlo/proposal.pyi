from collections.abc import Mapping
from fractions import Fraction

from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.montecarlo.selection import Selection

class Proposal(Workspace):
    num_free: int
    mass: Fraction
    def __init__(self, budget: Budget, selection: Selection) -> None: ...
    def makings(self) -> tuple[Clauses, Mapping[int, Fraction] | None, bytes, bytes]: ...
