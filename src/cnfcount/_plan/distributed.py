"""An exact count in pieces, for an executor or a checkpoint.

It begins as any count does, so an easy formula never leaves the caller. Then the workers count the pieces of
one search, while the caller's own portfolio goes on beside them: slowly while the pieces are getting done,
and at full speed while they are not. So a formula that yields only to deeper preprocessing, diagrams or
enumeration is never out of reach of many workers. Whether pieces are stalled is judged by the clock, since a
task that is stuck reports no work. An exact count does not depend on that.
"""

import math
from collections.abc import Iterator
from typing import cast

from cnfcount._cluster import Kept
from cnfcount._cluster.checkpoint import Checkpoint
from cnfcount._cluster.checkpoint_format import identity_of
from cnfcount._cluster.ledger import Ledger
from cnfcount._cluster.piece_count import PieceCount
from cnfcount._cluster.search_setup import SearchSetup
from cnfcount._engines import Engine, Expendable, Number, Portfolio, Problem, Run, Turn
from cnfcount._engines.exact import monotone
from cnfcount._engines.exact.auto import Auto, deserves_trial, patience_for
from cnfcount._engines.exact.components import Components
from cnfcount._engines.exact.kernels import KERNELS, Kernel
from cnfcount._engines.preprocess import Preprocessor
from cnfcount._options import Options


class Distributed(Portfolio[Number]):
    """Its engines are the workers' pieces, the caller's own count, and the kernels packed and monotone."""

    def __init__(self, method: str, problem: Problem, run: Run, kept: Kept | None) -> None:
        checkpoint = saved = None
        if kept is not None:
            checkpoint = Checkpoint(kept[0], identity_of(kept[1], kept[2], problem, run), run)
            saved = checkpoint.load(method)
        self._method, self._problem = method, problem
        self._pieces = pieces = PieceCount(run, checkpoint, saved, has_bounds=problem.weights is None)
        run.begin("counting")
        scope = run.scope(quiet=True)
        auto = Auto(problem, scope, kernels=False) if method == "auto" else None
        components = auto.components if auto else Components(problem, scope)
        local = Expendable(auto or cast(Engine[Number], components))
        usable = (name for name in KERNELS if checkpoint is None or _has_pieces(name, problem))
        kernels = [Kernel(name, problem, run) for name in usable if method == "auto"]

        def patience() -> float:
            """A kernel takes over after the usual trial, unless the pieces promise to end sooner."""
            return min(patience_for(problem, run.options), 1 / max(pieces.progress(), 1e-9))

        schedule = _schedule(problem, run, scope, local, components, kernels, pieces)
        super().__init__(run, [pieces, local, *kernels], schedule, patience, scope.budget)
        if saved is not None:
            self.work, run.stats["resumed_cubes"] = saved.work, saved.num_pieces

    @property
    def name(self) -> str:
        return self._pieces.name

    def result(self) -> Number:
        pieces = self._pieces
        try:
            if pieces.ledger is None and self._method in KERNELS:
                work = KERNELS[self._method].estimate_work(self._problem, self._run)
                self._hand_to(self._method, self._problem, 1, work or 0)  # with no forecast, it will refuse
            elif pieces.ledger is None or pieces.name == "components":
                chosen = self.choose()
                if isinstance(chosen, Kernel):
                    self._hand_to(chosen.name, chosen.problem, chosen.factor, chosen.forecast())
                elif chosen is not pieces or pieces.forecast():
                    chosen = self._engines[1] if chosen is pieces else chosen
                    pieces.close()
                    pieces.start(Ledger.settled(chosen.result(), chosen.name))
            return pieces.result()
        finally:
            pieces.close()

    def _hand_to(self, kernel: str, problem: Problem, factor: Number, forecast: float) -> None:
        run = self._run
        self._pieces.close()
        with run.scaled(factor):
            if forecast <= run.options.local_work or not _has_pieces(kernel, problem):
                value = run.arithmetic.product(KERNELS[kernel].count(problem, run), factor)
                return self._pieces.start(Ledger.settled(value, kernel))
            if kernel == "monotone":  # its open pieces give no useful bounds, so find some first
                monotone.bonferroni(problem, run, run.options.local_work * run.options.local_bounds_share)
        compact, free = Preprocessor(problem, run).reduced()
        setup = SearchSetup(compact, run.arithmetic.product(free, factor))
        self._pieces.start(Ledger.opened(kernel, setup, run))


def _has_pieces(kernel: str, problem: Problem) -> bool:
    """Only with pieces can a kernel use an executor or a checkpoint."""
    return kernel == "packed" or (problem.projection is None and problem.weights is None)


def _schedule(
    problem: Problem,
    run: Run,
    scope: Run,
    local: Expendable[Number],
    components: Components,
    kernels: list[Kernel],
    pieces: PieceCount,
) -> Iterator[Turn]:
    def forecasts(problem: Problem, factor: Number) -> Iterator[Turn]:
        return (Turn(kernel) for kernel in kernels if kernel.show(problem, factor))

    options, search = run.options, components.rounds.guided
    opening = options.local_work + options.opening_work * problem.clauses.num_literals
    yield from forecasts(problem, 1)
    if pieces.ledger is None:
        lowest = min((kernel.forecast() for kernel in kernels), default=math.inf)
        if not deserves_trial(problem, lowest, options):
            return
        while local.work < opening or not search.is_started:
            yield Turn(local, max(min(opening - local.work, options.task_work), 1))
            if local.engine is None or local.forecast() < math.inf:
                return
            yield from forecasts(*components.smallest)
        pieces.start(Ledger.opened("components", _setup_of(components, options), run, local.work))
    assert pieces.ledger is not None
    yield from forecasts(pieces.ledger.setup.problem, pieces.ledger.setup.factor)
    pieces.memory = int(run.budget.memory_left * (1 - options.local_memory_share))
    scope.budget.limit_memory(scope.budget.memory_used + run.budget.memory_left - pieces.memory)
    opened = local.work
    while True:
        yield Turn(pieces)
        if local.engine and (pieces.is_stalled or local.work - opened < options.local_share * pieces.work):
            yield Turn(local, beside=pieces)
            yield from forecasts(*components.smallest)
            # Restart the pieces on a better setup, once the stall has cost about as much as that would lose.
            is_hopeless = pieces.is_stalled and pieces.ledger.work + local.work >= 2 * pieces.first_work
            if is_hopeless and local.engine and local.work > opening and search.is_started:
                setup = _setup_of(components, options)
                if setup.is_better_than(pieces.ledger.setup, options):
                    pieces.start(Ledger.opened("components", setup, run, pieces.ledger.work))


def _setup_of(components: Components, options: Options) -> SearchSetup:
    """The most promising search so far. That is the free one if it should end within a few rounds."""
    search, horizon = components.rounds.guided, options.free_search_horizon * components.work
    instance, ordering = search.instance, search.ordering
    is_guided = not components.rounds.free.should_end_within(horizon)
    return SearchSetup(instance.problem, instance.factor, *ordering.as_tuples(), ordering.width, is_guided)
