"""A real Dask cluster on loopback: the same answers, through the death of a worker too."""

import json
import os
import signal
import socket
import sys

import pytest
from cluster_cases import COUNTS, HARD, PLAIN, WEIGHTED, assert_same_count, assert_same_samples

import cnfcount as cc
from cnfcount._cli import main
from cnfcount._options import Options
from cnfcount._runtime.pools import dask_pool, pool

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")

PATIENCE = 120  # seconds; only a failing test waits so long


@pytest.fixture
def eager(eager, monkeypatch):
    monkeypatch.setattr(Options, "task_work", 600_000)  # each task costs Dask some milliseconds


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # its HTTP server, on a free port
    with distributed.LocalCluster(n_workers=2, **options) as cluster, distributed.Client(cluster) as client:
        yield client


@pytest.mark.parametrize("name", ["float", "monotone", "weighted draws", "rounds"])
def test_counts_and_estimates_are_the_local_ones(eager, client, name):
    assert assert_same_count(name, executor=client).stats["workers"] == 2


def test_samples_are_the_local_ones(eager, client):
    assert_same_samples("hashing", client)


def test_each_worker_is_sent_the_formula_once_and_in_any_number_of_chunks(eager, client, monkeypatch):
    send, carried = dask_pool.DaskPool._send, []

    def watched(self, task, absent):
        carried.append(absent is not None)
        return send(self, task, absent)

    def watch_arrivals():
        from unittest import mock

        from cnfcount._runtime.pools import worker

        worker.unwrap = mock.Mock(wraps=worker.unwrap)

    def arrivals():
        return sys.modules["cnfcount._runtime.pools.worker"].unwrap.call_count

    client.run(watch_arrivals)
    monkeypatch.setattr(dask_pool, "_CHUNK", 1000)
    monkeypatch.setattr(dask_pool.DaskPool, "_send", watched)
    assert_same_count("components", executor=client)
    assert max(client.run(arrivals).values()) == 1
    assert 0 < sum(carried) < len(carried) / 2


def test_formulas_circuits_results_and_errors_pass_through_a_worker(client, tmp_path):
    formula = cc.Formula(
        [[1, 2]], 4, [1, 2, 3], {1: "1/3"}, [[2, 3]], names={1: "Rain"}, multiplier=1 << 20_000
    )
    assert client.submit(cc.Formula.replace, formula).result() == formula
    assert client.submit(cc.count, formula, threads=1).result() == cc.count(formula, threads=1)
    assert client.submit(cc.bounds, formula).result() == cc.bounds(formula)
    assert client.submit(cc.at_least, cc.Formula([[1, 2]])).result().holds
    circuit = client.submit(cc.compile, formula).result()
    assert client.submit(cc.Circuit.marginals, circuit).result() == circuit.marginals()
    (tmp_path / "bad.cnf").write_text("p cnf 1 1\nword\n")
    error = client.submit(cc.count, str(tmp_path / "bad.cnf")).exception()
    assert (type(error), error.line) == (cc.FormatError, 2)
    error = client.submit(cc.count, HARD, time_limit=0.1, threads=1).exception()
    assert (type(error), error.limit, type(error.bounds)) == (cc.LimitReached, "time", cc.Bounds)
    assert type(client.submit(cc.sample, cc.Formula([[]])).exception()) is cc.Unsatisfiable


def test_an_interruption_frees_a_worker_from_a_long_task(eager, client, monkeypatch):
    monkeypatch.setattr(Options, "task_work", 1 << 50)
    collect = pool.Pool.collect

    def is_counting():
        return any(job.running for job in sys.modules["cnfcount._runtime.pools.worker"]._residents.values())

    def interrupt_once_started(self, *seconds):
        if isinstance(self, dask_pool.DaskPool) and any(client.run(is_counting, on_error="ignore").values()):
            raise KeyboardInterrupt
        return collect(self, *seconds)

    monkeypatch.setattr(pool.Pool, "collect", interrupt_once_started)
    with pytest.raises(KeyboardInterrupt):
        cc.count(HARD, executor=client)
    for worker in client.nthreads():
        assert client.submit(abs, -1, workers=[worker], pure=False).result(PATIENCE) == 1


def test_the_command_counts_several_files_and_samples_on_a_cluster(eager, client, tmp_path, capsys):
    WEIGHTED.write(tmp_path / "weighted.cnf")
    files = [str(tmp_path / "missing.cnf"), str(tmp_path / "weighted.cnf")]
    flags = ["--scheduler", client.scheduler.address, "--json"]
    assert main(["count", *files, "--arithmetic", "rational", *flags]) == 2
    missing, counted = map(json.loads, capsys.readouterr().out.splitlines())
    assert "error" in missing and counted["stats"]["tasks"] > 1
    assert counted["value"] == str(cc.count(WEIGHTED, arithmetic="rational").value)
    assert main(["sample", files[1], "--seed", "1", *flags]) == 0
    [row] = json.loads(capsys.readouterr().out)["samples"]
    assert [literal > 0 for literal in row] == cc.sample(WEIGHTED, seed=1)[0].tolist()


def test_a_closed_client_is_named_as_the_cause(eager, client):
    with distributed.Client(client.scheduler.address, set_as_default=False) as closed:
        pass
    with pytest.raises(cc.Error, match="client is closed"):
        cc.count(HARD, executor=closed)


def test_the_command_names_a_scheduler_that_it_cannot_use(tmp_path, capsys, monkeypatch):
    PLAIN.write(tmp_path / "plain.cnf")
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.1s"}):
        closed.bind(("127.0.0.1", 0))  # the port is this test's, and nothing listens on it
        for address in (f"tcp://127.0.0.1:{closed.getsockname()[1]}", " "):
            assert main([str(tmp_path / "plain.cnf"), "--scheduler", address]) == 2
            assert "scheduler" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main([str(tmp_path / "plain.cnf"), "--scheduler", "unused"]) == 2
    assert "needs Dask" in capsys.readouterr().err


def test_a_client_that_closes_in_the_middle_is_an_error(eager, client, after_tasks):
    second = distributed.Client(client.scheduler.address, set_as_default=False)
    after_tasks(1, second.close)
    with pytest.raises(cc.Error, match="the executor failed") as caught:
        cc.count(HARD, executor=second, time_limit=PATIENCE)
    assert type(caught.value) is cc.Error


def test_killing_every_worker_in_the_middle_gives_the_same_count(eager, client, after_tasks):
    victims = set(client.run(os.getpid).values())

    def kill():
        for victim in victims:
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))

    formula, options = COUNTS["components"]
    expected = cc.count(formula).value
    after_tasks(3, kill)
    assert cc.count(formula, executor=client, time_limit=PATIENCE, **options).value == expected
    client.wait_for_workers(2, PATIENCE)
    assert victims.isdisjoint(client.run(os.getpid).values())
