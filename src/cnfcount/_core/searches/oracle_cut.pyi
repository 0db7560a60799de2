from collections.abc import Iterable

from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class Cut(Workspace):
    finished: bool
    certain: bool
    found: int
    def __init__(
        self,
        budget: Budget,
        clauses: Clauses,
        first: Iterable[int] = (),
        whole_clauses: bool = False,
        error: float = 0,
        key: int = 0,
    ) -> None: ...
    def advance(self, work: int) -> None: ...

def find_model(budget: Budget, clauses: Clauses, work: int) -> tuple[bool, list[int] | None]: ...
