from collections.abc import Iterable

from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class OutOfWork(Exception): ...

class Cells(Workspace):
    deadline: int
    unused: list[int]
    dimension: int
    def __init__(
        self,
        budget: Budget,
        clauses: Clauses,
        num_vars: int,
        support: Iterable[int],
        defined: Iterable[int],
        shown: Iterable[int] = (),
    ) -> None: ...
    def count(self, key: int, rows: int, limit: int, sibling: bool = False) -> int: ...
    def models(self, key: int, rows: int, limit: int) -> list[bytes]: ...
    def draw(self, key: int, first: int, count: int) -> list[int]: ...
