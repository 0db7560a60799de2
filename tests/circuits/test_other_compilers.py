"""The circuits of d4, Ganak, c2d and dsharp, in each form that they write."""

import random
import warnings
from pathlib import Path

import pytest
from fuzz.circuit import WRITERS, random_decisions
from oracle import all_models, random_clauses

import cnfcount as cc
from cnfcount._io.circuit_magic import is_circuit


@pytest.fixture
def load(tmp_path):
    def load(text, **keywords):
        (tmp_path / "given").unlink(missing_ok=True)
        (tmp_path / "given").write_bytes(text.encode("latin-1"))
        return cc.Circuit.load(tmp_path / "given", **keywords)

    return load


@pytest.mark.parametrize("form", WRITERS)
def test_each_form_gives_the_models_of_the_formula(load, tmp_path, form):
    for seed in range(60):
        rng = random.Random(seed)
        formula = cc.Formula(random_clauses(rng.choice((2, 3)), 7, rng.randint(1, 22), seed=seed), 8)
        text = WRITERS[form](random_decisions(formula.clauses, rng), 8, rng)
        assert sorted(map(tuple, load(text, num_vars=8).models())) == all_models(formula), text
        assert is_circuit(tmp_path / "given")


@pytest.mark.parametrize(
    ("text", "models"),
    [
        ("nnf 1 0 2\nA 0\n", [[-1, -2], [-1, 2], [1, -2], [1, 2]]),
        ("nnf 1 0 0\nO 0 0\n", []),
        ("\xef\xbb\xbfc made up\r\n\r\nnnf 1 0 1\r\nc more\r\nL -1", [[-1]]),
        # dsharp: a wrong number of edges, an unsigned negative variable, a literal twice, and a false branch.
        ("nnf 3 99 1\nL 1\nL -1\nO 4294967295 2 0 1\n", [[-1], [1]]),
        ("nnf 3 2 1\nL 1\nL 1\nA 2 0 1\n", [[1]]),
        ("nnf 5 4 1\nL 1\nL -1\nO 0 0\nA 2 1 2\nO 0 2 0 3\n", [[1]]),
    ],
)
def test_c2ds_format_at_its_edges_needs_no_num_vars(load, text, models):
    with warnings.catch_warnings(action="error"):
        assert sorted(load(text).models()) == models


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("f 0 0\nt 1 0\n", 0),  # Ganak's constants
        ("t 1 0\nf 0 0\n", 8),
        ("t 2 0\no 1 0\n1 2 1 0\n", 4),  # without a node 0, node 1 is the root wherever it stands
        ("o 1 1 0\nt 2 0\n1 2 2 0\n", 8),  # certified: the 2 is a mark
        ("o 1 1 4 7 0\nt 2 0\n1 2 2 2 0\n", 4),
        ("o 1 1 0\nt 2 0\n1 2 1 3 0\n", 2),  # early: the 1 is a literal
        ("o 1 1 0\no 2 0\nt 3 0\n2 3 1 0\n2 3 -1 3 0\n1 2 2 0\n", 3),
    ],
)
def test_the_variants_of_d4s_format_are_told_apart(load, text, count):
    assert load(text, num_vars=3).count() == count


def test_marks_are_no_variables(load):
    assert load("o 1 1 0\nt 2 0\n1 2 2 -1 0\n").num_vars == 1


def test_num_vars_cannot_contradict_a_header(load):
    for num_vars in (1, 3):
        with pytest.raises(ValueError, match="has 2 variables"):
            load("nnf 1 0 2\nL 1\n", num_vars=num_vars)
    assert load("nnf 1 0 0\nO 0 0\n", num_vars=3).num_vars == 3


def test_our_own_files_get_no_warning(tmp_path):
    with warnings.catch_warnings(action="error"):
        cc.Circuit.load(Path(__file__).parents[1] / "released/files/plain.nnf")
        for clauses, num_vars in (([], 0), ([], 3), ([[]], 0), ([[]], 2), ([[1]], 1), ([[1, 2]], 5)):
            cc.compile(cc.Formula(clauses, num_vars)).save(tmp_path / "saved.nnf")
            assert cc.Circuit.load(tmp_path / "saved.nnf").num_vars == num_vars


@pytest.mark.parametrize("text", ["t 1 0\n", "o 1 0\nt 2 0\no 3 0\n3 2 2 0\n1 2 1 0\n1 3 -1 0\n"])
def test_a_foreign_file_gets_the_warning_even_if_it_opens_as_ours_do(load, text):
    with pytest.warns(cc.FormatWarning, match="how many variables") as caught:
        load(text)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("nnf 0 0 1\n", 1, "no nodes"),
        ("nnf 9 0 1\nL 1\n", 1, "cut short"),
        ("nnf 2 0 1\nL 1\n", None, "fewer nodes"),
        ("nnf 1 0 1\nL 1\nL -1\n", 3, "more nodes"),
        ("nnf 1 0 100000001\nL 1\n", 1, "above the limit"),
        ("nnf 1 0 100000000\nL 1\n", None, "give num_vars"),
        ("nnf 1 0 1\nL 2\n", 2, "above the header's"),
        ("nnf 1 0 1\nL 0\n", 2, "is 0"),
        ("nnf 1 0 1\nL 1 1\n", 2, "too many"),
        ("nnf 1 0 1\nX 1\n", 2, "c2d's format"),
        ("nnf 2 1 1\nL 1\nA 2 0\n", 3, "lacks a number"),
        ("nnf 2 1 1\nL 1\nA -1\n", 3, "number of children"),
        ("nnf 2 1 1\nL 1\nA 1 1\n", 3, "precede"),
        ("nnf 3 2 2\nL 1\nL 2\nO 1 2 0 1\n", 4, "no decision"),
        ("nnf 3 2 1\nL 1\nL -1\nA 2 0 1\n", 4, "variable twice"),
        ("nnf 4 4 2\nL 1\nL -1\nO 1 2 0 1\nA 2 0 2\n", 5, "variable twice"),
        ("o 1 2 0\nt 2 0\n1 2 2 1 0\n", 1, "as many edges"),
        ("o 1 2 0\nt 2 0\n1 2 2 1 0\n1 2 -1 0\n", 4, "certified form"),
        ("t 1 1 0\n", 1, "must end with 0"),
        ("\x89BDNNF\r\n", None, "Ganak's binary"),
    ],
)
def test_a_faulty_file_names_its_line_and_cause(load, text, line, cause):
    with pytest.raises(cc.FormatError, match=cause) as caught:
        load(text)
    assert caught.value.line == line


def test_a_decision_is_found_below_any_depth_of_conjunctions(load):
    depth = 30_000
    lines = ["L -1", "L 1"]
    for variable in range(2, depth):
        lines += [f"L {variable}", f"A 2 {len(lines)} {len(lines) - 1}"]
    lines.append(f"O 1 2 0 {len(lines) - 1}")
    circuit = load("\n".join([f"nnf {len(lines)} 0 {depth - 1}", *lines]))
    assert circuit.count() == 2 ** (depth - 2) + 1
