"""The worker's side: a job stays in the process between its tasks, and leaves soon after its call ends.

A *job* holds the formula. Called with a run, and the number of threads that share the run's memory, it gives
a *handler*: a function that answers tasks on one thread. A handler keeps its solver and cache from task to
task, but its answers are right whatever it did before, so the executor may run a task anywhere, or twice.

A task names its job only by a key. A worker that lacks the job answers `Absent`, and is sent it.
"""

from __future__ import annotations

import copy
import hashlib
import os
import pickle
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from cnfcount._core.base.budget import Stopped
from cnfcount._runtime.pools.pickling import unwrap
from cnfcount._runtime.run import Run
from cnfcount._version import __version__

Result = TypeVar("Result")
Task: TypeAlias = tuple[Any, ...]  # the arguments of a handler
Job: TypeAlias = Callable[[Run, int], Callable[..., Result]]

_WATCH_SECONDS = 0.1
_IDLE_SECONDS = 15.0  # a job without a task for so long has probably ended


class Absent(NamedTuple):
    """The answer of a worker that does not have the job, or has dropped it."""

    worker: str | None = None


class Header(NamedTuple):
    """What a worker needs to load a job, and the limits of the call that it belongs to.

    A worker that finds the job in `file` is on the caller's machine. It keeps to `local_memory`, and drops
    the job once the file is gone.
    """

    key: str
    seed: int
    seconds: float | None
    memory: int | None
    options: Mapping[str, float]
    file: str | None = None
    digest: bytes = b""
    local_memory: int | None = None

    @staticmethod
    def of(run: Run, key: str, *local: Any) -> Header:
        return Header(key, run.seed, run.seconds_left, run.memory_limit, run.options.given, *local)


class Host(NamedTuple):
    """What an executor can tell a task about the worker that runs it."""

    name: str | None = None
    seats: int = 1  # the threads that share its memory
    memory: int | None = None
    is_cancelled: Callable[[], bool] = bool


class Handlers(Generic[Result]):
    """The handlers of one job in one process."""

    def __init__(self, job: Job[Result], run: Run, seats: int) -> None:
        self._job, self.run, self._seats = job, run, seats
        self._idle: list[Callable[..., Result]] = []

    def perform(self, task: Task) -> Result | Stopped:
        """Run a task. If a limit stops it, Stopped is returned: an executor would log a raised one."""
        try:
            self.run.budget.check()
            handler = self._take_handler()
            result = handler(*task)
        except (Stopped, MemoryError) as stop:
            return Stopped(*stop.args) if isinstance(stop, Stopped) else Stopped("memory")
        self._idle.append(handler)
        return result

    def _take_handler(self) -> Callable[..., Result]:
        try:
            return self._idle.pop()  # the last to finish, whose cache best fits the task that follows its own
        except IndexError:
            return self._job(copy.copy(self.run), self._seats)

    def close(self) -> None:
        self.run.budget.cancel()
        self._idle.clear()


_lock = threading.Lock()
_residents: dict[str, _Resident] = {}


class _Resident:
    """A job in a worker process, and the thread that drops it. `_lock` guards its fields."""

    def __init__(self, key: str, handlers: Handlers[Any], file: str | None) -> None:
        self.handlers = handlers
        self.running: list[Host] = []
        self.last_used = time.monotonic()
        self._key, self._file = key, file
        threading.Thread(target=self._watch, name="cnfcount", daemon=True).start()

    def _is_over(self) -> bool:
        if self._file is not None and not os.path.exists(self._file):
            return True
        if self.running:
            return all(host.is_cancelled() for host in self.running)
        return time.monotonic() - self.last_used > _IDLE_SECONDS

    def _watch(self) -> None:
        while True:
            time.sleep(_WATCH_SECONDS)
            with _lock:
                if self._is_over():
                    del _residents[self._key]
                    break
        self.handlers.close()


def perform(version: str, order: bytes, *payload: bytes, host: Host | None = None) -> bytes:
    """What the executor calls. Orders and answers are bytes, so that it does not look into them."""
    if version != __version__:
        raise RuntimeError(f"a worker has cnfcount {__version__}, and the caller has {version}")
    header, task = pickle.loads(order)
    return pickle.dumps(_answer(header, task, payload, host or Host()))


def _answer(header: Header, task: Task, payload: Sequence[bytes], host: Host) -> object:
    with _lock:
        try:
            resident = _residents.get(header.key) or _take_in(header, payload, host)
        except Stopped as stop:
            return stop
        if resident is None:
            return Absent(worker=host.name)
        resident.running.append(host)
    try:
        answer = resident.handlers.perform(task)
    finally:
        with _lock:
            resident.running.remove(host)
            resident.last_used = time.monotonic()
    is_dropped = isinstance(answer, Stopped) and _residents.get(header.key) is not resident
    return Absent(worker=host.name) if is_dropped else answer


def _take_in(header: Header, payload: Sequence[bytes], host: Host) -> _Resident | None:
    image = b"".join(payload) if payload else _read(header)
    if image is None:
        return None
    limits = (header.memory, host.memory) if payload else (header.local_memory,)
    memory = min((limit for limit in limits if limit), default=None)
    run = Run(header.seconds, memory, options=header.options, seed=header.seed, threads=1)
    handlers = Handlers(unwrap(image, run.budget), run, host.seats)
    _residents[header.key] = _Resident(header.key, handlers, None if payload else header.file)
    return _residents[header.key]


def _read(header: Header) -> bytes | None:
    """The job from its temporary file. On another machine that path may hold anything, hence the digest."""
    if header.file is None or not os.path.isfile(header.file):
        return None
    try:
        with open(header.file, "rb") as file:
            image = file.read()
    except OSError:
        return None
    return image if hashlib.sha256(image).digest() == header.digest else None
