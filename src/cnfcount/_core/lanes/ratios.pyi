from fractions import Fraction

from cnfcount._core.base.budget import Budget

_Weights = list[tuple[int | Fraction, int | Fraction]]

class Ratios:
    passes: int
    def __init__(self, budget: Budget, weights: _Weights, rational: bool, marginals: bool) -> None: ...
    def sums(self) -> list[Fraction]: ...
