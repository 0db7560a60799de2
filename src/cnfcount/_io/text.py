"""A file as pieces of UTF-8 or Latin-1 text. Its compression and encoding are found from its content."""

import codecs
import io
import itertools
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from typing import IO

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.reader import Malformed
from cnfcount._io.circuit_magic import MAGIC

FILE_LIMIT = 1 << 32  # bytes; it also ends an endless stream that takes no memory, such as one of comments

_ARCHIVES = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "xz", b"BZh": "bzip2"}
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7-Zip"}
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD_BYTES = 8


def text_pieces(file: IO[bytes] | IO[str], budget: Budget) -> Iterator[bytes]:
    """The text of an open file. Raises Malformed for anything that is not text."""
    head, pieces = _peek(_raw_pieces(file, budget))
    if kind := _recognise(head, _ARCHIVES):
        from cnfcount._io.archives import expand

        head, pieces = _peek(expand(pieces, kind, budget))
    if kind := _recognise(head, _ARCHIVES | _OTHER_ARCHIVES):
        raise Malformed(None, f"this is a binary file, a {kind} archive: unpack it first")
    if head.startswith(MAGIC[:_HEAD_BYTES]):
        raise Malformed(None, "this is a saved circuit, not DIMACS text: load it as a circuit, from its path")
    if encoding := _recognise(head, _MARKS) or _unmarked_encoding(head):
        pieces = _recoded(pieces, encoding)
    for index, piece in enumerate(pieces):
        if b"\0" in piece:
            raise Malformed(None, "this is a binary file, not DIMACS text")
        yield piece.removeprefix(codecs.BOM_UTF8) if index == 0 else piece


def _recognise(head: bytes, signatures: dict[bytes, str]) -> str | None:
    return next((name for signature, name in signatures.items() if head.startswith(signature)), None)


def _unmarked_encoding(head: bytes) -> str | None:
    """DIMACS starts with ASCII, so the zero bytes of its first two characters give a wide encoding away."""
    zeros = tuple(byte == 0 for byte in head[:4])
    if zeros == (False, True, False, True):
        return "utf-16-le"
    return "utf-16-be" if zeros == (True, False, True, False) else None


def _peek(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, enough to hold any signature, and an iterator that still yields the whole text."""
    head = b""
    for piece in pieces:
        head += piece
        if len(head) >= _HEAD_BYTES:
            break
    return head, itertools.chain([head], pieces)


def _recoded(pieces: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(pieces, encoding):
            yield text.encode()
    except UnicodeError:
        raise Malformed(None, f"this is a binary file, or damaged {encoding.upper()} text") from None


def _raw_pieces(file: IO[bytes] | IO[str], budget: Budget) -> Iterator[bytes]:
    # A file from a plain `open(path)` is read as bytes, so it too may be compressed or in any encoding.
    if isinstance(file, io.TextIOWrapper) and _is_unread_utf8(file):
        file = file.buffer
    known_size = size_of(file) if isinstance(file, io.FileIO | io.BufferedReader) else None
    may_block = isinstance(file, io.FileIO) and known_size is None
    size = 0
    while max(size, known_size or 0) <= FILE_LIMIT:
        budget.check()
        if may_block and not _ready(file.fileno()):
            continue
        try:
            piece = file.read(budget.options.read_piece)
        except UnicodeError as error:
            raise Malformed(None, f"the text cannot be decoded, so open it in binary mode: {error}") from None
        except EOFError:
            raise Malformed(None, "the archive ends early") from None
        if not piece:
            return
        size += len(piece)
        yield piece.encode(errors="replace") if isinstance(piece, str) else piece
    raise Malformed(None, f"the file is larger than the limit of {FILE_LIMIT:,} bytes")


def size_of(file: IO[bytes]) -> int | None:
    """The size of a regular file. A pipe or a device has none."""
    try:
        status = os.fstat(file.fileno())
    except io.UnsupportedOperation:
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _is_unread_utf8(file: io.TextIOWrapper) -> bool:
    try:
        return file.seekable() and file.tell() == 0 and codecs.lookup(file.encoding).name == "utf-8"
    except OSError:  # a text file that is being iterated over cannot tell
        return False


def _ready(descriptor: int) -> bool:
    """Wait a moment for a pipe, so that a silent writer cannot hold a call past its time limit."""
    if sys.platform == "win32":
        return True
    import selectors

    with selectors.PollSelector() as selector:
        selector.register(descriptor, selectors.EVENT_READ)
        return bool(selector.select(0.05))
