"""Circuits as text in d4's format, which holds nothing but the nodes."""

import warnings

from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.nnf_writer import write_nnf
from cnfcount._io.circuit_binary import Stored
from cnfcount._io.parts import Parts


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
