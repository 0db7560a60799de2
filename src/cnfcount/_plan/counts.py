"""Where an exact count runs: on the call's own threads, or in pieces for an executor or a checkpoint."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from cnfcount._base.weights import has_negative
from cnfcount._engines.engine import Engine, Number
from cnfcount._model.formula import Formula
from cnfcount._model.problem import Problem
from cnfcount._plan import methods
from cnfcount._runtime.run import Run


class Kept(NamedTuple):
    """A checkpoint's path, with the formula and assumptions that identify the count in it."""

    path: str | os.PathLike[str]
    formula: Formula
    assumed: Sequence[int]


def start(name: str, problem: Problem, run: Run, kept: Kept | None = None) -> Engine[Number]:
    method = methods.find("count", name)
    if run.executor is None and kept is None:
        return method.start(problem, run)
    methods.require(f"the {name} method", problem, method.honours)
    if why := _obstacle_to_pieces(method, problem):
        if kept is not None:
            raise ValueError(f"a checkpoint cannot keep this count: {why}")
        return method.start(problem, run)
    from cnfcount._plan.distributed import Distributed  # it is slow to import, and most counts do without

    return Distributed(name, problem, run, kept)


def _obstacle_to_pieces(method: methods.Method, problem: Problem) -> str | None:
    if "executor" not in method.honours:
        return f"the {method.name} method is a single search"
    if has_negative(problem.weights) and not problem.rational:
        return "with a negative weight, a floating-point count depends on the order of its sums"
    if method.name == "monotone" and (feature := methods.obstacle(problem, "xors")):
        return f"the pieces of the {method.name} method cannot honour {feature}"
    return None
