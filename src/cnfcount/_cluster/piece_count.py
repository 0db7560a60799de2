"""The engine that has the pieces of a ledger counted on a pool, and keeps the ledger in a checkpoint."""

import contextlib
import functools
import math
import time
from collections.abc import Mapping

from cnfcount._cluster.backlog import Backlog
from cnfcount._cluster.checkpoint import Checkpoint
from cnfcount._cluster.handlers import open_handler
from cnfcount._cluster.ledger import Ledger, Report
from cnfcount._engines import Engine, Interval, Number, Run
from cnfcount._engines.exact import monotone
from cnfcount._runtime.pools import open_pool
from cnfcount._runtime.pools.pool import Pool


class PieceCount(Engine[Number]):
    """`advance` waits briefly for one task, however much work it is offered. The caller must `close` it."""

    def __init__(
        self, run: Run, checkpoint: Checkpoint | None, saved: Ledger | None, has_bounds: bool
    ) -> None:
        self.ledger, self._has_bounds = saved, has_bounds
        self.memory: int | None = None  # for the workers on this machine; by default, all that is left
        self.first_work = 0  # the ledger's work when the pool was opened
        self.is_stalled = False  # whether the pieces made next to no headway between the last two reviews
        self._run, self._checkpoint = run, checkpoint
        self._pool: Pool[Report] | None = None
        self._closing = contextlib.ExitStack()
        self._is_paused = True
        self._opened = self._next_review = self._share_left = 0.0

    @property
    def name(self) -> str:
        return "components" if self.ledger is None else self.ledger.method

    def start(self, ledger: Ledger) -> None:
        """Give up the pieces that it has, if any, for these."""
        self.close()
        self.ledger = ledger

    def close(self) -> None:
        self._pool = None
        self._closing.close()
        if bounds := self.bounds():
            self._run.note_bounds(*bounds)
        self._keep()

    def advance(self, work: int) -> None:
        ledger = self.ledger
        assert ledger is not None
        pool = self._pool or self._open(ledger)
        self._feed(pool, ledger.work - self.first_work)
        if self._checkpoint is not None and self._checkpoint.is_due:
            self._keep()
        self.work += 1  # so that a step in which no task ends is still a step
        if ended := pool.collect():
            _, (part, pieces, _), report = ended
            self.ledger = ledger.after(part, pieces, report, self._run)
            self._backlog.put(part, report[1], pool.slots)
            self.work += report[2]
        if time.monotonic() - self._opened > self._next_review:
            self.is_stalled = ledger.share_left >= self._share_left * (1 - self._run.options.least_headway)
            self._share_left, self._next_review = ledger.share_left, 2 * self._next_review

    def _open(self, ledger: Ledger) -> Pool[Report]:
        run = self._run
        self._keep()
        if ledger.method == "monotone":  # its pieces overlap, so their sizes say nothing
            forecast = monotone.estimate_work(ledger.setup.problem, run) or 1
            run.begin("counting", lambda: (self.first_work + self.work) / forecast)
        else:
            run.begin("counting", self.progress)
        variables = [part.variables for part in ledger.parts]
        job = functools.partial(open_handler, ledger.method, ledger.setup, variables)
        self._pool = self._closing.enter_context(open_pool(run, job, self.memory))
        self._backlog, self.first_work, self.is_stalled = Backlog(ledger), ledger.work, False
        self._opened, self._next_review = time.monotonic(), run.options.first_review
        self._share_left = ledger.share_left
        return self._pool

    def _feed(self, pool: Pool[Report], work: int) -> None:
        """Fill the free slots. If pieces are too few for that, tasks are short, so that they split sooner."""
        options = self._run.options
        usual = options.task_work
        allowance = min(max(work / pool.slots * options.task_share, usual), usual * options.longest_task)
        if len(self._backlog) < pool.room:
            allowance = usual * options.shortest_task
        while pool.room > 0 and self._backlog:
            pool.submit((*self._backlog.take(), math.ceil(allowance)))

    def _keep(self) -> None:
        if self._checkpoint is not None and self.ledger is not None:
            self._checkpoint.save(self.ledger)

    def resume(self) -> None:
        self._is_paused = False

    def work_until_paused(self) -> None:
        while self.forecast() and not self._is_paused:
            self.advance(1)

    def pause(self) -> None:
        self._is_paused = True

    def progress(self) -> float:
        return 0 if self.ledger is None else 1 - self.ledger.share_left

    def forecast(self) -> float:
        return math.inf if self.ledger is None or self.ledger.parts else 0

    def bounds(self) -> Interval | None:
        return self.ledger.bounds() if self.ledger is not None and self._has_bounds else None

    def figures(self) -> Mapping[str, object]:
        return {"open_pieces": self.ledger and self.ledger.num_pieces, "progress": f"{self.progress():.2%}"}

    def result(self) -> Number:
        while self.forecast():
            self.advance(1)
        assert self.ledger is not None
        return self.ledger.setup.factor
