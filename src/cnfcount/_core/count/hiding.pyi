from cnfcount._core.count.evaluator import Evaluator
from cnfcount._core.formula.clauses import Clauses

VARIABLE_LIMIT: int

class Eliminator(Evaluator):
    def run(self, clauses: Clauses, work: int, most_bytes: int) -> bool: ...
