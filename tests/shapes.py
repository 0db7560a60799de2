"""Random formulas of several kinds, big enough to split, learn and evict, with a truth-table count."""

import functools
import math
from fractions import Fraction

import numpy as np

import cnfcount as cc
from cnfcount._engines.exact.components import Techniques

NO_PREPROCESSING = dict.fromkeys(("probe", "sweep", "vivify", "eliminate", "support"), False)


def _signed(rng, variables):
    return [variable * rng.choice((-1, 1)) for variable in variables]


def _dress(rng, clauses, num_vars, xors=()):
    """Add a projection and weights, each about half the time."""
    shown = [v for v in range(1, num_vars + 1) if rng.random() < 0.6] if rng.random() < 0.5 else None
    weights = None
    if rng.random() < 0.4:
        counted = range(1, num_vars + 1) if shown is None else shown
        chosen = rng.sample(counted, min(len(counted), rng.randint(0, 5)))
        weights = {
            sign * v: Fraction(rng.randint(-1, 4), rng.randint(1, 3)) for v in chosen for sign in (1, -1)
        }
    return cc.Formula(clauses, num_vars=num_vars, projection=shown, weights=weights, xors=xors)


def uniform(rng):
    num_vars, width = rng.randint(6, 18), rng.randint(2, 4)
    count = int(num_vars * rng.uniform(0.3, (1.2, 4.5, 10)[width - 2]))
    return _dress(
        rng, [_signed(rng, rng.sample(range(1, num_vars + 1), width)) for _ in range(count)], num_vars
    )


def clusters(rng):
    """Dense blocks behind a few switches, so that a block is often unsatisfiable beside one that is not."""
    switches, size, blocks = rng.randint(1, 3), rng.randint(4, 5), 3
    clauses = []
    for block in range(blocks):
        variables = range(switches + block * size + 1, switches + (block + 1) * size + 1)
        for _ in range(rng.randint(size, 9 * size)):
            guard = rng.sample(range(1, switches + 1), rng.random() < 0.7)
            clauses.append(_signed(rng, rng.sample(variables, 3) + guard))
    return _dress(rng, clauses, switches + blocks * size)


def circuit(rng):
    inputs, num_vars = rng.randint(3, 9), rng.randint(10, 18)
    clauses, xors = [], []
    for gate in range(inputs + 1, num_vars + 1):
        a, b, c = _signed(rng, rng.sample(range(1, gate), 3))
        kind = rng.randrange(5)
        if kind == 0:
            xors.append([a, b, gate])
        elif kind == 1:
            clauses += [[-a, -b, gate], [-a, b, -gate], [a, -c, gate], [a, c, -gate]]
        else:
            fan_in = [a, b, c][: kind - 1]
            clauses += [[gate, *(-x for x in fan_in)], *([-gate, x] for x in fan_in)]
    clauses += [
        _signed(rng, rng.sample(range(1, num_vars + 1), rng.randint(1, 4))) for _ in range(rng.randint(0, 6))
    ]
    return _dress(rng, clauses, num_vars, xors)


def band(rng):
    num_vars = rng.randint(10, 18)
    starts = [rng.randint(1, num_vars - 4) for _ in range(rng.randint(num_vars, 3 * num_vars))]
    clauses = [_signed(rng, rng.sample(range(start, start + 5), rng.randint(2, 4))) for start in starts]
    return _dress(rng, [*clauses, _signed(rng, range(1, num_vars + 1))], num_vars)


SHAPES = (uniform, clusters, circuit, band)


def large_clusters(rng):
    """Up to 62 variables, too many for a truth table: blocks near their threshold, behind shared switches."""
    switches, size, blocks = rng.randint(2, 6), rng.randint(8, 14), rng.randint(2, 4)
    num_vars = switches + blocks * size
    clauses = []
    for block in range(blocks):
        variables = range(switches + block * size + 1, switches + (block + 1) * size + 1)
        for _ in range(int(size * rng.uniform(2, 6.5))):
            guard = rng.sample(range(1, switches + 1), rng.choice((0, 1, 1, 2)))
            clauses.append(_signed(rng, rng.sample(variables, 3) + guard))
    clauses += [_signed(rng, rng.sample(range(1, num_vars + 1), 3)) for _ in range(rng.randint(0, 3))]
    shown = [*range(1, switches + 1), *rng.sample(range(1, num_vars + 1), 7)] if rng.random() < 0.4 else None
    return cc.Formula(clauses, num_vars=num_vars, projection=shown)


def bridged(rng):
    """Blocks that a switch joins one way and overloads the other, so clauses learnt earlier span siblings."""
    switches, size, blocks = rng.randint(3, 6), rng.randint(8, 12), rng.randint(2, 3)
    num_vars = switches + blocks * size
    clauses = []
    for block in range(blocks):
        variables = range(switches + block * size + 1, switches + (block + 1) * size + 1)
        clauses += [_signed(rng, rng.sample(variables, 3)) for _ in range(int(size * rng.uniform(1.5, 3.5)))]
        for _ in range(int(size * rng.uniform(1, 4)) if block else 0):
            clauses.append([*_signed(rng, rng.sample(variables, 3)), rng.randint(1, switches)])
    for _ in range(rng.randint(4, 20)):
        ends = _signed(rng, rng.sample(range(switches + 1, num_vars + 1), 2))
        clauses.append([*ends, -rng.randint(1, switches)])
    return cc.Formula(clauses, num_vars=num_vars)


def comparisons(bits, others):
    """The first number is less than each of the others, by hidden carries that the clauses only bound."""
    num_vars = shown = bits * (others + 1)
    clauses = []
    for other in range(1, others + 1):
        clauses += [[-(num_vars + 1)], [num_vars + bits + 1]]
        for a in range(1, bits + 1):
            b, before, after = other * bits + a, num_vars + a, num_vars + a + 1
            clauses += [[x, y, -after] for x, y in ((-a, b), (-a, before), (b, before))]
        num_vars += bits + 1
    return cc.Formula(clauses, projection=range(1, shown + 1))


def random_passes(rng):
    """Options that switch each pass of the preprocessor on or off."""
    passes = {name: rng.random() < 0.5 for name in NO_PREPROCESSING}
    return passes | {"eliminate_growth": rng.choice((0, 8))} if rng.random() < 0.7 else NO_PREPROCESSING


def random_techniques(rng, large=False):
    def coin():
        return rng.random() < 0.5

    return Techniques(
        decomposition=coin(),
        tables=coin(),
        diagrams=coin(),
        first_collection=rng.choice((8, 32, 4096)),
        leaf_vars=rng.choice((0, 0, 4, 30)),
        patience=rng.choice((0, 2, 16)),
        cache_bytes=rng.choice((None, 100_000 if large else 1, 30_000 if large else 3000)),
        slice=rng.choice((3000 if large else 1, 10_000 if large else 300, 100_000)),
        quick_search=coin(),
        first_effort=rng.choice((1000, 100_000)),
    )


@functools.cache
def _columns(num_vars):
    """The truth table of each variable, as an integer with a bit for each assignment."""
    rows = np.arange(1 << num_vars)
    tables = (np.packbits(rows >> shift & 1, bitorder="little") for shift in range(num_vars))
    return [0, *(int.from_bytes(table.tobytes(), "little") for table in tables)]


def reference_count(formula):
    columns = _columns(formula.num_vars)
    everything = (1 << (1 << formula.num_vars)) - 1

    def table(literal):
        return columns[literal] if literal > 0 else everything ^ columns[-literal]

    models = everything
    for clause in formula.clauses:
        models &= functools.reduce(int.__or__, map(table, clause), 0)
    for row in formula.xors:
        models &= functools.reduce(int.__xor__, map(table, row), 0)
    for variable in range(1, formula.num_vars + 1):
        if formula.projection is not None and variable not in formula.projection:
            models = (models | models >> (1 << variable - 1)) & table(-variable)
    parts = [((), models)]
    for variable in (literal for literal in formula.weights or () if literal > 0):
        parts = [((*cube, x), part & table(x)) for cube, part in parts for x in (variable, -variable)]
    return sum(math.prod(formula.weights[x] for x in cube) * part.bit_count() for cube, part in parts)
