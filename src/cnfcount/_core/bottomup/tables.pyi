from cnfcount._core.base.budget import Budget
from cnfcount._core.decompose.evaluator import Evaluator
from cnfcount._core.formula.clauses import Clauses

def split_long_clauses(budget: Budget, clauses: Clauses, longest: int) -> Clauses: ...

class Contractor(Evaluator):
    num_sliced: int
    def plan(self, clauses: Clauses, most_bytes: float, least_slices: int = 1) -> float: ...
    def run(self, first: int, end: int) -> None: ...
