from collections.abc import Mapping
from fractions import Fraction

from cnfcount._core.algebra.trace import Trace
from cnfcount._core.base.budget import Budget, Workspace
from cnfcount._core.decompose.ordering import Ordering
from cnfcount._core.formula.roles import Roles

class Evaluator(Workspace):
    trace: Trace
    value: int | Fraction
    def __init__(
        self,
        budget: Budget,
        roles: Roles,
        ordering: Ordering,
        semiring: str,
        weights: Mapping[int, int | Fraction] | None,
    ) -> None: ...
