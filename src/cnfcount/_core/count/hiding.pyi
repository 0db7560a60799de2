from cnfcount._core.count.evaluator import Evaluator
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.structure.ordering import Ordering

VARIABLE_LIMIT: int

class Eliminator(Evaluator):
    def run(
        self,
        clauses: Clauses,
        layout: Ordering,
        work: int,
        sure_work: int,
        most_bytes: int,
        first_collection: int,
    ) -> bool: ...
