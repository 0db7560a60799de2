"""Telling a saved circuit from a formula, without loading the code that reads either."""

import os
import re

# As in PNG, the first byte and the line ends show up a transfer in text mode.
MAGIC = b"\x89CIRCUIT\r\n\x1a\n"
GANAK_MAGIC = b"\x89BDNNF"
BYTE_ORDER_MARK = b"\xef\xbb\xbf"

_COMMENTS = rb"(?:\s|c[^\n]*+)*+"
_HEAD_BYTES = 1024


def is_c2d(text: bytes) -> bool:
    return re.match(_COMMENTS + rb"nnf\s", text) is not None


def names_nnf(path: str | os.PathLike[str]) -> bool:
    return os.fsdecode(path).lower().endswith(".nnf")


def is_circuit(path: str | os.PathLike[str]) -> bool:
    """Whether a file is a circuit, by its name or first bytes. A pipe is taken to be a formula."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        head = file.read(_HEAD_BYTES).removeprefix(BYTE_ORDER_MARK)
    is_d4 = re.match(_COMMENTS + rb"[oatf] \d+ \d", head) is not None
    return names_nnf(path) or head.startswith((MAGIC[:4], GANAK_MAGIC)) or is_c2d(head) or is_d4
