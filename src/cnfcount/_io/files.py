"""Writing a file so that a reader sees all of the old one or all of the new one, even after a crash."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import BinaryIO


_STREAMS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` when the block ends, and vanishes if the block fails.

    A link keeps pointing at the file, and the file keeps its permissions. A device, a pipe or an open
    descriptor such as /dev/stdout cannot be replaced, so it is written directly. An OSError names `path`.
    """
    name = os.fsdecode(path)
    try:
        check_writable(name)
        if (descriptor := _descriptor(name)) is not None:
            with open(descriptor, "wb", closefd=False) as file:
                yield file
        else:
            with open(name, "wb") if _is_special(name) else _renamed_to(os.path.realpath(name)) as file:
                yield file
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, name) from None


def check_writable(name: str) -> None:
    """Raise the OSError that is in store for a write, as far as that can be told without writing."""
    if _descriptor(name) is not None:
        return
    folder, is_special = os.path.dirname(os.path.realpath(name)), _is_special(name)
    if not name or not (is_special or os.path.isdir(folder)):
        code = errno.ENOENT
    elif os.path.isdir(name) or not os.path.basename(name):
        code = errno.EISDIR
    elif os.path.exists(name) and not os.access(name, os.W_OK):  # renaming would get round its protection
        code = errno.EACCES
    elif is_special or os.access(folder, os.W_OK):
        return
    else:
        code = errno.EACCES
    raise OSError(code, os.strerror(code), name)


def _descriptor(name: str) -> int | None:
    """Where the shell has led a descriptor to a file, a new file would lose all else that is sent there."""
    folder, number = os.path.split(_STREAMS.get(name, name))
    if folder in ("/dev/fd", "/proc/self/fd") and number.isdecimal() and os.path.exists(name):
        return int(number)
    return None


def _is_special(name: str) -> bool:
    try:
        return not stat.S_ISREG(os.stat(name).st_mode)
    except FileNotFoundError:
        return False


@contextlib.contextmanager
def _renamed_to(target: str) -> Iterator[BinaryIO]:
    temporary = os.path.join(os.path.dirname(target), f".cnfcount-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            with contextlib.suppress(FileNotFoundError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise
