from collections.abc import Iterable
from fractions import Fraction

from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.circuit.graph import Graph

class Index(Workspace):
    def __init__(self, budget: Budget, graph: Graph) -> None: ...

class Evaluation(Workspace):
    graph: Graph
    value: int | Fraction
    @staticmethod
    def of(
        budget: Budget, graph: Graph, semiring: str, weights: dict[int, int] | dict[int, Fraction]
    ) -> Evaluation: ...
    def under(self, budget: Budget, index: Index, literals: Iterable[int]) -> Evaluation: ...
    def __bool__(self) -> bool: ...
    def branch_values(self, node: int) -> tuple[int, int]: ...
