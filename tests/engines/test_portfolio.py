"""The scheduler, on engines that only keep account of their turns."""

import math
import threading

import pytest

import cnfcount as cc
from cnfcount._core.base.budget import OutOfMemory, Stopped
from cnfcount._engines import efforts
from cnfcount._engines.engine import Engine
from cnfcount._engines.portfolio import Expendable, Portfolio, Turn
from cnfcount._runtime.run import Run


class Fake(Engine):
    """It finishes after `need` work, or says at once that it would take `offer`."""

    name = "fake"

    def __init__(self, need=math.inf, offer=math.inf, step=None, known=None):
        self.need, self.offer, self.step, self.known = need, offer, step, known
        self.is_sliced, self.turns = step is not None, []

    def advance(self, work):
        self.turns.append(work)
        self.work = min(self.work + min(work, self.step or work), self.need)

    def forecast(self):
        return 0 if self.work == self.need else self.offer

    def bounds(self):
        return self.known

    def result(self):
        return self


def in_turns(run, engines, patience=math.inf):
    return Portfolio(
        run, engines, (Turn(each, work) for work in efforts(10, 2) for each in engines), patience
    )


def test_the_first_to_finish_wins_and_the_others_have_had_as_much():
    slow, quick = Fake(need=10**6), Fake(need=1000)
    assert in_turns(Run(), [slow, quick]).result() is quick
    assert 1000 <= slow.work <= 2010


@pytest.mark.parametrize(("need", "is_in_time"), [(999, True), (1001, False)])
def test_a_forecast_is_taken_after_its_share_of_trying(need, is_in_time):
    unknown, known = Fake(need, step=64), Fake(offer=12_000)
    portfolio = Portfolio(Run(), [unknown, known], iter([Turn(unknown, 10**9)]), patience=12)
    assert portfolio.result() is (unknown if is_in_time else known)
    assert unknown.work == min(need, 1000)


def test_an_inner_portfolio_resumes_its_turn():
    engine, run = Fake(need=5000, step=7), Run()
    inner = Portfolio(run, [engine], iter([Turn(engine, 6000)]))
    assert in_turns(run, [Fake(), inner]).result() is engine
    assert inner.work == engine.work == 5000


def test_a_step_that_was_cut_short_gets_the_rest_of_its_turn():
    task = Fake()
    portfolio = Portfolio(Run(), [task], iter([Turn(task, 100)]))
    assert not portfolio.can_finish_within(30) and not portfolio.can_finish_within(1000)
    assert task.turns == [30, 70]


def test_a_limit_reports_what_all_engines_have_proved():
    with pytest.raises(cc.LimitReached) as caught, Run() as run:
        run.budget.inject_fault(poll=5)
        in_turns(run, [Fake(known=(3, 90)), Fake(), Fake(known=(1, 40))]).result()
    assert (caught.value.bounds.lower, caught.value.bounds.upper) == (3, 40)


def test_an_expendable_engine_leaves_the_others_to_go_on():
    class Greedy(Fake):
        def advance(self, work):
            raise OutOfMemory("memory")

    other = Fake(need=100)
    assert in_turns(Run(), [Expendable(Greedy()), other]).result() is other


def test_a_background_thread_that_finishes_cancels_only_the_scope():
    run, has_begun = Run(threads=2), threading.Event()
    scope = run.scope()

    class Endless(Fake):
        def advance(self, work):
            has_begun.set()
            while True:
                scope.budget.check()

    class Beside(Fake):
        resume = pause = lambda self: None

        def work_until_paused(self):
            has_begun.wait()
            self.work = self.need

    beside = Beside(need=1)
    assert Portfolio(run, [beside], iter([Turn(Endless(), 5, beside)]), scope=scope.budget).result() is beside
    run.budget.check()
    with pytest.raises(Stopped):
        scope.budget.check()


def test_the_memory_of_a_scope_counts_against_both_limits():
    run = Run(memory_limit=1000)
    scope = run.scope(300).budget
    scope.charge(200)
    assert (scope.memory_left, run.budget.memory_left) == (100, 800)
    with pytest.raises(OutOfMemory):
        scope.charge(101)
    run.budget.charge(750)
    assert scope.memory_left == 50
