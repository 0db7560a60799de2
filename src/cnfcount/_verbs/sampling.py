"""The verb that draws samples."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cnfcount._base.arguments import one_of, whole_number
from cnfcount._model.formula import FormulaLike
from cnfcount._model.problem import prepare
from cnfcount._plan import samples
from cnfcount._runtime.run import ExecutorLike, OptionValues, Run

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def sample(
    formula: FormulaLike,
    n: int = 1,
    *,
    assume: Iterable[int | str] = (),
    method: str = "auto",
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: bool = False,
    executor: ExecutorLike | None = None,
    options: OptionValues = None,
) -> NDArray[np.bool_]:
    """`n` independent models: a row for each, and a column for each counted variable in ascending order.

    They are exactly uniform over the models, or over their projection, and in proportion to the weights if
    there are any. Only method="hashing" is approximate. Raises Unsatisfiable if there is nothing to draw.
    An `executor` takes over the drawing where that is slow, and the samples stay the same.
    """
    n = whole_number("n", n)
    one_of("method", method, samples.METHODS)
    with Run(
        time_limit, memory_limit, progress, options, seed=seed, threads=threads, executor=executor
    ) as run:
        _, problem = prepare(formula, run, assume)
        return samples.sample(problem, run, n, method)
