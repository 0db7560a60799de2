from collections.abc import Mapping
from fractions import Fraction

from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.count.trace import Trace
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.structure.ordering import Ordering

class Counter(Workspace):
    def __init__(
        self,
        budget: Budget,
        clauses: Clauses,
        roles: bytes,
        ordering: Ordering,
        *,
        weights: Mapping[int, int | Fraction] | None = None,
        whole: bool = False,
        tracing: bool = False,
        depth_weight: float = 0,
        activity_weight: float = 1,
        decay: float = ...,
        window: int = ...,
        patience: int = ...,
        leaf_vars: int = 0,
        leaf_work: int = ...,
        cache_bytes: int = ...,
    ) -> None: ...
    def advance(self, work: int) -> bool: ...
    @property
    def trace(self) -> Trace: ...
    @property
    def value(self) -> tuple[int, int]: ...
    @property
    def stats(self) -> dict[str, int]: ...
    def bounds(self) -> tuple[int, int]: ...
    def progress(self) -> float: ...
