"""Compile as many of the clauses as is cheap, draw models of those, and test the other clauses.

Larger tables keep more clauses, and so buy a higher hit rate. Each turn searches for clauses to keep, builds
their tables and runs a pilot, with more work than the turn before, until the draws that are left to make
would cost less than another turn.
"""

import functools
import math
from collections.abc import Mapping
from typing import Any

from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection
from cnfcount._core.searches.oracle_cut import find_model
from cnfcount._engines import Interval, Run, efforts
from cnfcount._engines.estimate.draws import Drawing, Pilot, weighty_clauses

_BYTES_PER_ENTRY = 64  # for a turn's tables and messages, and the best tables so far


def entries_for(run: Run, work: int) -> int:
    """About how many table entries a turn of so much work should have."""
    options = run.options
    affordable = run.budget.memory_left // _BYTES_PER_ENTRY
    return max(1, min(work // options.work_per_entry, options.most_entries, affordable))


class Relaxation(Drawing):
    name = "relaxation"
    _last_turn = 0
    _upper: Interval | None = None
    _shape: Mapping[str, int] = {}  # figures about the best proposal, for reports

    @functools.cached_property
    def _selection(self) -> Selection:
        return Selection(self._run.budget, self._problem.clauses, self._problem.weights, self._is_sampling)

    @property
    def hopelessness(self) -> float:
        """More than 1 if so many clauses are left to test that a pilot would hardly ever draw a model."""
        return self._selection.loss / self._run.options.hopeless_loss

    def advance(self, work: int) -> None:
        self._search(work)
        if self.hopelessness <= 1:
            self._try(work)

    def _search(self, work: int) -> None:
        self._run.begin("choosing clauses")
        self._selection.improve(entries_for(self._run, work), work // 2, self._run.key("selection", work))
        self.work, self._last_turn = self.work + work, work

    def _try(self, work: int) -> None:
        run, selection = self._run, self._selection
        run.begin("compiling")
        pilot = Pilot(Proposal(run.budget, selection), run, "tables", work)
        mass = pilot.proposal.mass
        self._upper = 0, math.floor(mass) if self._problem.weights is None else mass
        # If the real draws would cost at most about this turn's work, a pilot of this length gets its hits.
        if self._is_best(pilot, max(work // 8, 8 * run.options.fewest_hits * work // self._wanted)):
            self._shape = {"kept clauses": selection.num_kept, "width": selection.width}

    def bounds(self) -> Interval | None:
        return self._upper

    def figures(self) -> Mapping[str, object]:
        return {**super().figures(), **self._shape}

    def result(self) -> Any:
        run, options, may_lack_models = self._run, self._run.options, True
        # Past this work the tables stop growing, and only the search for clauses improves, slowly.
        top = options.growth * options.most_entries * options.work_per_entry
        for work in efforts(max(options.growth * self._last_turn, options.first_pilot), options.growth):
            if self._best is not None and (self._forecast <= 2 * work or work > top):
                break
            self._search(work)
            self._try(work)
            if self._best is None and may_lack_models:
                is_decided, model = find_model(run.budget, weighty_clauses(self._problem, run), 4 * work)
                if is_decided and model is None:
                    return self._finish(None)
                may_lack_models = not is_decided
        run.stats.update(self._shape)
        return self._finish(self._best)
