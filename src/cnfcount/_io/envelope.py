"""The frame of cnfcount's binary files: a mark, a version, two sections, and a checksum of all that."""

from __future__ import annotations

import hashlib
import struct

from cnfcount._core.base.budget import Budget

_PREAMBLE = struct.Struct("<12sIQQ")  # the mark, the version, and the sizes of the two sections
_DIGEST_SIZE = 32
_CHUNK = 1 << 20

PREAMBLE_SIZE = _PREAMBLE.size
FRAME_SIZE = PREAMBLE_SIZE + _DIGEST_SIZE


class Broken(Exception):
    """The one argument says what is wrong with the frame."""


class Envelope:
    """One kind of file. `name` completes "this is not ..."."""

    def __init__(self, mark: bytes, version: int, name: str) -> None:
        self._mark, self._version, self._name = mark, version, name

    def seal(self, header: bytes, body: bytes) -> bytes:
        content = b"".join((_PREAMBLE.pack(self._mark, self._version, len(header), len(body)), header, body))
        return content + hashlib.sha256(content).digest()

    def sizes(self, opening: bytes, file_size: int | None) -> tuple[int, int]:
        """Of the header and the body, from the first PREAMBLE_SIZE bytes: enough to refuse a file unread."""
        if not self._mark.startswith(opening[: len(self._mark)]):
            raise Broken(f"this is not {self._name}")
        if len(opening) < PREAMBLE_SIZE:
            raise Broken("the file ends early")
        _, version, header_size, body_size = _PREAMBLE.unpack_from(opening)
        if version != self._version:
            raise Broken(
                f"the file has format version {version}, and only version {self._version} can be read"
            )
        excess = 0 if file_size is None else file_size - FRAME_SIZE - header_size - body_size
        if excess:
            raise Broken("the file ends early" if excess < 0 else "the file goes on past its checksum")
        return header_size, body_size

    def unseal(self, image: bytes, budget: Budget) -> tuple[bytes, bytes]:
        """The header and the body."""
        middle = PREAMBLE_SIZE + self.sizes(image[:PREAMBLE_SIZE], len(image))[0]
        end = len(image) - _DIGEST_SIZE
        digest = hashlib.sha256()
        for start in range(0, end, _CHUNK):
            budget.check()
            digest.update(memoryview(image)[start : min(start + _CHUNK, end)])
        if digest.digest() != image[end:]:
            raise Broken("the checksum does not match: the file is damaged")
        return image[PREAMBLE_SIZE:middle], image[middle:end]
