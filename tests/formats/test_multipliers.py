"""A multiplier may be any rational number. It scales counts and bounds, and changes nothing else."""

import io
import json
import pickle
from fractions import Fraction

import pytest
from oracle import random_clauses

import cnfcount as cc
from cnfcount._cli import main

BASE = cc.Formula([[1, 2], [-2, 3]], 4)  # 8 models
MULTIPLIERS = [0, 3, -3, Fraction(2, 5), Fraction(1, 4), Fraction(-1, 3)]
each_multiplier = pytest.mark.parametrize("multiplier", MULTIPLIERS, ids=str)


def typed(number):
    return number, type(number)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0", 0),
        ("0 0", 0),
        ("2/5 0", Fraction(2, 5)),
        ("-1.25e-1", Fraction(-1, 8)),
        ("8/2", 4),
        ("4.0 0", 4),
        ("3/8\nc MUST MULTIPLY BY 2**3", 3),
    ],
)
def test_a_whole_multiplier_is_an_int_however_it_is_written(text, expected):
    formula = cc.read(io.StringIO(f"p cnf 0 0\nc MUST MULTIPLY BY {text}\n"), strict=True)
    assert typed(formula.multiplier) == typed(expected)
    assert typed(cc.Formula(multiplier=Fraction(expected)).multiplier) == typed(expected)


@each_multiplier
def test_exact_counts_and_bounds_are_scaled(multiplier, tmp_path):
    formula = BASE.replace(multiplier=multiplier)
    circuit = cc.compile(formula)
    circuit.save(tmp_path / "circuit")
    results = [cc.count(formula, method=name) for name in ("auto", "components", "packed", "enumerate")]
    results += [cc.count(formula, checkpoint=tmp_path / "checkpoint") for _ in ("started", "resumed")]
    results += [pickle.loads(pickle.dumps(circuit)).count(), cc.Circuit.load(tmp_path / "circuit").count()]
    for result in results:
        assert (typed(result.value), result.satisfiable) == (typed(8 * multiplier), True)
    bounds = cc.bounds(formula, None)
    assert typed(bounds.lower) == typed(bounds.upper) == typed(8 * multiplier)
    assert not cc.count(formula, assume=[2, -3]).satisfiable
    assert not circuit.count([2, -3]).satisfiable


@each_multiplier
def test_weighted_counts_are_scaled(multiplier):
    formula = BASE.replace(weights={4: "1/4"}, multiplier=multiplier)
    for arithmetic, error in (("rational", 0), ("float", Fraction(1, 10**14))):
        for result in (
            cc.count(formula, arithmetic=arithmetic),
            cc.compile(formula, arithmetic=arithmetic).count(),
        ):
            assert abs(result.value - 4 * multiplier) <= error
            assert (type(result.value), result.satisfiable) == (Fraction, True)


@each_multiplier
def test_an_estimate_is_scaled_with_its_interval(multiplier):
    formula = cc.Formula(random_clauses(4, 30, 20), 30)
    plain = cc.count(formula, method="monte-carlo", seed=1)
    scaled = cc.count(formula.replace(multiplier=multiplier), method="monte-carlo", seed=1)
    assert not plain.exact
    assert (typed(scaled.value), scaled.satisfiable) == (typed(plain.value * multiplier), True)
    assert [scaled.lower, scaled.upper] == sorted([plain.lower * multiplier, plain.upper * multiplier])


def test_the_limit_of_count_up_to_is_on_the_scaled_count():
    formula = BASE.replace(multiplier="2/5")
    assert (cc.count_up_to(formula, 4), cc.count_up_to(formula, 3)) == (Fraction(16, 5), None)
    assert cc.count_up_to(cc.Formula(num_vars=200, multiplier=0), 0) == 0


def test_an_upper_bound_is_scaled_unless_that_would_turn_it_over():
    for multiplier in (0, Fraction(2, 5)):
        scaled = cc.upper_bound(BASE.replace(multiplier=multiplier), seed=1)
        assert scaled == multiplier * cc.upper_bound(BASE, seed=1)
    for verb in (cc.upper_bound, cc.count_up_to):
        with pytest.raises(ValueError, match="negative multiplier"):
            verb(BASE.replace(multiplier=-1), 10)


@each_multiplier
def test_models_and_fractions_are_left_alone(multiplier):
    for projection in (None, [1, 2]):
        plain = BASE.replace(projection=projection)
        formula = plain.replace(multiplier=multiplier)
        assert list(cc.models(formula)) == list(cc.models(plain))
        assert cc.solve(formula, seed=1) == cc.solve(plain, seed=1)
        assert (cc.sample(formula, 5, seed=1) == cc.sample(plain, 5, seed=1)).all()
        assert cc.leading_bits(formula, 8) == cc.leading_bits(plain, 8)
        assert dict(cc.compile(formula).marginals()) == dict(cc.compile(plain).marginals())


def test_a_checkpoint_knows_its_multiplier(tmp_path):
    cc.count(BASE.replace(multiplier="2/5"), checkpoint=tmp_path / "checkpoint")
    with pytest.raises(ValueError, match="clauses"):
        cc.count(BASE.replace(multiplier="2/7"), checkpoint=tmp_path / "checkpoint")


@pytest.mark.parametrize(("multiplier", "printed"), [("2/5", "frac 16/5"), (0, "int 0"), (-1, "int -8")])
def test_the_command_prints_the_scaled_count(multiplier, printed, tmp_path, capsys):
    path = str(tmp_path / "formula.cnf")
    BASE.replace(multiplier=multiplier).write(path)
    assert main(["count", path]) == 0
    assert {"s SATISFIABLE", f"c s exact arb {printed}"} <= set(capsys.readouterr().out.splitlines())
    assert main(["bounds", path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["upper"] == printed.split()[1]
