from collections.abc import Sequence

from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.formula.roles import Roles

class Ordering(Workspace):
    width: int
    cost: float
    complete: bool
    def __init__(
        self,
        budget: Budget,
        clauses: Clauses,
        work: int,
        *,
        by_fill: bool = False,
        longest_clique: int = 64,
        hidden_first: Roles | None = None,
        seed: int = 0,
        refining: int = 0,
    ) -> None: ...
    def __len__(self) -> int: ...
    def as_tuples(self) -> tuple[tuple[int, ...], tuple[int, ...]]: ...

def restore_ordering(
    budget: Budget, clauses: Clauses, variables: Sequence[int], depths: Sequence[int], width: int
) -> Ordering: ...
