from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def compact(budget: Budget, clauses: Clauses, roles: bytes) -> tuple[Clauses, list[int], int]: ...
