"""Saved circuits: they reopen with the same answers, and no damaged one opens."""

import hashlib
import json
import pickle
import random
import struct
from fractions import Fraction

import pytest
from hypothesis import given, settings
from oracle import all_models, formulas, random_clauses

import cnfcount as cc
from cnfcount._io.circuit_magic import MAGIC, is_circuit

pytestmark = pytest.mark.filterwarnings("ignore:.*does not say how many variables")

RICH = cc.Formula(
    random_clauses(3, 7, 8),
    9,
    projection=[1, 2, 4, 5, 9],
    weights={1: Fraction(1, 3), 4: 2, -4: 5},
    names={1: "Größe", 3: 'a "b"\n'},
    multiplier=4,
)
HEADER = {
    "num_vars": 2,
    "helpers": 0,
    "projection": None,
    "weights": None,
    "rational": False,
    "multiplier": "0x1",
    "names": [],
}
DECISION = [2, 1, 1, 0, 2, 2, 2, 0, 0, 3, 4]  # x1, or else x2


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("circuits")


def answers(circuit):
    count = circuit.count()
    kept = circuit.num_vars, circuit.projection, circuit.weights, circuit.names, circuit.multiplier
    samples = count and min((circuit.weights or {0: 0}).values()) >= 0 and circuit.sample(20, seed=1).tolist()
    return kept, count, list(circuit.models()), count and circuit.marginals(), samples


def load(folder, content, **keywords):
    (folder / "given").unlink(missing_ok=True)  # some file systems flush a file that is overwritten
    (folder / "given").write_bytes(content.encode() if isinstance(content, str) else content)
    return cc.Circuit.load(folder / "given", **keywords)


def sealed(items, header=HEADER, version=1):
    """A file as docs/formats.md describes it, with a checksum that matches."""
    text, nodes = json.dumps(header).encode(), struct.pack(f"<{len(items)}i", *items)
    content = MAGIC + struct.pack("<IQQ", version, len(text), len(nodes)) + text + nodes
    return content + hashlib.sha256(content).digest()


def is_consistent(circuit):
    models = list(map(tuple, circuit.models()))
    complete = all(sorted(map(abs, model)) == list(circuit.variables) for model in models)
    return complete and len(set(models)) == len(models) == circuit.count().value


@settings(max_examples=40)
@given(formula=formulas(max_vars=7, projection=True, weights=True, negative=True, xors=True))
def test_a_saved_or_pickled_circuit_gives_the_same_answers(folder, formula):
    circuit = cc.compile(formula)
    circuit.save(folder / "saved")
    assert answers(cc.Circuit.load(folder / "saved")) == answers(circuit)
    assert answers(pickle.loads(pickle.dumps(circuit))) == answers(circuit)


def test_names_unused_variables_and_huge_numbers_are_kept(folder):
    circuit = cc.compile(RICH.replace(weights={1: Fraction(1, 7**6000)}, multiplier=1 << 20000))
    circuit.save(folder / "saved")
    assert answers(cc.Circuit.load(folder / "saved")) == answers(circuit)


def test_every_truncation_and_every_altered_byte_is_a_format_error(folder):
    cc.compile(RICH).save(folder / "saved")
    image = (folder / "saved").read_bytes()
    for place in range(len(image)):
        altered = image[:place] + bytes([image[place] ^ 1 << place % 8]) + image[place + 1 :]
        for damaged in (image[:place], altered):
            with pytest.raises(cc.FormatError):
                load(folder, damaged)
    with pytest.raises(cc.FormatError, match="checksum"):
        load(folder, image + b"\n")


def test_the_documented_layout_is_the_one_that_is_read(folder):
    assert sorted(load(folder, sealed(DECISION)).models()) == [[-1, 2], [1, -2], [1, 2]]
    with pytest.raises(cc.FormatError, match="version 2"):
        load(folder, sealed(DECISION, version=2))


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ([], "end early"),
        (DECISION[:-1], "end early"),
        ([1, 2**31 - 1, 2**31 - 1, 2], "end early"),
        ([3], "more than two"),
        ([1, 2, 0, 0, 2, 6], "literal is out of range"),
        ([1, 0, 2, 0, 1, 0], "variable is out of range"),
        ([1, 0, 2, 1, 1, 2, 0], "child follows"),
        ([0, 1, 0, 2, 1, 1, 2, 0], "no branch"),
        ([1, 1, 0, 0, 2], "exactly once"),
        ([1, 1, 1, 0, 2, 1], "exactly once"),
        ([1, 1, 2, 0, 2, 1, 2], "twice"),
        ([2, 1, 1, 0, 2, 2, 1, 1, 0, 4, 1], "opposite"),
        ([2, 1, 1, 0, 2, 2, 1, 0, 0, 3], "differ"),
    ],
)
def test_nodes_that_are_no_circuit_are_refused_despite_their_checksum(folder, items, cause):
    with pytest.raises(cc.FormatError, match=cause):
        load(folder, sealed(items))


@pytest.mark.parametrize(
    "change",
    [
        {"num_vars": -1},
        {"num_vars": 10**8},
        {"num_vars": "2"},
        {"helpers": -1},
        {"helpers": 10**12},
        {"projection": [3]},
        {"weights": [[1, "0x1", "0x0"]]},
        {"weights": [[3, "0x1", "0x2"]]},
        {"weights": 7},
        {"multiplier": "0x1/0x0"},
        {"multiplier": 1},
        {"names": [[1, 2]]},
        {"rational": None},
    ],
)
def test_a_wrong_header_is_refused_despite_its_checksum(folder, change):
    with pytest.raises(cc.FormatError):
        load(folder, sealed(DECISION, HEADER | change))


def test_nodes_changed_at_random_are_refused_or_form_another_circuit(folder):
    image = cc.compile(random_clauses(3, 6, 7))._compiled.graph.to_bytes()
    rng, opened = random.Random(1), 0
    for _ in range(500):
        items = list(struct.unpack(f"<{len(image) // 4}i", image))
        for place in rng.sample(range(len(items)), rng.randint(1, 2)):
            items[place] = rng.choice((items[place] ^ 1, items[place] + 1, rng.randint(-1, 13)))
        try:
            assert is_consistent(load(folder, sealed(items, HEADER | {"num_vars": 6})))
            opened += 1
        except cc.FormatError:
            continue
    assert 0 < opened < 250


@settings(max_examples=40)
@given(formula=formulas(max_vars=8))
def test_d4s_format_keeps_the_models(folder, formula):
    cc.compile(formula).save(folder / "saved.nnf")
    circuit = cc.Circuit.load(folder / "saved.nnf")
    assert circuit.num_vars == formula.num_vars
    assert sorted(map(tuple, circuit.models())) == all_models(formula)


@settings(max_examples=40)
@given(formula=formulas(max_vars=12))
def test_ddnnife_gets_the_same_counts_from_our_file(folder, formula):
    ddnnife = pytest.importorskip("ddnnife")
    circuit = cc.compile(formula)
    circuit.save(folder / "saved.nnf")
    for features in (formula.num_vars, None):
        theirs = ddnnife.Ddnnf.from_file(str(folder / "saved.nnf"), features).as_mut()
        for assume in ([], [1], [-formula.num_vars]):
            assert theirs.count(assume) == circuit.count(assume).value


def test_d4s_format_refuses_what_would_change_the_count(folder):
    for options in ({"projection": [1]}, {"weights": {1: 0.5}}, {"multiplier": 2}):
        with pytest.raises(ValueError, match="cannot hold"):
            cc.compile(cc.Formula([[1, 2]], **options)).save(folder / "refused.nnf")
    assert not (folder / "refused.nnf").exists()


def test_d4s_format_keeps_the_count_of_long_xors_and_says_how(folder):
    with pytest.warns(UserWarning, match="above 7 encode XORs"):
        cc.compile(cc.Formula(xors=[range(1, 8)])).save(folder / "saved.nnf")
    assert cc.Circuit.load(folder / "saved.nnf").count([1]).value == 32


def test_a_file_in_d4s_style_is_smoothed(folder):
    text = (
        "c made up\r\no 1 0\na 2 0\no 3 0\nt 4 0\nf 6 0\n3 4 5 0\n3 4 6 -5 0\no 5 0\n5 4 3 1 0\n5 4 -1 2 0\n"
    )
    text += "2 5 0\n2 3 0\n\n1 6 -4 0\n1 2 4 0"
    formula = cc.Formula([[1, 2], [-1, 3], [4], [5, 6]], 8)
    assert sorted(map(tuple, load(folder, text, num_vars=8).models())) == all_models(formula)
    assert load(folder, text).count().value == 12
    assert (load(folder, "f 1 0\n").count().value, load(folder, "t 1 0\n", num_vars=2).count().value) == (
        0,
        4,
    )
    with pytest.raises(ValueError, match="6 variables"):
        load(folder, text, num_vars=5)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", None, "no node 1"),
        ("p cnf 1 1\n1 0\n", 1, "d4's format"),
        ("o 1 0\n", 1, "cut short"),
        ("o 1 0\nt 1 0\n", 2, "twice"),
        ("o 1 0\n1 2 0\nt 2 0\n", 2, "not yet declared"),
        ("o 1 0\nt 2 0\n1 2 3\n", 3, "before its 0"),
        ("o 1 0\nt 2 0\n1 2 0 3\n", 3, "after its 0"),
        ("o 1 0\nt 2 0\n1 2 99999999999999999999 0\n", 3, "too large"),
        ("o 1 0\nt 2 0\n2 1 0\n", 3, "constant"),
        ("o 1 0\na 2 0\n1 2 0\n2 1 0\n", 2, "cycle"),
        ("o 1 0\nt 2 0\n1 2 1 0\n1 2 2 0\n", 1, "opposite"),
        ("o 1 0\nt 2 0\n1 2 1 0\n1 2 -1 0\n1 2 2 0\n", 1, "more than two"),
        ("a 1 0\nt 2 0\n1 2 1 0\n1 2 -1 0\n", 1, "variable twice"),
    ],
)
def test_a_faulty_nnf_file_names_its_line_and_cause(folder, text, line, cause):
    with pytest.raises(cc.FormatError, match=cause) as caught:
        load(folder, text)
    assert caught.value.line == line


def test_our_nnf_file_shows_any_truncation_and_survives_any_change(folder):
    cc.compile(random_clauses(3, 6, 7)).save(folder / "saved.nnf")
    text = (folder / "saved.nnf").read_text().rstrip()
    rng = random.Random(1)
    for place in range(len(text)):
        with pytest.raises(cc.FormatError):
            load(folder, text[:place])
        try:
            assert is_consistent(
                load(folder, text[:place] + rng.choice("012345-oatf") + text[place + 1 :], num_vars=6)
            )
        except (cc.FormatError, ValueError):
            continue


def test_a_deep_circuit_needs_no_recursion(folder):
    depth = 50_000
    lines = [f"a {node} 0" for node in range(1, depth + 1)] + [f"t {depth + 1} 0"]
    circuit = load(folder, "\n".join(lines + [f"{node} {node + 1} {node} 0" for node in range(1, depth + 1)]))
    assert circuit.count([5]).value == 1 and circuit.sample(2).all()


def test_circuits_are_told_from_formulas(tmp_path):
    for name in ("saved.cnf", "saved.nnf"):
        cc.compile([[1, 2]]).save(tmp_path / name)
    cc.Formula([[1, 2]]).write(tmp_path / "formula")
    found = [is_circuit(tmp_path / name) for name in ("saved.cnf", "saved.nnf", "formula", "absent")]
    assert found == [True, True, False, False]
