"""The frame of cnfcount's binary files: a mark, a version, a header in JSON, a body, and a checksum."""

import hashlib
import json
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from cnfcount._core.base.budget import Budget

_PREAMBLE = struct.Struct("<12sIQQ")  # the mark, the version, and the sizes of the two sections
_DIGEST_SIZE = 32
_CHUNK = 1 << 20
_ITEM_BYTES = 100  # what Python needs for one item of a parsed header

PREAMBLE_SIZE = _PREAMBLE.size
FRAME_SIZE = PREAMBLE_SIZE + _DIGEST_SIZE


class Broken(Exception):
    """The one argument says what is wrong with the frame."""


class Envelope(NamedTuple):
    """One kind of file."""

    mark: bytes
    version: int
    name: str  # such as "a checkpoint", for messages

    def seal(self, header: bytes, body: bytes) -> bytes:
        content = b"".join((_PREAMBLE.pack(self.mark, self.version, len(header), len(body)), header, body))
        return content + hashlib.sha256(content).digest()

    def sizes(self, opening: bytes, file_size: int | None) -> tuple[int, int]:
        """The sizes of the header and the body, after a check of just the first PREAMBLE_SIZE bytes."""
        if not self.mark.startswith(opening[: len(self.mark)]):
            raise Broken(f"this is not {self.name}")
        if len(opening) < PREAMBLE_SIZE:
            raise Broken("the file ends early")
        _, version, header_size, body_size = _PREAMBLE.unpack_from(opening)
        if version != self.version:
            raise Broken(
                f"the file has format version {version}, and only version {self.version} can be read"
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


def to_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def parsed_size(header: bytes) -> int:
    """About how much memory the header takes once it is parsed."""
    return _ITEM_BYTES * sum(map(header.count, b",[{"))


def require(condition: object, field: str) -> None:
    if not condition:
        raise ValueError(f"`{field}` is out of range, or does not fit the rest")


def whole(value: Any, field: str, least: int, most: int) -> int:
    require(type(value) is int and least <= value <= most, field)
    return int(value)


def items(value: Any, field: str, budget: Budget) -> Iterator[Any]:
    """The items of a field that must be a list."""
    require(type(value) is list, field)
    for item in value:
        budget.check()
        yield item
