"""The arrays that samplers fill. NumPy is slow to import, and a count does without it."""

from typing import TYPE_CHECKING, Any, TypeAlias

from cnfcount._core.preprocess.extend import Extender
from cnfcount._engines import Problem, Run
from cnfcount._runtime.pools import open_pool

if TYPE_CHECKING:
    import numpy as np

Rows: TypeAlias = "np.typing.NDArray[np.bool_]"


def empty_rows(run: Run, n: int, columns: int) -> Rows:
    import numpy as np

    run.budget.charge(n * columns)
    return np.empty((n, columns), dtype=np.bool_)


def fill_on_executor(run: Run, job: Any, rows: Rows, first: int, work: int, size: int = 1) -> None:
    """Fill the rows from batch `first` on. A batch has `size` rows, and a task draws a range of batches."""
    done, batches = first, -(-len(rows) // size)
    run.begin("sampling", lambda: done / batches)
    with open_pool(run, job) as pool:
        for (start, done), block in pool.in_order(pool.ranges(first, batches, work, size * rows.shape[1])):
            rows[size * start : size * done] = block[: len(rows) - size * start]


def extended_rows(run: Run, rows: Rows, small: Problem, original: Problem) -> Rows:
    """Samples of the original problem, from samples of what preprocessing left of it."""
    import numpy as np

    extender = Extender(run.budget, small.clauses, small.counted, original.counted)
    cells = extender.extend(np.ascontiguousarray(rows), len(rows), run.key("free variables"))
    return np.frombuffer(cells, np.bool_).reshape(len(rows), len(original.counted))
