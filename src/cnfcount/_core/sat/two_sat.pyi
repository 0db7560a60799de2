from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def two_cnf_model(budget: Budget, clauses: Clauses) -> list[int] | None: ...
