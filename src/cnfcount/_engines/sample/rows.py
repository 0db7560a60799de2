"""The arrays that samplers fill. NumPy is slow to import, and a count does without it."""

from typing import TYPE_CHECKING, TypeAlias

from cnfcount._core.preprocess.extend import Extender
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    import numpy as np

Rows: TypeAlias = "np.typing.NDArray[np.bool_]"


def empty_rows(run: Run, n: int, columns: int) -> Rows:
    import numpy as np

    run.budget.charge(n * columns)
    return np.empty((n, columns), dtype=np.bool_)


def extended_rows(run: Run, rows: Rows, small: Problem, original: Problem) -> Rows:
    """Samples of the original problem, from samples of what preprocessing left of it."""
    import numpy as np

    extender = Extender(run.budget, small.clauses, small.counted, original.counted)
    cells = extender.extend(np.ascontiguousarray(rows), len(rows), run.key("free variables"))
    return np.frombuffer(cells, np.bool_).reshape(len(rows), len(original.counted))
