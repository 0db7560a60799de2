from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class CoverSearch(Workspace):
    nodes: int
    def __init__(self, budget: Budget, graph: Clauses, size: int) -> None: ...
    def solve(self) -> list[int] | None: ...
