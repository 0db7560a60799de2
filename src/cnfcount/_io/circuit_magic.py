"""Telling a saved circuit from a formula, without loading the code that reads either."""

from __future__ import annotations

import os

# As in PNG, the first byte and the line ends show up a transfer in text mode.
MAGIC = b"\x89CIRCUIT\r\n\x1a\n"

_D4_OPENINGS = (b"o 1 0", b"a 1 0", b"t 1 0", b"f 1 0")


def names_nnf(path: str | os.PathLike[str]) -> bool:
    return os.fsdecode(path).lower().endswith(".nnf")


def is_circuit(path: str | os.PathLike[str]) -> bool:
    """Whether a file is a circuit, by its name or first bytes. A pipe is not looked into, and is none."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return names_nnf(path) or file.read(len(MAGIC)).startswith((MAGIC[:4], *_D4_OPENINGS))
