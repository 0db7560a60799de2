"""Formulas with sunflowers in them, and a counter that shares no code with the package."""

import functools
import random
from fractions import Fraction


def fraction_of(clauses):
    """The fraction of all assignments that are models, by splitting on the commonest variable."""

    @functools.cache
    def split(rest):
        if not rest or frozenset() in rest:
            return Fraction(not rest)
        variables = [abs(literal) for clause in rest for literal in clause]
        chosen = max(sorted(set(variables)), key=variables.count)
        halves = (frozenset(c - {-true} for c in rest if true not in c) for true in (chosen, -chosen))
        return sum(map(split, halves)) / 2

    return split(frozenset(frozenset(c) for c in clauses if not any(-literal in c for literal in c)))


def hub_clauses(width, seed, hubs=3, others=10):
    """A few cores on the hub variables, each with several petals on the others, and some stray clauses."""
    rng = random.Random(seed)

    def literals(variables, count):
        return [variable * rng.choice((-1, 1, 1)) for variable in rng.sample(variables, count)]

    outside = range(hubs + 1, hubs + others + 1)
    clauses = [literals(range(1, hubs + others + 1), width) for _ in range(rng.randrange(3))]
    for _ in range(rng.randint(1, 3)):
        core = literals(range(1, hubs + 1), rng.randint(1, min(hubs, width - 1)))
        clauses += [
            core + literals(outside, rng.randint(1, width - len(core))) for _ in range(rng.randint(2, 9))
        ]
    rng.shuffle(clauses)
    return clauses


def sunflower(core, petals, width, first):
    """Clauses of a core and disjoint petals of `width` variables, numbered from `first`."""
    return [[*core, *range(first + width * i, first + width * (i + 1))] for i in range(petals)]


def around(fraction):
    """Thresholds at, just above and just below a fraction."""
    step = Fraction(1, 3 << 40)
    return [threshold for threshold in (fraction, fraction + step, fraction - step) if 0 <= threshold <= 1]


def passes(fraction, threshold, strict):
    return fraction > threshold if strict else fraction >= threshold
