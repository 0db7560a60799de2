from collections.abc import Iterable
from typing import SupportsIndex

from cnfcount._core.base.budget import Budget, Workspace

VARIABLE_LIMIT: int

class Clauses(Workspace):
    num_vars: int
    num_literals: int
    def __init__(self, budget: Budget, num_vars: int = 0) -> None: ...
    @staticmethod
    def from_lists(budget: Budget, rows: Iterable[Iterable[SupportsIndex]], num_vars: int = 0) -> Clauses: ...
    @staticmethod
    def join(budget: Budget, parts: Iterable[Clauses]) -> Clauses: ...
    def __len__(self) -> int: ...
    def to_lists(self) -> list[list[int]]: ...
