"""Which sampler runs.

`auto` takes only exact samplers. The cost of compiling shows only by trying, while the two that reject can
forecast theirs. So compiling is given growing budgets, until it finishes or has used what the best forecast
asks for. Nothing in this choice looks at a sample that is returned, so it cannot bias them.
"""

from __future__ import annotations

import importlib
import math
from typing import TYPE_CHECKING

from cnfcount._base.weights import has_negative
from cnfcount._core.base.budget import Stopped
from cnfcount._engines.sample import circuit
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    from types import ModuleType

    import numpy as np
    from numpy.typing import NDArray

# Each is the module of that name in _methods.
METHODS = ("auto", "circuit", "rejection", "relaxation", "disjoint", "stars", "hashing")

# The samplers that forecast, each with the work per literal that compiling gets before it is asked to.
_FORECASTERS = (("rejection", 0), ("relaxation", 3000))
_HOPELESS = 1e15  # a forecast of more work than this is no offer


def sample(problem: Problem, run: Run, n: int, method: str) -> NDArray[np.bool_]:
    if has_negative(problem.weights):
        raise ValueError("sample cannot honour a negative weight")
    choice = _choose(problem, run, n) if method == "auto" else method
    run.stats["method"] = choice if isinstance(choice, str) else "circuit"
    if isinstance(choice, circuit.Compiled):
        return choice.sample(run, n)
    rows: NDArray[np.bool_] = _module(choice).sample(problem, run, n)
    return rows


def _module(method: str) -> ModuleType:
    return importlib.import_module(
        "cnfcount._engines." + ("estimate." if method in ("relaxation", "hashing") else "sample.") + method
    )


def _choose(problem: Problem, run: Run, n: int) -> circuit.Compiled | str:
    """A finished circuit, or the name of the sampler to run."""
    best, forecast, tried = "circuit", _HOPELESS, 0.0
    for method, work_per_literal in _FORECASTERS:
        work = min(forecast, work_per_literal * problem.clauses.num_literals)
        if work > tried and (compiled := _try_compiling(problem, run, tried := work)):
            return compiled
        if forecast <= tried:
            return best
        offer = _module(method).sampling_work(problem, run, n)
        if offer is not None and offer < forecast:
            best, forecast = method, offer
    if best == "circuit" or forecast <= tried:
        return best
    return _try_compiling(problem, run, forecast) or best


def _try_compiling(problem: Problem, run: Run, work: float) -> circuit.Compiled | None:
    """None if the work or the memory runs out."""
    try:
        return circuit.compile_within(problem, run, math.ceil(work))
    except Stopped as stop:
        if stop.args != ("memory",):
            raise
    return None
