from collections.abc import Iterable

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def assign_literals(budget: Budget, clauses: Clauses, literals: Iterable[int]) -> Clauses: ...
def clauses_within(budget: Budget, clauses: Clauses, variables: Iterable[int]) -> Clauses: ...
