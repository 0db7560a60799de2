"""Circuits as bytes: the format of docs/circuits.md, and d4's.

What a circuit keeps of its formula travels as a Formula without clauses, here called its signature.
"""

from __future__ import annotations

import hashlib
import json
import os
import struct
import warnings
from fractions import Fraction

from cnfcount._circuit_magic import MAGIC, names_nnf
from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph, Malformed
from cnfcount._core.circuit.nnf_reader import read_nnf
from cnfcount._core.circuit.nnf_writer import write_nnf
from cnfcount._core.formula.clauses import VARIABLE_LIMIT
from cnfcount._errors import FormatError
from cnfcount._files import replacing
from cnfcount._formula import Formula

VERSION = 1

_PREAMBLE = struct.Struct(
    f"<{len(MAGIC)}sIQQ"
)  # the magic, the version, the sizes of the header and the nodes
_DIGEST_SIZE = 32
_CHUNK = 1 << 20


def save(path: str | os.PathLike[str], graph: Graph, signature: Formula, rational: bool) -> None:
    image = _to_nnf(graph, signature) if names_nnf(path) else encode(graph, signature, rational)
    with replacing(path) as file:
        file.write(image)


def load(path: str | os.PathLike[str], budget: Budget, num_vars: int | None) -> tuple[Graph, Formula, bool]:
    """The graph, its signature, and whether its weights are added up exactly."""
    if num_vars is not None and num_vars > VARIABLE_LIMIT:
        raise ValueError(f"num_vars is above the limit of {VARIABLE_LIMIT:,}")
    image = _read(path, budget)
    try:
        if b"\0" in image[: _PREAMBLE.size] or image.startswith(MAGIC[:1]):
            loaded = decode(image, budget)
        else:
            loaded = _from_nnf(image, budget, num_vars or 0)
    except Malformed as error:
        cause, line = error.args
        raise FormatError(os.fsdecode(path), line, cause) from None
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
    header, nodes = json.dumps(fields, separators=(",", ":")).encode(), graph.to_bytes()
    content = b"".join((_PREAMBLE.pack(MAGIC, VERSION, len(header), len(nodes)), header, nodes))
    return content + hashlib.sha256(content).digest()


def decode(image: bytes, budget: Budget) -> tuple[Graph, Formula, bool]:
    if not MAGIC.startswith(image[: len(MAGIC)]):
        raise Malformed("this is not a saved circuit", None)
    if len(image) < _PREAMBLE.size:
        raise Malformed("the file ends early", None)
    _, version, header_size, nodes_size = _PREAMBLE.unpack_from(image)
    if version != VERSION:
        raise Malformed(
            f"the file has format version {version}, and only version {VERSION} can be read", None
        )
    middle = _PREAMBLE.size + header_size
    end = middle + nodes_size
    if len(image) < end + _DIGEST_SIZE:
        raise Malformed("the file ends early", None)
    digest = hashlib.sha256()
    for start in range(0, end, _CHUNK):
        budget.check()
        digest.update(memoryview(image)[start : min(start + _CHUNK, end)])
    if digest.digest() != image[end:]:
        raise Malformed("the checksum does not match: the file is damaged", None)
    try:
        signature, helpers, rational = _parse_header(image[_PREAMBLE.size : middle])
    except (ValueError, TypeError, KeyError, ZeroDivisionError, RecursionError) as error:
        raise Malformed(f"the header is not valid ({type(error).__name__}: {error})", None) from None
    return Graph.from_bytes(budget, image[middle:end], _columns(signature) + helpers), signature, rational


def _parse_header(text: bytes) -> tuple[Formula, int, bool]:
    fields = json.loads(text)
    projection, weights = fields["projection"], fields["weights"]
    if weights is not None:
        weights = {literal: Fraction(int(top, 16), int(bottom, 16)) for literal, top, bottom in weights}
        if projection is not None and not set(map(abs, weights)) <= set(projection):
            raise ValueError("a weight lies outside the projection")
    signature = Formula(
        num_vars=fields["num_vars"],
        projection=projection,
        weights=weights,
        names=dict(fields["names"]),
        multiplier=int(fields["multiplier"], 16),
    )
    helpers, rational = fields["helpers"], fields["rational"]
    if type(helpers) is not int or not 0 <= helpers <= 2 * VARIABLE_LIMIT or type(rational) is not bool:
        raise ValueError("helpers or rational is out of range")
    return signature, helpers, rational


def _columns(signature: Formula) -> int:
    return signature.num_vars if signature.projection is None else len(signature.projection)


def _to_nnf(graph: Graph, signature: Formula) -> bytes:
    """Refuses what would give the file another count."""
    for present, feature in (
        (_columns(signature) != signature.num_vars, "a projection"),
        (signature.weights, "weights"),
        (signature.multiplier != 1, "a multiplier"),
    ):
        if present:
            raise ValueError(f"d4's format cannot hold {feature}: use a name that does not end in .nnf")
    if graph.num_vars > signature.num_vars:
        message = f"the variables of the .nnf file above {signature.num_vars} encode XORs"
        warnings.warn(message, stacklevel=4)
    return write_nnf(Budget(), graph)


def _from_nnf(text: bytes, budget: Budget, num_vars: int) -> tuple[Graph, Formula, bool]:
    if text.startswith(b"nnf "):
        raise Malformed("this is c2d's format, and only d4's can be read", 1)
    graph = read_nnf(budget, text.removeprefix(b"\xef\xbb\xbf"), num_vars)
    return graph, Formula(num_vars=graph.num_vars), False


def _read(path: str | os.PathLike[str], budget: Budget) -> bytes:
    chunks = []
    with open(os.fspath(path), "rb") as file:
        while chunk := file.read(_CHUNK):
            budget.check()
            budget.charge(2 * len(chunk))  # the file, and the copy of its nodes that the core is given
            chunks.append(chunk)
    return b"".join(chunks)
