"""Writing a file so that a reader sees all of the old one or all of the new one, even after a crash.

The new file is written under a temporary name, which follows from the target's, and then renamed. Its writer
keeps it locked meanwhile. If the writer is killed, the next one finds the file unlocked and removes it.
"""

import binascii
import contextlib
import errno
import itertools
import os
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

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
    """Raise the OSError that writing to `name` would raise, as far as that can be told without writing."""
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
    """The descriptor behind a name such as /dev/stdout. Replacing its file would lose other output to it."""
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
    with _open_temporary(target) as file:
        try:
            with contextlib.suppress(FileNotFoundError):
                os.chmod(file.name, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
            _release_on_windows(file)
            os.replace(file.name, target)
        except BaseException:
            with contextlib.suppress(OSError):
                _release_on_windows(file)
                os.unlink(file.name)
            raise


def _release_on_windows(file: BinaryIO) -> None:
    """Windows can neither rename nor remove an open file, so there being open serves as the lock."""
    if sys.platform == "win32":
        file.close()


def _open_temporary(target: str) -> BinaryIO:
    """A new and locked file, under the first of the target's temporary names that no other writer uses."""
    folder, name = os.path.split(target)
    for attempt in itertools.count():
        temporary = os.path.join(folder, f".cnfcount-{binascii.crc32(os.fsencode(name)):08x}-{attempt}.tmp")
        with contextlib.suppress(OSError):
            _remove_if_abandoned(temporary)
        with contextlib.suppress(FileExistsError), contextlib.ExitStack() as cleanup:
            file = cleanup.enter_context(open(temporary, "xb"))
            if sys.platform != "win32":
                with contextlib.suppress(OSError):  # where files cannot be locked, none is removed either
                    fcntl.flock(file, fcntl.LOCK_EX)
            if os.fstat(file.fileno()).st_nlink:  # another writer may have removed it before it was locked
                cleanup.pop_all()
                break
    return file


def _remove_if_abandoned(temporary: str) -> None:
    if sys.platform == "win32":
        os.unlink(temporary)
    else:
        with open(os.open(temporary, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "wb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Its writer may have renamed it since it was opened, and another may have taken the name.
            if os.path.samestat(os.fstat(file.fileno()), os.lstat(temporary)):
                os.unlink(temporary)
