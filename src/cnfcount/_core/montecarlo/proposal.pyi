from collections.abc import Mapping
from fractions import Fraction

from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.montecarlo.selection import Selection

class Proposal(Workspace):
    def __init__(self, budget: Budget, selection: Selection) -> None: ...
    @property
    def num_free(self) -> int: ...
    @property
    def mass(self) -> Fraction: ...
    def makings(self) -> tuple[Clauses, Mapping[int, Fraction] | None, bytes, bytes]: ...
