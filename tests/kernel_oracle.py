"""Counts and formulas for sizes that plain enumeration cannot reach, and a way to call a method directly."""

import functools
import random

import cnfcount as cc
from cnfcount._model.problem import prepare
from cnfcount._options import TABLE
from cnfcount._runtime.run import Run


def call(method, clauses, num_vars, *arguments, **keywords):
    """method(problem, run, *arguments), on a run with the given keywords."""
    with Run(**{"threads": 1, **keywords}) as run:
        _, problem = prepare(cc.Formula(clauses, num_vars=num_vars), run)
        return method(problem, run, *arguments)


def table_count(clauses, num_vars):
    """Enumeration, with a bit of one big integer for each assignment."""
    columns = []
    for variable in range(num_vars):
        half = 1 << variable
        columns = [column | column << half for column in columns] + [((1 << half) - 1) << half]
    everything = models = (1 << (1 << num_vars)) - 1
    for clause in clauses:
        satisfying = 0
        for literal in clause:
            satisfying |= columns[literal - 1] if literal > 0 else everything ^ columns[-literal - 1]
        models &= satisfying
    return models.bit_count()


def sweep_count(clauses, num_vars):
    """Assign the variables in order and merge equal remainders: fast when each clause spans a short range."""

    @functools.cache
    def count(variable, rest):
        if frozenset() in rest or variable > num_vars:
            return int(not rest)
        return sum(
            count(variable + 1, frozenset(clause - {-literal} for clause in rest if literal not in clause))
            for literal in (variable, -variable)
        )

    return count(1, frozenset(map(frozenset, clauses)))


def packed_options(rng):
    """Each option of the packed method at its default, at an end of its range, or between them."""
    rows = {name: row for name, row in TABLE.items() if name.startswith("packed_")}
    return {
        name: rng.choice((default, least, most, type(default)(rng.uniform(least, most))))
        for name, (default, least, most, _) in rows.items()
    }


def mixed_clauses(rng, variables, num_clauses, widths):
    return [
        [variable * rng.choice((-1, 1)) for variable in rng.sample(variables, min(width, len(variables)))]
        for width in rng.choices(widths, k=num_clauses)
    ]


def banded_clauses(rng, num_vars, num_clauses, widths, span=6):
    starts = (rng.randint(1, num_vars - span + 1) for _ in range(num_clauses))
    return [mixed_clauses(rng, range(start, start + span), 1, widths)[0] for start in starts]


def renumbered(clauses, num_vars, seed):
    """The same clauses in another order, on random variables among 1 .. num_vars."""
    rng = random.Random(seed)
    used = sorted({abs(literal) for clause in clauses for literal in clause})
    names = dict(zip(used, rng.sample(range(1, num_vars + 1), len(used)), strict=True))
    rows = [[names[literal] if literal > 0 else -names[-literal] for literal in clause] for clause in clauses]
    return rng.sample(rows, len(rows))


def stop_at(method, clauses, num_vars, threads=1, **fault):
    """The method's count, or its bounds if the injected fault stops it."""
    try:
        with Run(threads=threads) as run:
            _, problem = prepare(cc.Formula(clauses, num_vars=num_vars), run)
            run.budget.inject_fault(**fault)
            return method(problem, run)
    except cc.LimitReached as stop:
        return stop.bounds
