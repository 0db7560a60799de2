"""`cnfcount count` prints the competition's lines, JSON, or a line a file."""

import json
from decimal import Decimal
from fractions import Fraction

import pytest
from oracle import SHARED, needs_shared, random_clauses

import cnfcount as cc

PLAIN = "c 1 Radio\nc 2 Tape, old\nc 3 -O2\np cnf 3 2\n1 2 0\n-2 3 0\n"
WEIGHTS = "c p weight 1 0.25 0\n"
SHOW = "c p show 1 2 0\n"


def answer_lines(result):
    return [line for line in result.lines if not line.startswith("c o ")]


@pytest.mark.parametrize(
    ("extra", "flags", "task", "logarithm", "value"),
    [
        ("", [], "mc", "log10-estimate 0.602059991327962", "arb int 4"),
        (SHOW, [], "pmc", "log10-estimate 0.477121254719662", "arb int 3"),
        (WEIGHTS, [], "wmc", "log10-estimate 0.176091259055681", "double prec-sci 1.500000000000000e+0"),
        (
            SHOW + WEIGHTS,
            ["--arithmetic=rational"],
            "pwmc",
            "log10-estimate 0.0969100130080564",
            "arb frac 5/4",
        ),
        (
            SHOW + WEIGHTS,
            ["--no-projection", "--no-weights"],
            "mc",
            "log10-estimate 0.602059991327962",
            "arb int 4",
        ),
        ("c p weight 1 -4 0\nc p weight -1 2 0\n", [], "wmc", "neglog10-estimate 1", "arb frac -10/1"),
        ("c p weight 1 -1 0\nc p weight -1 3 0\n", [], "wmc", "log10-estimate -inf", "arb frac 0/1"),
    ],
)
def test_each_task_prints_the_competitions_lines(command, saved, extra, flags, task, logarithm, value):
    result = command(saved(PLAIN + extra), *flags)
    assert (result.status, result.err) == (0, "")
    assert answer_lines(result) == [
        "s SATISFIABLE",
        f"c s type {task}",
        f"c s {logarithm}",
        f"c s exact {value}",
    ]


def test_no_models_is_an_answer(command, saved):
    result = command("count", saved("p cnf 1 2\n1 0\n-1 0\n"))
    assert result.status == 0
    assert answer_lines(result) == [
        "s UNSATISFIABLE",
        "c s type mc",
        "c s log10-estimate -inf",
        "c s exact arb int 0",
    ]


def test_a_count_of_any_size_is_printed_in_full(command, saved):
    assert int(Decimal(command(saved("p cnf 20000 0\n")).lines[-1].split()[-1])) == 1 << 20000


def test_an_estimate_states_its_guarantee(command, saved):
    result = command(
        saved(PLAIN), "--method", "monte-carlo", "--epsilon", "0.5", "--delta", "0.25", "--seed", "7"
    )
    assert "c o seed 7" in result.lines
    assert result.lines[-2].startswith("c s approx arb int ")
    assert result.lines[-1] == "c s pac guarantees epsilon: 0.5 delta: 0.25"


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        (["--assume", "-1"], 1),
        (["--assume", "1", "-2"], 2),
        (["--assume", "1 -2"], 2),
        (["--assume=Radio, -2", "--assume", "3"], 1),
        (["--assume", "-Radio"], 1),
        (["--assume", "-Tape, old"], 2),
        (["--assume", "-O2"], 3),
        (["--assume", "--O2"], 1),
    ],
)
def test_assumptions_by_number_or_name(command, saved, flags, count):
    assert command(*flags, saved(PLAIN)).lines[-1] == f"c s exact arb int {count}"


def test_json_has_the_results_fields_with_counts_as_strings(command, saved):
    result = json.loads(command(saved(PLAIN), "--json").out)
    assert [result[key] for key in ("value", "lower", "upper", "exact", "task")] == [
        "4",
        "4",
        "4",
        True,
        "mc",
    ]
    assert json.loads(command(saved("p cnf 0 1\n0\n"), "--json").out)["log10"] is None


def test_a_saved_circuit_counts_like_its_formula(command, saved, tmp_path):
    formula, circuit = saved(PLAIN + WEIGHTS), tmp_path / "saved"
    cc.compile(formula).save(circuit)
    for flags in ([], ["--assume", "-Radio", "--arithmetic", "rational"]):
        assert answer_lines(command(circuit, *flags)) == answer_lines(command(formula, *flags))
    assert command(circuit, "--no-weights").status == command(circuit, "--method", "packed").status == 2


@pytest.fixture
def hard(tmp_path):
    cc.Formula(random_clauses(3, 300, 600), 300).write(tmp_path / "hard.cnf")
    return tmp_path / "hard.cnf"


def test_a_limit_gives_bounds_and_no_count(command, hard):
    result = command(hard, "--time-limit", "0.3")
    assert (result.status, answer_lines(result)) == (1, ["s UNKNOWN", "c s type mc"])
    assert [line.split()[2] for line in result.lines if " bound " in line] == ["lower", "upper"]
    result = json.loads(command(hard, "--time-limit", "0.3", "--json").out)
    assert result["limit"] == "time" and "value" not in result
    assert 0 <= int(result["lower"]) <= int(result["upper"]) <= 1 << 300


def test_the_memory_limit_covers_reading(command, hard):
    result = command(hard, "--memory-limit", "2K")
    assert (result.status, answer_lines(result)) == (1, ["s UNKNOWN"])
    assert "memory limit" in result.err


def test_several_files_get_a_line_each_and_a_bad_one_stops_nothing(command, saved, hard):
    files = [saved("p cnf 1 1\nbad\n", "a\tb.cnf"), hard, saved(PLAIN)]
    result = command("count", *files, "--time-limit", "0.3")
    assert result.status == 2
    assert [line.split("\t")[1] for line in result.lines] == ["error", "limit", "exact"]
    assert result.lines[2] == f"{files[2]}\texact\t4"
    first, second = map(json.loads, command("count", files[0], "--json", files[2]).lines)
    assert (first["file"], first["line"], second["value"]) == (str(files[0]), 2, "4")


CASES = SHARED / "cases"
ROWS = (
    [row.split("\t") for row in (CASES / "expected.tsv").read_text().splitlines()[1:]]
    if CASES.is_dir()
    else []
)
CAUSES = {
    "bad-word.cnf": "line 3",
    "bad-huge-literal.cnf": "line 2",
    "bad-huge-header.cnf": "limit",
    "bad-maxsat.cnf": "MaxSAT",
    "bad-quantified.cnf": "quantifiers",
    "bad-cut-off.cnf.gz": "ends early",
    "bad-empty.cnf": "no formula",
}


def expected_count(text):
    """A number, or 2**K with or without -1 after it."""
    if not text.startswith("2**"):
        return Fraction(text)
    exponent, _, less = text[4:].partition("-")
    return Fraction(2) ** int(text[3] + exponent) - int(less or 0)


@needs_shared
@pytest.mark.parametrize(("name", "count", "also"), [row[:3] for row in ROWS])
def test_every_shared_case(command, name, count, also):
    result = command(CASES / name, "--json", "--arithmetic", "rational")
    if count == "error":
        assert result.status == 2
        assert CAUSES.get(name, "") in json.loads(result.out)["error"]
        return
    value = Fraction(*(int(Decimal(part)) for part in json.loads(result.out)["value"].split("/")))
    assert (result.status, value) == (0, expected_count(count))
    assert ("warning" in result.err) == (also == "warning")
    if name.startswith("weights"):
        rounded = json.loads(command(CASES / name, "--json", "--arithmetic", "float").out)["value"]
        assert abs(Fraction(rounded) - value) <= abs(value) / 10**12
