from collections.abc import Iterable

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.preprocess.state import State

def mark_defined(state: State, work: int, among_hidden: bool) -> None: ...
def try_support(
    budget: Budget, clauses: Clauses, candidates: Iterable[int], fixed: Iterable[int], work: int
) -> tuple[list[int], bool]: ...
def find_defined(budget: Budget, clauses: Clauses, support: Iterable[int], work: int) -> list[int]: ...
