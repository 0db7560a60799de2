from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class Ordering(Workspace):
    def __init__(
        self,
        budget: Budget,
        clauses: Clauses,
        work: int,
        *,
        by_fill: bool = False,
        longest_clique: int = 64,
        hidden_first: bytes | None = None,
        seed: int = 0,
    ) -> None: ...
    @property
    def width(self) -> int: ...
    @property
    def cost(self) -> float: ...
    @property
    def complete(self) -> bool: ...
    def __len__(self) -> int: ...
