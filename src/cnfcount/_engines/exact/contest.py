"""The searches under way on one version and one decomposition, and how work is divided between them.

A narrow formula gets two: one that follows the decomposition, and a rival that follows conflicts.
"""

from __future__ import annotations

import functools

from cnfcount._core.base.budget import Budget
from cnfcount._engines.exact.team import Team
from cnfcount._engines.exact.version import WIDE, Version, is_shapeless


class Contest:
    def __init__(
        self, version: Version, budget: Budget, threads: int, slice_work: int, bounded: bool
    ) -> None:
        self.version, self.ordering = version, version.ordering
        counted = len(version.problem.counted) if bounded else None
        self.teams = []
        for guided in (True, False)[: 1 if self.ordering.width > WIDE else 2]:
            cache_bytes = budget.memory_left // (2 if guided else 4) // threads
            recruit = functools.partial(version.counter, self.ordering, guided, cache_bytes)
            self.teams.append(Team(recruit, threads, slice_work, cache_bytes // 8, counted))
        self._goals: list[tuple[Team, int]] = []

    def rival_leads(self, work: int) -> bool:
        """Whether it should end within this much work. It seldom hits its cache, so its progress is fair."""
        rival = self.teams[-1]
        return len(self.teams) == 2 and rival.work < work * rival.progress()

    def grant(self, work: int, *, rivalry: bool = True) -> None:
        """The favourite goes first, with three quarters of the work."""
        teams = self.teams[::-1] if self.rival_leads(work) else self.teams[: 1 + rivalry]
        quarters = (3, 1) if len(teams) == 2 else (4,)
        self._goals = [
            (team, team.work + work * share // 4) for team, share in zip(teams, quarters, strict=True)
        ]

    def due(self) -> tuple[Team, int] | None:
        """The first team that has not used its grant, with what is left of that."""
        for team, goal in self._goals:
            if (left := goal - team.work) > 0:
                return team, left
        return None

    def is_outdone_by(self, version: Version) -> bool:
        """Whether to give up these searches, with all they have counted and learnt."""
        gain = self.ordering.cost - version.ordering.cost
        if version is self.version:
            if is_shapeless(version.ordering):
                return False
            return gain > (1 if version.ordering.width <= WIDE else self.ordering.cost / 10)
        # A smaller formula that is wider is no gain, unless what it has lost is hidden variables.
        return gain > -2 or self.version.problem.projection is not None
