"""The commands compile, marginals and sample, on formulas and on saved circuits."""

import csv
import json
from pathlib import Path

import pytest

from cnfcount._cli import main

TEXT = 'c 1 Radio\nc 2 =1+1\nc 3 a,"b"\np cnf 4 2\n1 2 0\n-1 3 0\n'


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("model.cnf").write_text(TEXT)

    def run(line, status=0):
        assert main(line.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    run("compile model.cnf")
    return run


@pytest.mark.parametrize("file", ["model.cnf", "model.cnf.circuit"])
def test_marginals_print_as_text_csv_or_json(command, file):
    assert command(f"marginals {file}").splitlines() == [
        "1 0.5 Radio",
        "2 0.75 =1+1",
        '3 0.75 a,"b"',
        "4 0.5",
    ]
    rows = list(csv.reader(command(f"marginals {file} --csv --assume -Radio").splitlines()))
    assert rows[:3] == [["variable", "name", "probability"], ["1", "Radio", "0.0"], ["2", "'=1+1", "1.0"]]
    printed = json.loads(command(f"marginals {file} --json --arithmetic rational"))
    assert printed["marginals"] == {"1": "1/2", "2": "3/4", "3": "3/4", "4": "1/2"}


@pytest.mark.parametrize("file", ["model.cnf", "model.cnf.circuit"])
def test_samples_are_the_same_as_literals_csv_or_json(command, file):
    line = f"sample {file} -n 100 --seed 1 --assume Radio"
    models = json.loads(command(f"{line} --json"))["samples"]
    assert set(map(tuple, models)) == {(1, second, 3, fourth) for second in (2, -2) for fourth in (4, -4)}
    assert command(line).splitlines() == [" ".join(map(str, [*model, 0])) for model in models]
    header, *rows = csv.reader(command(f"{line} --csv").splitlines())
    assert header == ["Radio", "'=1+1", 'a,"b"', "4"]
    assert rows == [[str(int(literal > 0)) for literal in model] for model in models]


def test_count_takes_a_saved_circuit(command):
    assert command("count model.cnf.circuit --assume Radio").splitlines()[-1] == "c s exact arb int 4"


def test_samples_have_only_the_projection(command):
    Path("shown.cnf").write_text("p cnf 3 2\nc p show 3 0\n3 0\n1 2 0\n")
    assert command("sample shown.cnf -n 2") == "3 0\n3 0\n"
    assert command("sample shown.cnf -n 0 --csv") == "3\n"


def test_no_model_is_an_answer(command):
    for name in ("sample", "marginals"):
        assert json.loads(command(f"{name} model.cnf --assume 1,-3 --json"))["satisfiable"] is False


def test_compile_writes_d4s_format_by_name(command):
    assert json.loads(command("compile model.cnf -o model.nnf --json"))["output"] == "model.nnf"
    assert command("marginals model.nnf").splitlines() == ["1 0.5", "2 0.75", "3 0.75", "4 0.5"]


def test_num_vars_completes_a_file_of_d4s_and_ends_the_warning(command, capsys):
    Path("d4").write_text("o 1 0\nt 2 0\n1 2 1 0\n")
    assert main(["d4"]) == 0
    assert "warning: d4: the file does not say how many variables" in capsys.readouterr().err
    assert "--num-vars" in command("count d4 --strict", status=2)
    assert command("count d4 --num-vars 3 --strict").endswith("int 4\n")
    assert command("marginals d4 --num-vars 2").splitlines() == ["1 1.0", "2 0.5"]
    assert len(command("sample d4 --num-vars 3").split()) == 4
    assert "has 4 variables" in command("count model.cnf.circuit --num-vars 5", status=2)


@pytest.mark.parametrize("flag", ["--epsilon 0.5", "--delta 0.1", "--oracle ppsz"])
def test_a_tolerance_on_a_circuit_is_answered_exactly_and_says_so(command, capsys, flag):
    plain = command("count model.cnf.circuit")
    assert main(["count", "model.cnf.circuit", *flag.split()]) == 0
    out, err = capsys.readouterr()
    assert out == plain and "counted exactly" in err and flag.split()[0] in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compile model.cnf -o model.cnf", "own file"),
        ("compile model.cnf -o absent/x", "no folder"),
        ("compile -", "give --output"),
        ("compile model.cnf.circuit", "is a circuit"),
        ("sample model.cnf.circuit --method stars", "only by the method circuit"),
        ("sample model.cnf --method nothing", "must be one of"),
        ("sample model.cnf --csv --json", "exclude"),
        ("marginals cut.circuit", "ends early"),
    ],
)
def test_misuse_is_explained(command, line, cause):
    Path("cut.circuit").write_bytes(Path("model.cnf.circuit").read_bytes()[:50])
    assert cause in command(line, status=2)
    assert Path("model.cnf").read_text() == TEXT
