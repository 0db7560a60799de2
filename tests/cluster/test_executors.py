"""An executor changes no answer, gets the formula once, and is left idle by a stop."""

import collections
import itertools
import os
import tempfile
from concurrent.futures import Executor, ThreadPoolExecutor
from fractions import Fraction

import pytest
from cluster_cases import (
    COUNTS,
    ESTIMATES,
    HARD,
    PLAIN,
    PROJECTED,
    SAMPLES,
    WEIGHTED,
    WEIGHTS,
    assert_same_count,
    assert_same_samples,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import formulas, true_count
from shapes import NO_PREPROCESSING

import cnfcount as cc
from cnfcount._cluster import handlers, piece_count
from cnfcount._cluster.backlog import Backlog
from cnfcount._cluster.ledger import Ledger
from cnfcount._cluster.search_setup import SearchSetup
from cnfcount._engines.exact.components import Components
from cnfcount._engines.exact.kernels import KERNELS
from cnfcount._model.problem import Problem, prepare
from cnfcount._options import Options
from cnfcount._plan import distributed
from cnfcount._runtime import progress as _progress
from cnfcount._runtime import run as _run
from cnfcount._runtime.pools import pool, worker
from cnfcount._runtime.run import Run


class Faraway(Executor):
    """Knows nothing but `submit`, and keeps its calls."""

    def __init__(self, inner):
        self.inner, self.calls = inner, []

    def submit(self, function, *arguments):
        self.calls.append(arguments)
        return self.inner.submit(function, *arguments)


@pytest.fixture(params=["threads", "processes"])
def executor(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("name", [*COUNTS, *ESTIMATES])
def test_counts_and_estimates_are_the_local_ones(eager, processes, name):
    assert_same_count(name, executor=processes)


@pytest.mark.parametrize("name", ["weighted draws", "rounds", "points"])
def test_threads_give_the_local_estimates(eager, threads, name):
    assert_same_count(name, executor=threads)


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_are_the_local_ones(eager, processes, monkeypatch, name):
    monkeypatch.setattr(Options, "work_per_byte", 0)
    watched = Faraway(processes)
    assert_same_samples(name, watched)
    assert len(watched.calls) > 1


def test_a_circuit_samples_under_assumptions_as_it_does_locally(eager, executor, monkeypatch):
    monkeypatch.setattr(Options, "work_per_byte", 0)
    circuit = cc.compile(WEIGHTED.replace(projection=[*range(1, 30), 46]))
    expected = circuit.sample(3000, [46, -2], seed=1)
    assert (circuit.sample(3000, [46, -2], seed=1, executor=executor) == expected).all()


@pytest.mark.parametrize("method", KERNELS)
@settings(max_examples=30)
@given(formula=formulas(max_vars=8, xors=True), allowance=st.sampled_from([1, 100]))
def test_cutting_to_the_bottom_keeps_the_count_within_its_bounds(method, formula, allowance):
    expected = true_count(formula)
    with Run(threads=1, options={"peeling_work": 0}) as run:
        clauses = prepare(formula, run)[1].clauses
        ledger = Ledger.opened(
            method, SearchSetup(Problem(clauses=clauses, num_vars=clauses.num_vars), 1), run
        )
        handler = handlers.open_handler(method, ledger.setup, [], run, 1)
        for step in itertools.count():
            assert ledger.bounds()[0] <= expected <= ledger.bounds()[1]
            if not ledger.parts:
                break
            taken = [next(iter(ledger.parts[0].pieces))]
            ledger = ledger.after(0, taken, handler(0, taken, allowance if step < 30 else 1 << 60), run)
    assert ledger.setup.factor == expected


@settings(max_examples=40)
@given(formula=formulas(max_vars=9, max_width=2, projection=True, weights=True, negative=True))
def test_the_parts_of_a_formula_multiply_to_its_count(formula):
    with Run(threads=1, options=NO_PREPROCESSING) as run:
        components = Components(prepare(formula, run, rational=True)[1], run)
        while not components.rounds.guided.is_started:
            components.advance(1)
        ledger = Ledger.opened("components", distributed._setup_of(components, run.options), run)
        handler = handlers.open_handler(
            "components", ledger.setup, [part.variables for part in ledger.parts], run, 1
        )
        backlog = Backlog(ledger)
        while ledger.parts:
            part, taken = backlog.take()
            value, rest, work = handler(part, taken, 1)
            ledger = ledger.after(part, taken, (value, rest, work), run)
            backlog.put(part, rest, 2)
    assert ledger.setup.factor == true_count(formula)


def test_easy_work_never_reaches_the_executor(threads):
    watched = Faraway(threads)
    for formula, options in map(
        (COUNTS | ESTIMATES).get, ("auto", "float", "packed", "weighted draws", "rounds")
    ):
        cc.count(formula, executor=watched, **options)
    cc.sample(PLAIN, 100, executor=watched)
    assert not watched.calls


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        (cc.Formula([[1, 2], [2, 3]]), {"method": "enumerate"}),
        (WEIGHTED.replace(weights={**WEIGHTS, 40: -2, -40: 3}), {"arithmetic": "float"}),
    ],
)
def test_what_cannot_be_cut_is_counted_by_the_caller_and_refuses_a_checkpoint(
    eager, tmp_path, formula, options
):
    assert cc.count(formula, executor=Faraway(None), **options).value == cc.count(formula, **options).value
    with pytest.raises(ValueError, match="a checkpoint cannot keep this count"):
        cc.count(formula, checkpoint=tmp_path / "kept", **options)


def test_a_named_method_still_says_what_it_cannot_honour(eager, threads):
    with pytest.raises(ValueError, match="monotone method cannot honour a projection"):
        cc.count(PROJECTED, method="monotone", executor=threads)


def test_workers_on_this_machine_read_the_formula_from_a_file_that_is_then_removed(
    eager, processes, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    watched = Faraway(processes)
    assert_same_count("components", executor=watched, threads=2)
    assert {len(arguments) for arguments in watched.calls} == {2}
    assert not os.listdir(tmp_path)


def test_a_worker_that_cannot_see_the_file_is_sent_the_formula_once(eager, threads, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    watched = Faraway(threads)
    assert_same_count("components", executor=watched, threads=1)
    assert collections.Counter(map(len, watched.calls))[3] == 1


def test_a_file_with_other_contents_is_not_unpickled(tmp_path):
    (tmp_path / "job").write_bytes(b"not the job")
    header = worker.Header(
        key="key", seed=0, seconds=None, memory=None, options={}, file=str(tmp_path / "job")
    )
    assert isinstance(worker._answer(header, (), (), worker.Host()), worker.Absent)


def test_a_stop_gives_true_bounds_from_the_finished_cubes(eager, threads, after_tasks, monkeypatch):
    monkeypatch.setattr("cnfcount._plan.bounds.note_last_bounds", lambda *_: None)
    formula, options = COUNTS["packed"]

    def stop():
        raise MemoryError

    after_tasks(25, stop)
    with pytest.raises(cc.LimitReached) as caught:
        cc.count(formula, executor=Faraway(threads), threads=1, **options)
    bounds = caught.value.bounds
    assert 0 < bounds.lower <= cc.count(formula).value <= bounds.upper < 1 << formula.num_vars


def test_the_time_limit_stops_a_count_on_workers(eager, executor):
    with pytest.raises(cc.LimitReached) as caught:
        cc.count(HARD, executor=executor, time_limit=0.2)
    assert caught.value.limit == "time" and caught.value.bounds.upper < 1 << 300


def test_a_worker_keeps_to_its_share_of_the_memory(eager, processes):
    crowded = Faraway(processes)
    crowded._max_workers = 10_000
    with pytest.raises(cc.LimitReached) as caught:
        cc.count(PLAIN, method="components", executor=crowded, memory_limit=20e6)
    assert caught.value.limit == "memory"


def test_an_interruption_ends_a_long_task(eager, processes, monkeypatch):
    monkeypatch.setattr(Options, "task_work", 1 << 50)
    collect, running = pool.Pool.collect, []

    def interrupt_once_started(self, *seconds):
        running.extend(future for future in self._running if future.running())
        if len(running) > 3:
            raise KeyboardInterrupt
        return collect(self, *seconds)

    monkeypatch.setattr(pool.Pool, "collect", interrupt_once_started)
    with pytest.raises(KeyboardInterrupt):
        cc.count(HARD, executor=processes)
    assert running[-1].exception(timeout=60) is None


def test_progress_is_the_share_of_finished_cubes(eager, threads, after_tasks, monkeypatch):
    lines, seen = [], []
    monkeypatch.setattr(_run, "Progress", lambda: lines.append(_progress.Progress()) or lines[-1])
    after_tasks(25, lambda: seen.append((lines[0].phase, lines[0].fraction())))
    cc.count(COUNTS["packed"][0], method="packed", executor=Faraway(threads), threads=1)
    assert seen[0][0] == "counting" and 0 < seen[0][1] < 1


def never_finish(*_):
    def handler(part, cubes, allowance):
        return 0, list(cubes), 1

    return handler


def test_the_caller_still_counts_a_formula_on_which_the_pieces_get_nowhere(eager, threads, monkeypatch):
    monkeypatch.setattr("cnfcount._plan.distributed.KERNELS", {})
    monkeypatch.setattr("cnfcount._options.Options.first_review", 0.01)
    monkeypatch.setattr(piece_count, "open_handler", never_finish)
    assert cc.count(PROJECTED, executor=threads).value == cc.count(PROJECTED).value


def test_the_caller_also_enumerates_unless_a_method_is_named(eager, threads, monkeypatch):
    expected = cc.count(PROJECTED).value
    monkeypatch.setattr("cnfcount._plan.distributed.KERNELS", {})
    monkeypatch.setattr("cnfcount._options.Options.first_review", 0.01)
    monkeypatch.setattr("cnfcount._options.Options.quick_search", 0)
    monkeypatch.setattr("cnfcount._options.Options.enumerate_first_turn", 1 << 40)
    monkeypatch.setattr(Options, "task_work", 1 << 40)
    monkeypatch.setattr(piece_count, "open_handler", never_finish)
    for asked, method in (("auto", "enumerate"), ("components", "components")):
        result = cc.count(PROJECTED, method=asked, executor=threads)
        assert (result.value, result.method) == (expected, method)


def test_stalled_pieces_give_way_to_a_better_setup(eager, threads, monkeypatch):
    setups, real = [], handlers.open_handler

    def stall_on_the_first(method, setup, *rest):
        setups.append(setup)
        return (never_finish if setup is setups[0] else real)(method, setup, *rest)

    def is_better(new, old, options):
        monkeypatch.setattr(Options, "least_headway", -1)  # nothing counts as a stall from now on
        return old is setups[0]

    for name, value in {"first_review": 0.001, "slice": 1000, "leaf_vars": 0, "tables": False}.items():
        monkeypatch.setattr(Options, name, value)
    monkeypatch.setattr(piece_count, "open_handler", stall_on_the_first)
    monkeypatch.setattr(SearchSetup, "is_better_than", is_better)
    assert cc.count(WEIGHTED, method="components", executor=threads).value == cc.count(WEIGHTED).value
    assert isinstance(setups[-1], SearchSetup) and setups[-1] is not setups[0]


def test_a_failed_executor_is_an_error_with_its_cause(eager, processes, monkeypatch):
    closed = ThreadPoolExecutor(1)
    closed.shutdown()
    with pytest.raises(cc.Error, match="the executor failed: RuntimeError: cannot schedule") as caught:
        cc.count(WEIGHTED, executor=closed)
    assert isinstance(caught.value.__cause__, RuntimeError)
    monkeypatch.setattr("cnfcount._runtime.pools.executors.__version__", "0")
    with pytest.raises(cc.Error, match="and the caller has 0"):
        cc.count(WEIGHTED, executor=processes)


@pytest.mark.parametrize("executor", [4, "tcp://127.0.0.1:8786", ThreadPoolExecutor, Fraction])
def test_anything_else_is_refused_as_an_executor(executor):
    for verb in (cc.count, cc.sample):
        with pytest.raises(TypeError, match="executor must be"):
            verb([[1]], executor=executor)
