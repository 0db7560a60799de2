"""Expanding gzip, xz and bzip2 in small pieces, with a limit on the whole.

The standard library's file classes pass over a damaged later stream in silence, which would drop clauses, so
the decompressors are driven directly. An archive that expands far more than formulas do is first measured in
a pass that keeps nothing: a bomb is refused before its contents take any memory.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.reader import Malformed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

EXPANDED_LIMIT = 1 << 30

_INPUT_BYTES = 1 << 14
_OUTPUT_BYTES = 1 << 18
_USUAL_RATIO = 50
_ALWAYS_USUAL_BYTES = 1 << 21


def expand(pieces: Iterable[bytes], kind: str, budget: Budget) -> Iterator[bytes]:
    archive = bytearray()
    for piece in pieces:
        budget.charge(len(piece))
        archive += piece
    measured = False
    for piece, used, size in _streams(archive, kind, budget):
        if not measured and size > max(_ALWAYS_USUAL_BYTES, _USUAL_RATIO * used):
            measured = True
            for _ in _streams(archive, kind, budget):
                pass
        yield piece
    budget.charge(-len(archive))


def _decompressor(kind: str, budget: Budget) -> tuple[Any, type[Exception]]:
    """A decompressor for one stream, and the error that it raises."""
    if kind == "gzip":
        import zlib

        return zlib.decompressobj(wbits=31), zlib.error
    if kind == "xz":
        import lzma

        return lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=max(budget.memory_left, 1)), lzma.LZMAError
    import bz2

    return bz2.BZ2Decompressor(), OSError


def _streams(archive: bytearray, kind: str, budget: Budget) -> Iterator[tuple[bytes, int, int]]:
    """Pieces of all the streams, which zero bytes may pad, each with the bytes taken and given so far."""
    position = size = 0
    while stream := re.compile(rb"[^\0]").search(archive, position):
        position = stream.start()
        decompressor, damage = _decompressor(kind, budget)
        while not decompressor.eof:
            budget.check()
            # zlib hands back the input that it has not used; the other two keep it.
            data = decompressor.unconsumed_tail if kind == "gzip" else b""
            hungry = not data if kind == "gzip" else decompressor.needs_input
            if hungry:
                data = archive[position : position + _INPUT_BYTES]
                position += len(data)
            try:
                piece = decompressor.decompress(data, _OUTPUT_BYTES)
            except damage as error:
                if "Memory usage limit" in str(error):
                    raise MemoryError from None
                raise Malformed(None, f"the {kind} archive is damaged: {error}") from None
            if hungry and not (data or piece or decompressor.eof):
                raise Malformed(None, f"the {kind} archive ends early")
            size += len(piece)
            if size > EXPANDED_LIMIT:
                raise Malformed(None, f"the archive expands past the limit of {EXPANDED_LIMIT:,} bytes")
            yield piece, position, size
        position -= len(decompressor.unused_data)
