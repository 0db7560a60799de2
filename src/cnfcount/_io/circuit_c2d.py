"""Circuits as text in the format of c2d and dsharp, which is read but not written."""

from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph
from cnfcount._core.circuit.nnf_c2d import C2dText
from cnfcount._core.circuit.nnf_translation import translate


def decode(text: bytes, budget: Budget, num_vars: int) -> Graph:
    nodes = C2dText(budget, text)
    # The header's number holds, unless it is 0: dsharp writes that for any formula without a model.
    return translate(budget, nodes, min(num_vars, nodes.num_vars or num_vars))
