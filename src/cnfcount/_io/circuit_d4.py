"""Circuits as text in d4's format, which holds nothing but the nodes."""

import re
import warnings

from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph
from cnfcount._core.circuit.nnf_d4 import D4Text
from cnfcount._core.circuit.nnf_translation import translate
from cnfcount._core.circuit.nnf_writer import write_nnf
from cnfcount._io.circuit_binary import Stored
from cnfcount._io.parts import Parts


def decode(text: bytes, budget: Budget, num_vars: int) -> tuple[Graph, bool]:
    """The graph, and whether to warn that the formula may have had more variables."""
    nodes = D4Text(budget, text)
    graph = translate(budget, nodes, num_vars)
    return graph, nodes.is_plain and graph.satisfiable and not _is_ours(text)


def _is_ours(text: bytes) -> bool:
    """Whether `encode` wrote this text. If so, it mentions the last variable, so their number is certain.

    The format has no comments, so the sign is a root whose one edge does not lead to node 2, as others' do.
    """
    opening = re.match(rb"o 1 0\r?\nt 2 0\r?\no 3 0\r?\n", text)
    return bool(opening and re.search(rb"\n1 (?!2 )\d+ 0\s*\Z", text[-64:]))


def check_fits(signature: Parts) -> None:
    """Refuse what would give the file another count."""
    projection = signature.projection
    for present, feature in (
        (projection is not None and len(projection) < signature.clauses.num_vars, "a projection"),
        (signature.weights, "weights"),
        (signature.multiplier != 1, "a multiplier"),
    ):
        if present:
            raise ValueError(f"d4's format cannot hold {feature}: use a name that does not end in .nnf")


def encode(stored: Stored) -> bytes:
    check_fits(stored.signature)
    if stored.graph.num_vars > (num_vars := stored.signature.clauses.num_vars):
        message = f"the variables of the .nnf file above {num_vars} encode XORs or very long clauses"
        warnings.warn(message, stacklevel=4)
    return write_nnf(Budget(), stored.graph)
