from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph

def write_nnf(budget: Budget, graph: Graph) -> bytes: ...
