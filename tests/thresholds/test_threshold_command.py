"""The `threshold` command."""

import json
from fractions import Fraction

import pytest
from threshold_cases import fraction_of, sunflower

import cnfcount as cc
from cnfcount._cli import main


@pytest.fixture
def ask(tmp_path, capsys):
    def ask(clauses, *flags):
        cc.Formula(clauses).write(tmp_path / "formula.cnf")
        status = main(["threshold", str(tmp_path / "formula.cnf"), *map(str, flags)])
        printed = capsys.readouterr()
        return status, printed.out.splitlines(), printed.err

    return ask


def test_the_answer_is_the_last_line_and_no_is_no_failure(ask):
    assert ask([[1, 2]], "--at-least", "3/4") == (
        0,
        ["c o method bounds", "c o interval 3/4 3/4", "s YES"],
        "",
    )
    status, lines, _ = ask([[1, 2]], "--at-least", "0.75", "--strict")
    assert (status, lines[-1]) == (0, "s NO")


def test_the_witness_is_written_as_a_formula(ask, tmp_path):
    clauses = [*sunflower([1], 400, 2, 5), [2, 3, 4]]
    _, lines, _ = ask(clauses, "--witness", tmp_path / "witness.cnf", "--json")
    witness, report = cc.read(tmp_path / "witness.cnf"), json.loads(lines[0])
    assert report["holds"] is False
    assert witness.num_clauses < 20
    assert fraction_of(witness.clauses) <= Fraction(report["upper"]) < Fraction(1, 2)


def test_bits_are_printed_as_a_number_and_in_binary(ask):
    assert ask([[1, 2], [3, 4]], "--bits", 6)[1] == ["c o binary 0.100100", "s BITS 36"]
    assert json.loads(ask([], "--bits", 0, "--json")[1][0])["binary"] == "1"


def test_two_level_questions_take_variables(ask):
    clauses = [[1, 3], [-2, 4]]
    assert ask(clauses, "--exists", "1,2", "--at-least", 1)[1][-2:] == ["s YES", "v 1 -2 0"]
    assert ask(clauses, "--outer", 1, 2, "--outer-at-least", "3/4")[1][-1] == "s YES"
    assert ask(clauses, "--outer", "1,2", "--at-least", 1)[1][-1] == "s NO"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--at-least", "1.5"], "between 0 and 1"),
        (["--at-least", "most"], "not a number"),
        (["--bits", "0", "--strict"], "combined"),
        (["--exists", "1", "--outer", "2"], "combined"),
        (["--exists", "1", "--method", "count"], "combined"),
        (["--outer-at-least", "1/2"], "needs --outer"),
    ],
)
def test_bad_usage_names_its_cause(ask, flags, cause):
    status, lines, errors = ask([[1, 2]], *flags)
    assert (status, lines) == (2, [])
    assert cause in errors
