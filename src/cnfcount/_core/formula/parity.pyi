from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses

def encode_xors(budget: Budget, xors: Clauses, num_vars: int) -> Clauses: ...
