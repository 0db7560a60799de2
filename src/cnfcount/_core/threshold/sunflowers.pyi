from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class Extraction(Workspace):
    precision: int
    kernel: Clauses
    cores: Clauses
    support: Clauses
    error: tuple[int, int]
    def __init__(
        self,
        budget: Budget,
        formula: Clauses,
        precision: int,
        earlier: Extraction | None = None,
        deferred: bool = False,
    ) -> None: ...
