import json

import pytest

from cnfcount._cli import main

FORMULA = "c 1 =Radio\nc 2 Tape\nc p show 1 2 0\np cnf 3 2\n1 2 0\n3 0\n"


@pytest.fixture
def command(tmp_path, capsys):
    def call(*words, text=FORMULA):
        (tmp_path / "f.cnf").write_text(text)
        return main(["solve", str(tmp_path / "f.cnf"), *words]), capsys.readouterr().out.splitlines()

    return call


@pytest.mark.parametrize("method", ["auto", "cdcl", "hirsch", "disjoint", "schoening", "ppsz"])
def test_each_method_prints_a_whole_model(command, method):
    assert command("--assume", "-Tape", "--method", method) == (0, ["s SATISFIABLE", "v 1 -2 3 0"])


def test_no_model_is_an_answer(command):
    assert command("--assume", "-3") == (0, ["s UNSATISFIABLE"])
    status, (line,) = command("--assume", "-3", "--json")
    assert (status, json.loads(line)["satisfiable"], json.loads(line)["model"]) == (0, False, None)


def test_listing_follows_the_projection(command):
    assert sorted(command("--all")[1]) == ["s SATISFIABLE", "v -1 2 0", "v 1 -2 0", "v 1 2 0"]
    assert len({tuple(json.loads(line)["model"]) for line in command("--models", "2", "--json")[1]}) == 2


def test_csv_keeps_names_as_text(command):
    assert command("--all", "--csv", "--assume", "-1") == (0, ["'=Radio,Tape", "0,1"])


def test_a_limit_prints_unknown(command):
    contradiction = "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n"
    assert command("--method", "schoening", "--time-limit", "0.05", text=contradiction) == (1, ["s UNKNOWN"])


@pytest.mark.parametrize("words", [("--all", "--method", "ppsz"), ("--models", "0"), ("--method", "guess")])
def test_bad_usage_is_refused(command, words):
    assert command(*words) == (2, [])
