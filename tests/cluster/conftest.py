import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from cluster_cases import EAGER

from cnfcount._options import Options
from cnfcount._runtime.pools.pool import Pool


@pytest.fixture
def eager(monkeypatch):
    """Small formulas are treated as long ones are: sent away, cut often, and saved after every task."""
    for name, value in EAGER.items():
        monkeypatch.setattr(Options, name, value)


@pytest.fixture
def after_tasks(monkeypatch):
    """Calls a function once, in the caller, when so many tasks have been answered and more are under way."""
    collect = Pool.collect

    def arrange(number, action):
        def watched(pool, *seconds):
            if pool.answered >= number and pool.room < pool.slots:
                monkeypatch.setattr(Pool, "collect", collect)
                action()
            return collect(pool, *seconds)

        monkeypatch.setattr(Pool, "collect", watched)

    return arrange


@pytest.fixture
def interrupt_after(after_tasks):
    def interrupt():
        raise KeyboardInterrupt

    return lambda number: after_tasks(number, interrupt)


@pytest.fixture(scope="session")
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.fixture(scope="session")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool
