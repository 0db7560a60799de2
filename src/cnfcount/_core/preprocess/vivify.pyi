from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def vivify(budget: Budget, clauses: Clauses, work: int) -> Clauses: ...
