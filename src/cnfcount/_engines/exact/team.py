"""One search, shared among threads.

Each member is a counter with its own cache and learnt clauses. While a thread has nothing to do, a member
gives away the outermost branch it has not begun, as a cube. The cubes partition the models, so their counts
add up. Cubes have most of their components in common, so after each slice a member sends the others what it
has counted and learnt. Any thread may take any member's next slice.
"""

from __future__ import annotations

import collections
import threading
from collections.abc import Callable
from fractions import Fraction

from cnfcount._core.algebra.trace import Trace
from cnfcount._core.topdown.counter import Counter
from cnfcount._core.topdown.sharing import Parcel

_WAIT_SECONDS = 0.005
# Parts of a full slice, for each thread. What a member counts within a slice another may count again, but
# between slices threads queue for the interpreter.
_SHARED_SLICE = 1 / 16
_HURRIED_SLICE = 1 / 128  # while a thread waits for a cube
_EAGER_AFTER = 1 / 8  # of a full slice in which there was none to give


class _Member:
    def __init__(self) -> None:
        self.counter: Counter | None = None  # made by the thread that first needs it
        self.is_busy = False  # it has an unfinished cube
        self.is_held = False  # a thread is running it
        self.new_cube: list[int] | None = None
        self.inbox: collections.deque[Parcel] = collections.deque()
        self.inbox_bytes = 0
        self.work = 0
        self.share = 0.0  # of the search tree, done within its cube
        self.bounds = 0, 0  # on the count of its cube
        self.bounded_at = 0  # its work then


class Team:
    """`counted` is the number of counted variables, if the count is of a kind that has bounds."""

    def __init__(
        self,
        recruit: Callable[[], Counter],
        size: int,
        slice_work: int,
        inbox_bytes: int,
        counted: int | None,
    ) -> None:
        self._recruit, self._slice, self._counted = recruit, slice_work, counted
        self._inbox_bytes = inbox_bytes
        self._members = [_Member() for _ in range(size)]
        self._assign(self._members[0], None)
        self._changed = threading.Condition()
        self._starved = 0  # work done since a thread began to wait for a cube
        self._finished_cubes = 0
        self._finished_share = 0.0
        self.total: int | Fraction = 0  # over the finished cubes
        self.work = 0
        self.is_done = False
        self.has_new_bounds = False  # since `bounds` was last called

    @property
    def stats(self) -> dict[str, int]:
        stats = collections.Counter(cubes=self._finished_cubes)
        for member in self._members:
            stats.update(member.counter.stats if member.counter else {})
        return dict(stats)

    @property
    def trace(self) -> Trace | None:
        counter = self._members[0].counter
        return counter.trace if counter else None

    def progress(self) -> float:
        return self._finished_share + sum(member.share for member in self._members)

    def bounds(self) -> tuple[int | Fraction, int | Fraction] | None:
        if self._counted is None:
            return None
        with self._changed:
            self.has_new_bounds = False
            parts = [member.bounds for member in self._members if member.is_busy]
            return self.total + sum(lower for lower, _ in parts), self.total + sum(
                upper for _, upper in parts
            )

    def take_slice(self, most_work: int, thread: int = 0, threads: int = 1) -> int:
        """As one of so many threads. Returns the work spent, which is 0 if no member came free in time."""
        member = self._claim(thread)
        if member is None:
            return 0
        counter = self._brief(member)
        part = _HURRIED_SLICE if self._busy() < threads else _SHARED_SLICE
        part = 1 if threads == 1 else min(part * threads, 1)
        finished = counter.advance(min(most_work, int(self._slice * part)) + 1)
        news = counter.share() if len(self._members) > 1 else None
        is_stale = threads == 1 or counter.work >= member.bounded_at + self._slice
        if self._counted is not None and is_stale and not finished:
            member.bounds, member.bounded_at = counter.bounds(), counter.work
            self.has_new_bounds = True
        with self._changed:
            spent, member.work, member.share = counter.work - member.work, counter.work, counter.progress()
            self.work += spent
            if news is not None:
                self._send(news, member)
            if finished:
                self._retire(member, counter.value)
            elif self._busy() < threads:
                self._starved += spent
                if cube := counter.give_away(eagerly=self._starved > self._slice * _EAGER_AFTER):
                    self._assign(next(other for other in self._members if not other.is_busy), cube)
                    self._starved = 0
            member.is_held = False
            self._changed.notify_all()
        return spent

    def _brief(self, member: _Member) -> Counter:
        """The member's counter, in its cube and with all that it has been sent."""
        if member.counter is None:
            member.counter = self._recruit()
            if len(self._members) > 1:
                member.counter.join_team(contrary=self._members.index(member) % 2 == 1)
        if member.new_cube is not None:
            member.counter.restart(member.new_cube)
            member.new_cube = None
        with self._changed:
            parcels, member.inbox, member.inbox_bytes = member.inbox, collections.deque(), 0
        while parcels:
            member.counter.receive(parcels.popleft())
        return member.counter

    def _busy(self) -> int:
        return sum(member.is_busy for member in self._members)

    def _claim(self, thread: int) -> _Member | None:
        """The thread's own member is tried first, since its memory is in that core's cache."""
        members = self._members[thread:] + self._members[:thread]

        def first_free() -> _Member | None:
            return next((member for member in members if member.is_busy and not member.is_held), None)

        with self._changed:
            self._changed.wait_for(lambda: self.is_done or first_free(), _WAIT_SECONDS)
            if member := first_free():
                member.is_held = True
            return member

    def _assign(self, member: _Member, cube: list[int] | None) -> None:
        member.is_busy, member.new_cube = True, cube
        if self._counted is not None:
            member.bounds = 0, 1 << self._counted - len(cube or ())

    def _retire(self, member: _Member, value: int | Fraction) -> None:
        self.total += value
        self._finished_cubes += 1
        self._finished_share += member.share
        member.is_busy, member.share = False, 0.0
        self.is_done = not self._busy()

    def _send(self, parcel: Parcel, sender: _Member) -> None:
        for member in self._members:
            if member is not sender:
                member.inbox.append(parcel)
                member.inbox_bytes += parcel.size
                while member.inbox_bytes > self._inbox_bytes:
                    member.inbox_bytes -= member.inbox.popleft().size
