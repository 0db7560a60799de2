"""Arithmetic that can be stopped gives Python's own results, and looks at the limits as it goes."""

import decimal
import math
import random
from fractions import Fraction

import pytest

from cnfcount._base import digits
from cnfcount._core.base.arithmetic import dyadic
from cnfcount._core.base.budget import Stopped
from cnfcount._runtime.run import Run


def integer(rng):
    """Often with many twos or fives, all ones, or a factor that others share."""
    plain = rng.getrandbits(rng.choice((0, 1, 60, 130, 700, 3000)))
    special = (1, 1, 2 ** rng.randrange(900), 5 ** rng.randrange(900), 10**300, 3**500, 2**800 - 1)
    return rng.choice((1, plain, plain, -plain)) * rng.choice(special)


def number(rng):
    return integer(rng) if rng.random() < 0.3 else Fraction(integer(rng), integer(rng) or 1)


def exactly(value):
    return type(value), value.numerator, value.denominator


@pytest.mark.parametrize("step", [128, 1000, 100_000])
def test_each_operation_gives_what_python_does(step):
    arithmetic, rng = Run(options={"arithmetic_step": step}).arithmetic, random.Random(step)
    for _ in range(300):
        terms = [number(rng) for _ in range(rng.randrange(5))]
        first, second, bits = number(rng), number(rng), rng.randrange(-500, 500)
        assert exactly(arithmetic.product(*terms)) == exactly(math.prod(terms))
        assert exactly(arithmetic.sum(*terms)) == exactly(sum(terms))
        assert exactly(arithmetic.power(first, bits % 6)) == exactly(first ** (bits % 6))
        assert exactly(dyadic(first.numerator, bits)) == exactly(first.numerator / Fraction(2) ** bits)
        assert arithmetic.floor(first, abs(bits)) == math.floor(first * 2 ** abs(bits))
        for other in (second, first * Fraction(rng.randrange(1, 40), rng.randrange(1, 40))):
            assert list(arithmetic.ordered(first, other)) == sorted([first, other])
        if second:
            assert exactly(arithmetic.quotient(first, second)) == exactly(Fraction(first) / second)


LONG, OTHER = (random.Random(seed).getrandbits(3_000_000) for seed in (1, 2))


@pytest.mark.parametrize(
    "operation",
    [
        lambda arithmetic: arithmetic.product(LONG, OTHER),
        lambda arithmetic: arithmetic.product(*range(1, 10_000)),
        lambda arithmetic: arithmetic.quotient(LONG, OTHER),
        lambda arithmetic: arithmetic.power(Fraction(2, 3), 10**8),
        lambda arithmetic: arithmetic.sum(1 / Fraction(LONG), 1 / Fraction(OTHER)),
    ],
)
def test_a_long_operation_looks_at_the_limits_again_and_again(operation):
    run = Run()
    run.budget.inject_fault(poll=10)
    with pytest.raises(Stopped):
        operation(run.arithmetic)


def test_short_numbers_and_powers_of_two_need_no_look():
    """So the bounds of a stopped call can still be noted."""
    run = Run()
    run.budget.cancel()
    assert run.arithmetic.product(3 << 10**6, Fraction(5, 7 << 10**6)) == Fraction(15, 7)


def test_long_numbers_are_printed_rightly_in_short_steps(monkeypatch):
    monkeypatch.setattr(digits, "_STEP_DIGITS", 200)
    rng = random.Random(1)
    for bits in (2047, 2048, 2049, 2050, 4097, 9000):
        for top in (rng.getrandbits(bits), -(2**bits), 1 - 2**bits, 10 ** (bits // 3)):
            assert digits.to_text(top) == str(top)
            for bottom in (1, 7, 10**3000, rng.getrandbits(7000)):
                rounded = decimal.Context(prec=16).divide(top, bottom)
                assert digits.to_scientific(Fraction(top, bottom)) == f"{rounded:.15e}"
