from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def eliminate_variables(
    budget: Budget,
    clauses: Clauses,
    roles: bytearray,
    keep_models: bool,
    growth: int,
    longest: int,
    work: int,
) -> Clauses: ...
