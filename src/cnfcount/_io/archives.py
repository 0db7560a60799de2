"""Expanding gzip, xz and bzip2 in small pieces, with limits on the size and on the compression ratio.

The standard library's file classes pass over a damaged later stream in silence, which would drop clauses, so
the decompressors are driven directly.

A decompression bomb shows in its ratio long before it shows in its size. Each compressed byte allows a fixed
number of bytes of text, and the text beyond that allowance is called the debt. Unused allowance is not saved
up, so a bomb behind ordinary text is found just as soon. When the debt first exceeds what ordinary files
reach, the whole archive is checked in a pass that keeps no text, so a bomb is never parsed or held in memory.
"""

from collections.abc import Iterator
from typing import Any

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.reader import Malformed

EXPANDED_LIMIT = 1 << 30
DEBT_LIMIT = 1 << 24
RATIO_LIMITS = {"gzip": 100, "xz": 500, "bzip2": 500}

_INPUT_BYTES = 1 << 14
_OUTPUT_BYTES = 1 << 18
_USUAL_DEBT = 1 << 20  # more than one block of bzip2, whose text comes out all at once


class _Archive:
    """The compressed bytes, fetched when they are first needed and kept for a second pass."""

    def __init__(self, pieces: Iterator[bytes], budget: Budget) -> None:
        self._pieces, self._budget = pieces, budget
        self.held = bytearray()

    def at(self, position: int) -> bytearray:
        """The next few bytes; none at the end."""
        self._budget.check()
        if position == len(self.held):
            piece = next(self._pieces, b"")
            if position + len(piece) > EXPANDED_LIMIT:
                raise Malformed(None, f"the archive is larger than the limit of {EXPANDED_LIMIT:,} bytes")
            self._budget.charge(len(piece))
            self.held += piece
        return self.held[position : position + _INPUT_BYTES]


def expand(pieces: Iterator[bytes], kind: str, budget: Budget) -> Iterator[bytes]:
    archive = _Archive(pieces, budget)
    measured = False
    for piece, debt in _within_limits(archive, kind, budget):
        if debt > _USUAL_DEBT and not measured:
            measured = True
            for _ in _within_limits(archive, kind, budget):
                pass
        yield piece
    budget.charge(-len(archive.held))


def _within_limits(archive: _Archive, kind: str, budget: Budget) -> Iterator[tuple[bytes, int]]:
    """The pieces of text, each with the debt so far."""
    ratio = RATIO_LIMITS[kind]
    size = debt = paid = 0
    for piece, position in _streams(archive, kind, budget):
        size += len(piece)
        debt = max(debt - ratio * max(position - paid, 0), 0) + len(piece)
        paid = max(paid, position)
        if size > EXPANDED_LIMIT or debt > DEBT_LIMIT:
            limit = f"{EXPANDED_LIMIT:,} bytes" if size > EXPANDED_LIMIT else f"{ratio} times its size"
            cause = f"the archive expands past the limit of {limit}; if you trust it, unpack it first"
            raise Malformed(None, cause)
        yield piece, debt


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


def _streams(archive: _Archive, kind: str, budget: Budget) -> Iterator[tuple[bytes, int]]:
    """The text in pieces, each with the compressed bytes used so far. Zero bytes may separate streams."""
    position = 0
    while ahead := archive.at(position):
        if ahead[0] == 0:
            position += len(ahead) - len(ahead.lstrip(b"\0"))
            continue
        decompressor, damage = _decompressor(kind, budget)
        while not decompressor.eof:
            budget.check()
            # zlib hands back the input that it has not used; the other two keep it.
            data = decompressor.unconsumed_tail if kind == "gzip" else b""
            hungry = not data if kind == "gzip" else decompressor.needs_input
            if hungry:
                data = archive.at(position)
                position += len(data)
            try:
                piece = decompressor.decompress(data, _OUTPUT_BYTES)
            except damage as error:
                if "Memory usage limit" in str(error):
                    raise MemoryError from None
                raise Malformed(None, f"the {kind} archive is damaged: {error}") from None
            if hungry and not (data or piece or decompressor.eof):
                raise Malformed(None, f"the {kind} archive ends early")
            yield piece, position
        position -= len(decompressor.unused_data)
