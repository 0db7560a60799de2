from collections.abc import Iterable

from cnfcount._core.algebra.trace import Trace
from cnfcount._core.base.budget import Budget, Workspace

class Malformed(Exception): ...

class Graph(Workspace):
    num_vars: int
    num_nodes: int
    size: int
    satisfiable: bool
    def __init__(
        self, budget: Budget, trace: Trace, num_vars: int, projection: Iterable[int] | None = None
    ) -> None: ...
    @staticmethod
    def from_bytes(budget: Budget, image: bytes, num_vars: int) -> Graph: ...
    def to_bytes(self) -> bytes: ...
