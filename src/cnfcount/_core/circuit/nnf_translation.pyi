from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph
from cnfcount._core.circuit.nnf_text import NnfText

def translate(budget: Budget, file: NnfText, num_vars: int) -> Graph: ...
