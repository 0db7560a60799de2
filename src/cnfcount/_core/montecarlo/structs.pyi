from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.formula.clauses import Clauses

class Structs(Workspace):
    width: int
    clauses: Clauses
    variables: list[int]
    shapes: dict[tuple[int, int, int, int], int]
    num_used: int
    def __init__(self, budget: Budget, source: Clauses) -> None: ...
    def __iter__(self) -> Structs: ...
    def __next__(self) -> list[int]: ...
