from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.evaluation import Evaluation
from cnfcount._core.formula.clauses import Clauses

class Descent:
    batches: int
    def __init__(
        self,
        budget: Budget,
        evaluation: Evaluation,
        odds: Callable[[int], tuple[int, int]],
        key: int,
        slack: float = 0,
    ) -> None: ...
    def fill(self, rows: NDArray[np.bool_], first_batch: int = 0) -> None: ...
    def sift(self, clauses: Clauses, rows: NDArray[np.bool_], batches: int) -> int: ...
