from fractions import Fraction

from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.structure.selection import Selection

class Proposal(Workspace):
    def __init__(self, budget: Budget, selection: Selection) -> None: ...
    @property
    def num_free(self) -> int: ...
    @property
    def mass(self) -> Fraction: ...
