from collections.abc import Iterable

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def widen(budget: Budget, clauses: Clauses, kernel: Clauses, literals: Iterable[int]) -> Clauses | None: ...
