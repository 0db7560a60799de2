"""Writing DIMACS in the Model Counting Competition's dialect, which the reader takes back unchanged."""

from __future__ import annotations

import importlib
import io
import json
import os
from collections.abc import Iterator

from cnfcount._core.formula.bulk import to_lines
from cnfcount._digits import to_text
from cnfcount._files import replacing
from cnfcount._formula import Formula
from cnfcount._names import is_plain_name
from cnfcount._weights import weight_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_COMPRESSORS = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}
_CLAUSES_AT_ONCE = 1 << 14


def write(formula: Formula, target: Any) -> None:
    if hasattr(target, "write"):
        is_text = isinstance(target, io.TextIOBase) or hasattr(target, "encoding")
        for piece in _pieces(formula):
            target.write(piece.decode() if is_text else piece)
        return
    compressor = _COMPRESSORS.get(os.path.splitext(target)[1])
    with replacing(target) as file:
        if compressor is None:
            file.writelines(_pieces(formula))
        else:
            with importlib.import_module(compressor).open(file, "wb") as packed:
                packed.writelines(_pieces(formula))


def _pieces(formula: Formula) -> Iterator[bytes]:
    yield "".join(f"{line}\n" for line in _preamble(formula)).encode()
    for store, xors in ((formula._clauses, False), (formula._xors, True)):
        for first in range(0, len(store), _CLAUSES_AT_ONCE):
            yield to_lines(store, first, _CLAUSES_AT_ONCE, xors)


def _preamble(formula: Formula) -> Iterator[str]:
    if formula.weights is not None or formula.projection is not None:
        yield f"c t {formula.task}"
    for variable, name in sorted(formula.names.items()):
        yield f"c {variable} {name}" if is_plain_name(name) else f"c p name {variable} {json.dumps(name)}"
    yield f"p cnf {formula.num_vars} {formula.num_clauses + len(formula._xors)}"
    if formula.projection is not None:
        yield " ".join(["c p show", *map(str, formula.projection), "0"])
    weights = formula.weights or {}
    for literal in sorted(weights, key=lambda literal: (abs(literal), -literal)):
        yield f"c p weight {literal} {weight_text(weights[literal])} 0"
    if formula.multiplier > 1:
        if formula.multiplier.bit_count() == 1:
            yield f"c MUST MULTIPLY BY 2**{formula.multiplier.bit_length() - 1}"
        else:
            yield f"c MUST MULTIPLY BY {to_text(formula.multiplier)}"
