from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class DisjointSearch(Workspace):
    samples: int
    leaves: int
    set_size: int
    def __init__(self, budget: Budget, clauses: Clauses, seed: int) -> None: ...
    def solve(self) -> list[int] | None: ...
