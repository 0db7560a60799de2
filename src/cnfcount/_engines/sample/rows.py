"""The arrays that samplers fill. NumPy is slow to import, and a count does without it."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

from cnfcount._runtime.run import Run

if TYPE_CHECKING:
    import numpy as np

Rows: TypeAlias = "np.typing.NDArray[np.bool_]"


def empty_rows(run: Run, n: int, columns: int) -> Rows:
    import numpy as np

    run.budget.charge(n * columns)
    return np.empty((n, columns), dtype=np.bool_)
