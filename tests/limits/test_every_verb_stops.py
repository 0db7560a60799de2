"""Every verb and named method, stopped anywhere: a clean error, true bounds, no leak, a right next call."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import pytest
from limits.calls import all_cases, cases
from limits.faults import FAULTS, fail_everywhere

import cnfcount as cc
from cnfcount._core.base.budget import Budget
from cnfcount._model import formula as _formula
from cnfcount._plan.methods import TABLE

SIZE = 6
NAMES = list(all_cases(SIZE, Path()))


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("name", NAMES)
def test_a_stop_is_clean_wherever_it_comes(tmp_path, name, fault):
    points, stops, _ = fail_everywhere(
        all_cases(SIZE, tmp_path)[name], fault, most_polls=1000, repeat_every=16
    )
    assert 0 < stops <= points


def test_no_method_is_left_out():
    verbs = {"threshold": "at_least"}
    wanted = {f"{verbs.get(method.question, method.question)} {method.name}" for method in TABLE}
    assert wanted - {"solve auto"} <= {name.partition(",")[0] for name in NAMES}


def test_making_a_formula_without_memory_is_a_memory_error():
    with mock.patch.object(_formula, "Budget", lambda: Budget(memory_limit=1)), pytest.raises(MemoryError):
        cc.Formula([[1, 2]])


def test_calls_from_many_threads_give_the_answers_of_one(tmp_path):
    jobs = [(case.call, case.setup(case.formula)) for case in cases(10, tmp_path).values()]
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(lambda job: job[0](job[1]), [job for job in jobs for _ in range(2)]))
    assert answers == [call(subject) for call, subject in jobs for _ in range(2)]
