"""One search, shared among threads.

Each member is a counter with its own cache and learnt clauses. When one is idle, another gives away the
outermost branch it has not begun, as a cube. The cubes partition the models, so their counts add up.
"""

from __future__ import annotations

import collections
import threading
from collections.abc import Callable
from fractions import Fraction

from cnfcount._core.count.components import Counter
from cnfcount._core.count.evaluator import Evaluator
from cnfcount._run import Run

_SLICES_PER_TURN = 16  # of each thread, between two reports to the caller
_WAIT_SECONDS = 0.05


def value_of(finished: Evaluator) -> int | Fraction:
    top, bottom = finished.value
    return top if bottom == 1 else Fraction(top, bottom)


class Team:
    def __init__(self, recruit: Callable[[], Counter], run: Run, slice_work: int) -> None:
        self._recruit, self._run, self._slice = recruit, run, slice_work
        self.members = [recruit()]
        self.total: int | Fraction = 0  # over the finished cubes
        self._busy = {0}  # the members that are in the middle of a cube
        self._cubes: list[list[int]] = []
        self._waiting = 0
        self._finished_cubes = 0
        self._shares: dict[int, float] = {}  # of the search tree, by busy member
        self._finished_share = 0.0
        self._changed = threading.Condition()

    @property
    def work(self) -> int:
        return sum(member.work for member in self.members)

    @property
    def stats(self) -> dict[str, int]:
        stats = collections.Counter(cubes=self._finished_cubes)
        for member in self.members:
            stats.update(member.stats)
        return dict(stats)

    def progress(self) -> float:
        with self._changed:
            return self._finished_share + sum(self._shares.values())

    def bounds(self, counted: int) -> tuple[int | Fraction, int | Fraction]:
        """Between turns, on a count without weights over so many variables."""
        parts = [self.members[index].bounds() for index in self._busy]
        parts += [(0, 1 << counted - len(cube)) for cube in self._cubes]
        return self.total + sum(lower for lower, _ in parts), self.total + sum(upper for _, upper in parts)

    def advance(self, work: int, threads: int) -> bool:
        """Take a turn of at most about this much work. The threads must not be fewer than before."""
        if threads == 1:
            self._take_slice(0, min(work, self._slice))
        else:
            while len(self.members) < threads:
                self.members.append(self._recruit())
            until = self.work + min(work, _SLICES_PER_TURN * threads * self._slice)
            self._run.in_parallel(lambda index: self._serve(index, until), threads)
        return not (self._busy or self._cubes)

    def _take_slice(self, index: int, work: int) -> None:
        member = self.members[index]
        finished = member.advance(work)
        with self._changed:
            self._shares[index] = member.progress()
            if finished:
                self.total += value_of(member)
                self._finished_share += self._shares.pop(index)
                self._finished_cubes += 1
                self._busy.remove(index)
            elif self._waiting > len(self._cubes) and (cube := member.give_away()):
                self._cubes.append(cube)
            self._changed.notify_all()

    def _serve(self, index: int, until: int) -> None:
        while self.work < until:
            if index not in self._busy:
                cube = self._wait_for_cube(index, until)
                if cube is None:
                    break
                self.members[index].restart(cube)
            self._take_slice(index, self._slice // 4 + 1)

    def _wait_for_cube(self, index: int, until: int) -> list[int] | None:
        with self._changed:
            self._waiting += 1
            while self._busy and not self._cubes and self.work < until:
                self._run.budget.check()
                self._changed.wait(_WAIT_SECONDS)
            self._waiting -= 1
            if not self._cubes:
                return None
            self._busy.add(index)
            return self._cubes.pop()
