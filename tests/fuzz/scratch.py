"""From a fuzzer's input to a file, for the readers of files that have a checksum.

The first byte says what the rest is: a file as it stands, or a header, a line end and a body, which are given
their sizes and checksum here. A body comes as a byte for each item, so that most changes leave small numbers,
or as it is stored.
"""

import functools
import json
import struct
import tempfile
from pathlib import Path

AS_IT_STANDS, BYTE_ITEMS, WORD_ITEMS = range(3)
EDGES = [0, 64, 10**8, 2**31 - 1, 2**31, 2**63 - 1, 2**64]

_folder = functools.cache(lambda: tempfile.TemporaryDirectory(prefix="cnfcount-fuzz-"))


def content_of(data, envelope):
    form = data[0] % 3 if data else AS_IT_STANDS
    if form == AS_IT_STANDS:
        return data[1:]
    header, _, body = data[1:].partition(b"\n")
    if form == BYTE_ITEMS:
        body = struct.pack(f"<{len(body)}i", *struct.unpack(f"{len(body)}b", body))
    return envelope.seal(header, body)


def with_another_header(data, rng):
    """One value of the JSON is changed, dropped or repeated, since changed bytes mostly break its syntax.

    None if the input has no such header.
    """
    header, _, body = data[1:].partition(b"\n")
    try:
        top = [json.loads(header)]
    except (ValueError, RecursionError):
        return None
    places = [(top, 0)]
    for holder, key in places:
        if isinstance(value := holder[key], list | dict):
            places += [(value, inner) for inner in (value if isinstance(value, dict) else range(len(value)))]
    (holder, key), (other, other_key) = rng.choices(places, k=2)
    copied = json.loads(json.dumps(other[other_key]))
    if type(holder[key]) is int and rng.random() < 0.6:
        holder[key] = rng.choice([-holder[key], holder[key] + 1, holder[key] - 1, rng.choice(EDGES)])
    elif isinstance(holder, list) and holder is not top and rng.random() < 0.7:
        holder[key : key + 1] = rng.choice([[], [holder[key]] * 2, [holder[key], copied]])
    else:
        holder[key] = rng.choice([copied, copied, None, [], 0.5, True])
    return data[:1] + json.dumps(top[0], separators=(",", ":")).encode() + b"\n" + body


def file_with(content):
    path = Path(_folder().name) / "input"
    path.unlink(missing_ok=True)  # some file systems flush a file that is overwritten
    path.write_bytes(content)
    return path


def remove():
    _folder().cleanup()
    _folder.cache_clear()
