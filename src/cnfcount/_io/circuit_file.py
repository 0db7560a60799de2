"""Saving a circuit in the format that its name asks for, and loading it in the one that its bytes show."""

import os
import warnings
from typing import IO

from cnfcount._base.errors import FormatError, FormatWarning
from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Malformed
from cnfcount._core.formula.clauses import VARIABLE_LIMIT, Clauses
from cnfcount._io import circuit_binary, circuit_c2d, circuit_d4
from cnfcount._io.circuit_binary import Stored
from cnfcount._io.circuit_magic import BYTE_ORDER_MARK, GANAK_MAGIC, MAGIC, is_c2d, names_nnf
from cnfcount._io.envelope import FRAME_SIZE, PREAMBLE_SIZE, Broken
from cnfcount._io.files import replacing
from cnfcount._io.parts import Parts
from cnfcount._io.text import size_of

NNF_LIMIT = 2_000_000_000  # bytes of text, so that lines and edges can be numbered in 32 bits

_CHUNK = 1 << 20


def save(path: str | os.PathLike[str], stored: Stored) -> None:
    image = (circuit_d4 if names_nnf(path) else circuit_binary).encode(stored)
    with replacing(path) as file:
        file.write(image)


def load(path: str | os.PathLike[str], budget: Budget, num_vars: int | None) -> Stored:
    if num_vars is not None and num_vars > VARIABLE_LIMIT:
        raise ValueError(f"num_vars is above the limit of {VARIABLE_LIMIT:,}")
    try:
        with open(os.fspath(path), "rb") as file:
            head = file.read(PREAMBLE_SIZE)
            if head.startswith(GANAK_MAGIC):
                raise Broken("this is Ganak's binary format: convert it with `bdnnf to-d4`")
            if b"\0" in head or head.startswith(MAGIC[:1]):
                size = FRAME_SIZE + sum(circuit_binary.ENVELOPE.sizes(head, size_of(file)))
                stored = circuit_binary.decode(_read(head, file, size, budget), budget)
            else:
                stored = _load_text(head, file, budget, num_vars)
    except Malformed as error:
        cause, line = error.args
        raise FormatError(os.fsdecode(path), line, cause) from None
    except Broken as error:
        raise FormatError(os.fsdecode(path), None, error.args[0]) from None
    if num_vars not in (None, found := stored.signature.clauses.num_vars):
        raise ValueError(f"num_vars is {num_vars}, but the circuit has {found} variables")
    return stored


def _load_text(head: bytes, file: IO[bytes], budget: Budget, num_vars: int | None) -> Stored:
    head = head.removeprefix(BYTE_ORDER_MARK)
    if (size_of(file) or 0) > NNF_LIMIT or len(text := _read(head, file, NNF_LIMIT, budget)) > NNF_LIMIT:
        raise Malformed(f"the file is larger than the limit of {NNF_LIMIT:,} bytes", None)
    if is_c2d(text):
        graph, is_doubtful = circuit_c2d.decode(text, budget, num_vars or 0), False
    else:
        graph, is_doubtful = circuit_d4.decode(text, budget, num_vars or 0)
    if is_doubtful and num_vars is None:
        cause = f"the file does not say how many variables there are, so {graph.num_vars} are counted"
        advice = "if there are more, give num_vars (--num-vars)"
        warnings.warn(f"{os.fsdecode(file.name)}: {cause}; {advice}", FormatWarning, stacklevel=4)
    return Stored(graph, Parts(Clauses(budget, graph.num_vars)))


def _read(head: bytes, file: IO[bytes], most: int, budget: Budget) -> bytes:
    """The whole file, or a little more than `most` bytes of it."""
    chunks, size = [head], len(head)
    while size <= most and (chunk := file.read(_CHUNK)):
        budget.check()
        budget.charge(2 * len(chunk))  # the file, and the copy of its nodes that the core is given
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)
