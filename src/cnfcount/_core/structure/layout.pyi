from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.structure.ordering import Ordering

def linear_order(budget: Budget, clauses: Clauses, seed: int, work: int) -> Ordering: ...
