from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class DecisionTree(Workspace):
    leaves: int
    def __init__(self, budget: Budget, short_clauses: Clauses, long_clauses: Clauses) -> None: ...
    def probability(self) -> tuple[int, int]: ...
