"""A checkpoint's file: when it is written, and how it is known to belong to this count.

Nothing is ever written over a file that is not a checkpoint of this very count, whenever that file appeared.
"""

import os
import stat
import time
import warnings
from collections.abc import Mapping

from cnfcount._base.errors import FormatError
from cnfcount._cluster.checkpoint_format import ENVELOPE, PARTS, decode, encode
from cnfcount._cluster.ledger import Ledger
from cnfcount._engines import Run
from cnfcount._io.envelope import PREAMBLE_SIZE, Broken
from cnfcount._io.files import replacing

SIZE_LIMIT = 1 << 33

_COPIES = 3  # reading takes about this many times the file's size in memory


def read(path: str, run: Run) -> tuple[dict[str, str], Ledger] | None:
    """The identity and the ledger. None if the file is missing, or empty as a new temporary one is."""
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(status.st_mode):
        raise FormatError(path, None, "a checkpoint must be a regular file")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if not size:
                return None
            ENVELOPE.sizes(file.read(PREAMBLE_SIZE), size)
            if size > SIZE_LIMIT:
                raise Broken(f"the file is above the limit of {SIZE_LIMIT:,} bytes")
            run.budget.charge(_COPIES * size)
            file.seek(0)
            contents = decode(file.read(size), run)
    except Broken as error:
        raise FormatError(path, None, error.args[0]) from None
    run.budget.charge(-_COPIES * size)
    return contents


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], identity: Mapping[str, str], run: Run) -> None:
        self._name = os.fsdecode(path)
        self._path = os.path.abspath(self._name)  # the working directory may change during a long count
        self._identity, self._run = identity, run
        self._stamp: tuple[int, ...] | None = None  # the file's inode, size and time when last checked
        self._saved: Ledger | None = None
        self._has_written = self._has_warned = False
        self._next_write = 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_write

    def load(self, method: str) -> Ledger | None:
        self._run.begin("reading the checkpoint")
        ledger = self._read_own(self._run)
        if ledger is not None and method not in ("auto", ledger.method):
            raise ValueError(f"{self._name} keeps a count by the method {ledger.method}, not {method}")
        if ledger is not None and not ledger.parts:
            self._saved = ledger
        return ledger

    def save(self, ledger: Ledger) -> None:
        """If the first write fails, so does the count. A later failure only warns, to save the work done."""
        if ledger is self._saved:
            return
        began = time.monotonic()
        try:
            if self._take_stamp() != self._stamp:
                self._read_own(Run())  # the count's own run may have stopped
            with replacing(self._path) as file:
                file.write(encode(self._identity, ledger))
            self._stamp, self._saved, self._has_written = self._take_stamp(), ledger, True
        except (OSError, FormatError, ValueError) as error:
            if not self._has_written:
                self._saved = ledger  # so that `close` does not try again and raise a second error
                raise
            if not self._has_warned:
                self._has_warned = True
                warnings.warn(f"the count goes on, but its checkpoint was not written: {error}", stacklevel=2)
        ended, options = time.monotonic(), self._run.options
        self._next_write = ended + max(options.checkpoint_pause, options.checkpoint_ratio * (ended - began))

    def _take_stamp(self) -> tuple[int, ...] | None:
        try:
            status = os.stat(self._path)
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _read_own(self, run: Run) -> Ledger | None:
        stamp = self._take_stamp()
        try:
            contents = read(self._path, run)
        except FormatError as error:
            raise FormatError(self._name, None, error.cause) from None
        if contents is not None and contents[0] != self._identity:
            parts = " and ".join(part for part in PARTS if contents[0][part] != self._identity[part])
            raise ValueError(f"{self._name} is the checkpoint of another count, which differs in its {parts}")
        self._stamp = stamp
        return None if contents is None else contents[1]
