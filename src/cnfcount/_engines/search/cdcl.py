"""One model by conflict-driven clause learning, with Gauss-Jordan elimination over the formula's XORs.

Most formulas take less work to solve than to preprocess, so a short search on the clauses as they are goes
first. After it the formula is preprocessed with every variable hidden, since any model will do.
"""

from cnfcount._core.preprocess.extend import Extender
from cnfcount._core.sat.enumeration import Enumerator
from cnfcount._engines import Problem, Run
from cnfcount._engines.preprocess import Preprocessor


def solve(problem: Problem, run: Run) -> list[int] | None:
    run.begin("solving")
    clauses, options = problem.clauses, run.options
    variables = range(1, clauses.num_vars + 1)
    search = Enumerator(run.budget, clauses, variables, problem.num_vars)
    if clauses.num_vars > problem.num_vars:  # resolution would break up the pieces of long XORs
        return search.next_model()
    work = options.solve_work * clauses.num_literals
    if (model := search.next_model(work)) is not None or search.finished:
        return model
    preprocessor = Preprocessor(Problem(clauses, clauses.num_vars, projection=()), run)
    preprocessor.tidy(work)
    small = preprocessor.reduced()[0].clauses
    if small.num_literals > options.solve_shrink * clauses.num_literals:  # what was learnt is worth more
        return search.next_model()
    left = range(1, small.num_vars + 1)
    search = Enumerator(run.budget, small, left, small.num_vars)
    if (model := search.next_model()) is None:
        return None
    values = bytes(literal > 0 for literal in run.paced(model))
    row = Extender(run.budget, small, left, variables).extend(values, count=1, seed=0)
    return [variable if row[variable - 1] else -variable for variable in run.paced(variables)]
