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
    ) -> float: ...
    @property
    def num_shared(self) -> int: ...

class Conditioner(Evaluator):
    def run(self, source: Eliminator, first: int, end: int) -> None: ...
