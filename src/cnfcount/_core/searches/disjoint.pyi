from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class DisjointSearch(Workspace):
    samples: int
    leaves: int
    def __init__(self, budget: Budget, clauses: Clauses, seed: int) -> None: ...
    @property
    def set_size(self) -> int: ...
    def solve(self) -> list[int] | None: ...
