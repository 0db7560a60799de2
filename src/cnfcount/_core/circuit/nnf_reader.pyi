from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph

def read_nnf(budget: Budget, text: bytes, num_vars: int) -> Graph: ...
