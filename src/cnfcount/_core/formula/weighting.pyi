from collections.abc import Mapping
from fractions import Fraction

from cnfcount._core.base.budget import Budget

def whole_weights(budget: Budget, weights: Mapping[int, Fraction]) -> tuple[dict[int, int], int]: ...
def total_weight_exponent(budget: Budget, weights: Mapping[int, Fraction]) -> tuple[int, bool]: ...
