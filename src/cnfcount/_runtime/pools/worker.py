"""The worker's side: a job stays in the process between its tasks, and leaves soon after its call ends.

A *job* holds the formula. Called with a run, and the number of threads that share the run's memory, it gives
a *hand*: a function that answers tasks on one thread. A hand keeps its solver and cache from task to task,
but an answer must be right whichever hand gives it, so the executor may run a task anywhere, or twice.

A task names its job only by a key. A worker that lacks the job answers `Absent`, and is sent it.
"""

from __future__ import annotations

import copy
import hashlib
import os
import pickle
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from cnfcount._core.base.budget import Stopped
from cnfcount._runtime.run import OptionValues, Run
from cnfcount._version import __version__

Result = TypeVar("Result")
Task: TypeAlias = tuple[Any, ...]  # the arguments of a hand
Job: TypeAlias = Callable[[Run, int], Callable[..., Result]]

_WATCH_SECONDS = 0.1
_IDLE_SECONDS = 15.0  # a job without a task for so long has probably ended


@dataclass(frozen=True, kw_only=True)
class Absent:
    """The answer of a worker that does not have the job, or has dropped it."""

    worker: str | None = None


@dataclass(frozen=True, kw_only=True)
class Ticket:
    """What a worker needs to take a job in.

    A worker that finds the job in `file` is on the caller's machine. It keeps to `local_memory`, and drops
    the job once the file is gone.
    """

    key: str
    seed: int
    seconds: float | None
    memory: int | None
    options: OptionValues = None
    file: str | None = None
    digest: bytes = b""
    local_memory: int | None = None


@dataclass(frozen=True, kw_only=True)
class Host:
    """What an executor can tell a task about the worker that runs it."""

    name: str | None = None
    seats: int = 1
    memory: int | None = None
    is_cancelled: Callable[[], bool] = bool


class Workshop(Generic[Result]):
    """The hands of one job in one process."""

    def __init__(self, job: Job[Result], run: Run, seats: int) -> None:
        self._job, self.run, self._seats = job, run, seats
        self._idle: list[Callable[..., Result]] = []

    def perform(self, task: Task) -> Result | Stopped:
        """A stop is an answer and not an exception, which an executor would log as a fault."""
        try:
            self.run.budget.check()
            hand = self._take_hand()
            result = hand(*task)
        except (Stopped, MemoryError) as stop:
            return Stopped(*stop.args) if isinstance(stop, Stopped) else Stopped("memory")
        self._idle.append(hand)
        return result

    def _take_hand(self) -> Callable[..., Result]:
        try:
            return self._idle.pop()  # the last to finish, whose cache best fits the task that follows its own
        except IndexError:
            return self._job(copy.copy(self.run), self._seats)

    def close(self) -> None:
        self.run.budget.cancel()
        self._idle.clear()


_lock = threading.Lock()
_stays: dict[str, _Stay] = {}


class _Stay:
    """A workshop in a worker process, and the thread that closes it. `_lock` guards its fields."""

    def __init__(self, key: str, workshop: Workshop[Any], file: str | None) -> None:
        self.workshop = workshop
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
                    del _stays[self._key]
                    break
        self.workshop.close()


def perform(version: str, order: bytes, *parcel: bytes, host: Host | None = None) -> bytes:
    """What the executor calls. Orders and answers are bytes, so that it does not look into them."""
    if version != __version__:
        raise RuntimeError(f"a worker has cnfcount {__version__}, and the caller has {version}")
    ticket, task = pickle.loads(order)
    return pickle.dumps(_answer(ticket, task, parcel, host or Host()))


def _answer(ticket: Ticket, task: Task, parcel: Sequence[bytes], host: Host) -> object:
    with _lock:
        try:
            stay = _stays.get(ticket.key) or _take_in(ticket, parcel, host)
        except Stopped as stop:
            return stop
        if stay is None:
            return Absent(worker=host.name)
        stay.running.append(host)
    try:
        answer = stay.workshop.perform(task)
    finally:
        with _lock:
            stay.running.remove(host)
            stay.last_used = time.monotonic()
    is_dropped = isinstance(answer, Stopped) and _stays.get(ticket.key) is not stay
    return Absent(worker=host.name) if is_dropped else answer


def _take_in(ticket: Ticket, parcel: Sequence[bytes], host: Host) -> _Stay | None:
    from cnfcount._runtime.pools.pickling import unwrap

    image = b"".join(parcel) if parcel else _read(ticket)
    if image is None:
        return None
    limits = (ticket.memory, host.memory) if parcel else (ticket.local_memory,)
    memory = min((limit for limit in limits if limit), default=None)
    run = Run(ticket.seconds, memory, options=ticket.options, seed=ticket.seed, threads=1)
    workshop = Workshop(unwrap(image, run.budget), run, host.seats)
    _stays[ticket.key] = _Stay(ticket.key, workshop, None if parcel else ticket.file)
    return _stays[ticket.key]


def _read(ticket: Ticket) -> bytes | None:
    """On another machine the name may belong to anyone, so only the digest shows that this is the job."""
    if ticket.file is None or not os.path.isfile(ticket.file):
        return None
    try:
        with open(ticket.file, "rb") as file:
            image = file.read()
    except OSError:
        return None
    return image if hashlib.sha256(image).digest() == ticket.digest else None
