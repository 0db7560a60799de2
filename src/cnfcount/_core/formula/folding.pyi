from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.roles import Roles

def fold_long_clauses(budget: Budget, clauses: Clauses, roles: Roles, longest: int) -> Clauses: ...
