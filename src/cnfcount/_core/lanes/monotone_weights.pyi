from collections.abc import Callable, Mapping
from fractions import Fraction

from cnfcount._core.base.budget import Workspace
from cnfcount._core.lanes.monotone import Job, Worker

def forecast_passes(weights: Mapping[int, Fraction], num_vars: int) -> float: ...

class WeightedSum(Workspace):
    def __init__(
        self,
        job: Job,
        weights: Mapping[int, Fraction],
        num_vars: int,
        marginals: bool,
        run_pass: Callable[[], list[Worker]],
    ) -> None: ...
    def ranges(self) -> list[tuple[Fraction, Fraction]]: ...
    def exact(self, rational: bool) -> list[Fraction]: ...
