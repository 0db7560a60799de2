"""Where an exact count runs: in this call's own threads, or in pieces."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cnfcount._model.problem import Problem
from cnfcount._plan import exact
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    from cnfcount._cluster.checkpoint import Checkpoint


def count_exactly(
    method: str, problem: Problem, run: Run, checkpoint: Checkpoint | None = None
) -> exact.Answer:
    if run.executor is None and checkpoint is None:
        return exact.count_by(method, problem, run)
    from cnfcount._cluster import counting

    return counting.count(method, problem, run, checkpoint)
