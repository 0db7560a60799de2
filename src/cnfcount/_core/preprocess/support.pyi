from collections.abc import Iterable

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def find_support(
    budget: Budget, clauses: Clauses, candidates: Iterable[int], fixed: Iterable[int], work: int
) -> list[int]: ...
def try_support(
    budget: Budget, clauses: Clauses, candidates: Iterable[int], fixed: Iterable[int], work: int
) -> tuple[list[int], bool]: ...
def find_defined(budget: Budget, clauses: Clauses, support: Iterable[int], work: int) -> list[int]: ...
