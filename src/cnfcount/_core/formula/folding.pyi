from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def fold_long_clauses(budget: Budget, clauses: Clauses, roles: bytes, longest: int) -> Clauses: ...
