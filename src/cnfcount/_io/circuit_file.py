"""Circuits as bytes: the format of docs/formats.md, and d4's.

What a circuit keeps of its formula travels as a Formula without clauses, here called its signature.
"""

from __future__ import annotations

import itertools
import json
import os
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from cnfcount._base.errors import FormatError
from cnfcount._base.weights import TOO_LONG, is_too_long
from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph, Malformed
from cnfcount._core.circuit.nnf_reader import read_nnf
from cnfcount._core.circuit.nnf_writer import write_nnf
from cnfcount._core.formula.clauses import VARIABLE_LIMIT, Clauses
from cnfcount._io.circuit_magic import MAGIC, names_nnf
from cnfcount._io.envelope import FRAME_SIZE, PREAMBLE_SIZE, Broken, Envelope
from cnfcount._io.files import replacing
from cnfcount._io.text import size_of
from cnfcount._model.formula import Formula

if TYPE_CHECKING:
    from typing import IO, Any

ENVELOPE = Envelope(MAGIC, 1, "a saved circuit")
NNF_LIMIT = 2_000_000_000  # bytes, so that lines and edges can be numbered in 32 bits

_CHUNK = 1 << 20
_ITEM_BYTES = 100  # what Python needs for one item of the header


def save(path: str | os.PathLike[str], graph: Graph, signature: Formula, rational: bool) -> None:
    image = _to_nnf(graph, signature) if names_nnf(path) else encode(graph, signature, rational)
    with replacing(path) as file:
        file.write(image)


def load(path: str | os.PathLike[str], budget: Budget, num_vars: int | None) -> tuple[Graph, Formula, bool]:
    """The graph, its signature, and whether its weights are added up exactly."""
    if num_vars is not None and num_vars > VARIABLE_LIMIT:
        raise ValueError(f"num_vars is above the limit of {VARIABLE_LIMIT:,}")
    try:
        with open(os.fspath(path), "rb") as file:
            head = file.read(PREAMBLE_SIZE)
            if b"\0" in head or head.startswith(MAGIC[:1]):
                size = FRAME_SIZE + sum(ENVELOPE.sizes(head, size_of(file)))
                loaded = decode(_read(head, file, size, budget), budget)
            else:
                loaded = _from_nnf(head, file, budget, num_vars or 0)
    except Malformed as error:
        cause, line = error.args
        raise FormatError(os.fsdecode(path), line, cause) from None
    except Broken as error:
        raise FormatError(os.fsdecode(path), None, error.args[0]) from None
    if num_vars not in (None, loaded[1].num_vars):
        raise ValueError(f"num_vars is {num_vars}, but the circuit has {loaded[1].num_vars} variables")
    return loaded


def encode(graph: Graph, signature: Formula, rational: bool) -> bytes:
    weights = signature.weights
    fields = {
        "num_vars": signature.num_vars,
        "helpers": graph.num_vars - _columns(signature),
        "projection": signature.projection,
        # Python limits the length of decimal numbers, but not that of hexadecimal ones.
        "weights": None
        if weights is None
        else [
            (literal, hex(weight.numerator), hex(weight.denominator)) for literal, weight in weights.items()
        ],
        "rational": rational,
        "multiplier": hex(signature.multiplier),
        "names": list(signature.names.items()),
    }
    return ENVELOPE.seal(json.dumps(fields, separators=(",", ":")).encode(), graph.to_bytes())


def decode(image: bytes, budget: Budget) -> tuple[Graph, Formula, bool]:
    header, nodes = ENVELOPE.unseal(image, budget)
    try:
        signature, helpers, rational = _parse_header(header, budget)
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise Malformed(f"the header is not valid ({type(error).__name__}: {error})", None) from None
    return Graph.from_bytes(budget, nodes, _columns(signature) + helpers), signature, rational


def _parse_header(text: bytes, budget: Budget) -> tuple[Formula, int, bool]:
    """Takes only what `encode` writes: nothing is completed, reordered or given twice."""
    budget.charge(2 * len(text) + _ITEM_BYTES * sum(map(text.count, b",[{")))
    fields = json.loads(text.decode())
    num_vars = _within("num_vars", fields["num_vars"], 0, VARIABLE_LIMIT)
    helpers = _within("helpers", fields["helpers"], 0, 2 * VARIABLE_LIMIT)
    multiplier, rational = int(fields["multiplier"], 16), fields["rational"]
    if multiplier < 1 or type(rational) is not bool:
        raise ValueError("multiplier or rational is out of range")
    projection = weights = None
    if fields["projection"] is not None:
        projection = tuple(_items(fields["projection"], budget))
        for before, variable in itertools.pairwise((0, *projection)):
            _within("a variable of the ascending projection", variable, before + 1, num_vars)
    if fields["weights"] is not None:
        weights = _parse_weights(fields["weights"], num_vars, projection, budget)
    names: dict[int, str] = {}
    for variable, name in _items(fields["names"], budget):
        if _within("a named variable", variable, 1, num_vars) in names or type(name) is not str or not name:
            raise ValueError(f"variable {variable} does not have one name")
        names[variable] = name
    signature = Formula._from_store(Clauses(budget, num_vars), None, projection, weights, names, multiplier)
    return signature, helpers, rational


def _parse_weights(
    rows: object, num_vars: int, projection: tuple[int, ...] | None, budget: Budget
) -> dict[int, Fraction]:
    counted = range(1, num_vars + 1) if projection is None else set(projection)
    weights: dict[int, Fraction] = {}
    for literal, *parts in _items(rows, budget):
        top, bottom = (int(part, 16) for part in parts)
        if type(literal) is not int or abs(literal) not in counted or literal in weights or bottom < 1:
            raise ValueError("a weight is no fraction, is given twice, or is not on a counted variable")
        if is_too_long(top) or is_too_long(bottom):
            raise ValueError(f"a weight {TOO_LONG}")
        weights[literal] = Fraction(top, bottom)
    if not all(-literal in weights for literal in weights):
        raise ValueError("a variable has only one weight")
    return weights


def _within(name: str, value: object, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"{name} is out of range")
    return value


def _items(value: object, budget: Budget) -> Iterator[Any]:
    if type(value) is not list:
        raise TypeError(f"expected a list, not {type(value).__name__}")
    for item in value:
        budget.check()
        yield item


def _columns(signature: Formula) -> int:
    return signature.num_vars if signature.projection is None else len(signature.projection)


def check_fits_nnf(signature: Formula) -> None:
    """Refuse what would give a file in d4's format another count."""
    for present, feature in (
        (_columns(signature) != signature.num_vars, "a projection"),
        (signature.weights, "weights"),
        (signature.multiplier != 1, "a multiplier"),
    ):
        if present:
            raise ValueError(f"d4's format cannot hold {feature}: use a name that does not end in .nnf")


def _to_nnf(graph: Graph, signature: Formula) -> bytes:
    check_fits_nnf(signature)
    if graph.num_vars > signature.num_vars:
        helpers = f"the variables of the .nnf file above {signature.num_vars}"
        warnings.warn(f"{helpers} encode XORs or very long clauses", stacklevel=4)
    return write_nnf(Budget(), graph)


def _from_nnf(head: bytes, file: IO[bytes], budget: Budget, num_vars: int) -> tuple[Graph, Formula, bool]:
    if head.startswith(b"nnf "):
        raise Malformed("this is c2d's format, and only d4's can be read", 1)
    head = head.removeprefix(b"\xef\xbb\xbf")
    if (size_of(file) or 0) > NNF_LIMIT or len(text := _read(head, file, NNF_LIMIT, budget)) > NNF_LIMIT:
        raise Malformed(f"the file is larger than the limit of {NNF_LIMIT:,} bytes", None)
    graph = read_nnf(budget, text, num_vars)
    return graph, Formula(num_vars=graph.num_vars), False


def _read(head: bytes, file: IO[bytes], most: int, budget: Budget) -> bytes:
    """The whole file, or a little more than `most` bytes of it."""
    chunks, size = [head], len(head)
    while size <= most and (chunk := file.read(_CHUNK)):
        budget.check()
        budget.charge(2 * len(chunk))  # the file, and the copy of its nodes that the core is given
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)
