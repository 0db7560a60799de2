from cnfcount._core.base.budget import Budget
from cnfcount._core.decompose.ordering import Ordering
from cnfcount._core.formula.clauses import Clauses

def linear_order(budget: Budget, clauses: Clauses, seed: int, work: int) -> Ordering: ...
