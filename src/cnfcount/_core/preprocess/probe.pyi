from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def merge_equal_literals(
    budget: Budget,
    clauses: Clauses,
    roles: bytearray,
    keep_models: bool,
    probing_work: int,
    sweeping_work: int,
) -> Clauses: ...
