from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class BreadthFirst(Workspace):
    nodes: int
    autarkies: int
    def __init__(self, budget: Budget, clauses: Clauses) -> None: ...
    def solve(self) -> list[int] | None: ...
