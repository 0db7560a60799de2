"""InterpreterPoolExecutor is a ThreadPoolExecutor whose tasks cannot load the core."""

import concurrent.futures

import pytest
from oracle import random_clauses

import cnfcount as cc


class Imitation(concurrent.futures.ThreadPoolExecutor):
    """Stands in before Python 3.14."""

    def submit(self, *_):
        raise TypeError("the task cannot be shared with a subinterpreter")


@pytest.mark.parametrize("method", ["components", "packed", "monte-carlo"])
def test_a_long_count_runs_on_as_many_plain_threads(monkeypatch, method):
    kind = getattr(concurrent.futures, "InterpreterPoolExecutor", Imitation)
    monkeypatch.setattr(concurrent.futures, "InterpreterPoolExecutor", kind, raising=False)
    formula = cc.Formula(random_clauses(3, 60, 80 if method == "monte-carlo" else 120))
    keywords = {"method": method, "seed": 1, "threads": 1, "options": {"local_work": 0, "task_work": 1e5}}
    with kind(2) as executor:
        result = cc.count(formula, executor=executor, **keywords)
    assert result == cc.count(formula, **keywords)
    assert result.stats["tasks"] > 0 and result.stats["workers"] == 2
