"""No value in an option's range makes any verb wrong."""

import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from shapes import SHAPES, random_options, reference_count

import cnfcount as cc
from cnfcount._base.weights import has_negative


def count_in_pieces(formula, truth, keywords):
    keywords["options"] |= {"local_work": 0, "opening_work": 0}
    with ThreadPoolExecutor(2) as executor:
        return cc.count(formula, arithmetic="rational", executor=executor, **keywords) == truth


def estimate(formula, truth, keywords):
    result = cc.count(formula, epsilon=1, delta=0.001, arithmetic="rational", seed=1, **keywords)
    return result == truth if result.exact else result.lower <= truth <= result.upper


def bounds(formula, truth, keywords):
    found = cc.bounds(formula, **keywords)
    return found.lower == truth == found.upper


def compile(formula, truth, keywords):
    return cc.compile(formula, arithmetic="rational", **keywords).count() == truth


def sample(formula, truth, keywords):
    if not truth or has_negative(formula.weights):
        return True
    rows = cc.sample(formula, 3, seed=1, **keywords).tolist()
    models = [[v if true else -v for v, true in zip(formula.variables, row, strict=True)] for row in rows]
    return all(cc.count(formula, assume=model) > 0 for model in models)


def solve(formula, truth, keywords):
    model = cc.solve(formula, **keywords)
    plain = formula.replace(projection=None, weights=None)
    return cc.count(plain) == 0 if model is None else cc.count(plain, assume=model) == 1


def at_least(formula, truth, keywords):
    plain = formula.replace(projection=None, weights=None)
    share = Fraction(reference_count(plain), 1 << plain.num_vars)
    return cc.at_least(plain, share, **keywords) and not cc.at_least(plain, share, strict=True, **keywords)


VERBS = (count_in_pieces, estimate, bounds, compile, sample, solve, at_least)


def is_right(verb, seed):
    rng = random.Random(seed)
    formula = rng.choice(SHAPES)(rng)
    keywords = {"options": random_options(rng), "threads": rng.choice((1, 1, 3)), "time_limit": 60}
    return verb(formula, reference_count(formula), keywords)


@pytest.mark.parametrize("verb", VERBS, ids=lambda verb: verb.__name__)
def test_a_verb_is_right_under_random_options(verb):
    assert [seed for seed in range(40) if not is_right(verb, seed)] == []
