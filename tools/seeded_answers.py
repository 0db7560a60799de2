"""Prints what every method answers under fixed seeds, a line each, for comparing two platforms with diff.

A count comes with its statistics, which differ as soon as two searches part, even if both end right.
"""

import hashlib
import io
import itertools
import random
from fractions import Fraction

import cnfcount as cc
from cnfcount._plan import methods

SEEDS = (1, 2, 3)
MACHINE_STATS = ("instruction_set", "memory_peak", "seconds")
# A shape is (width, variables, clauses).
EXACT_SHAPES = {
    "auto": [(3, 50, 100), (2, 200, 150), (8, 60, 40)],
    "components": [(3, 40, 80), (3, 90, 360), (2, 200, 150)],
    "packed": [(3, 20, 40), (3, 50, 100), (3, 80, 320)],
    "monotone": [(8, 60, 40), (40, 400, 90)],
    "enumerate": [(3, 40, 150)],
}


def random_clauses(width, num_vars, num_clauses, seed):
    rng = random.Random(seed)
    rows = (rng.sample(range(1, num_vars + 1), width) for _ in range(num_clauses))
    return [[variable * rng.choice((-1, 1)) for variable in row] for row in rows]


def describe(count):
    stats = {name: value for name, value in count.stats.items() if name not in MACHINE_STATS}
    return count.value, count.method, stats


def digest(rows):
    return hashlib.sha256(rows.tobytes()).hexdigest()


def counts(seed):
    options = {"seed": seed, "threads": 1}
    for method, shapes in EXACT_SHAPES.items():
        for shape in shapes:
            yield (
                f"{method} {shape}",
                describe(cc.count(random_clauses(*shape, seed), method=method, **options)),
            )
    for method, shape in itertools.product(methods.names("estimate"), [(3, 36, 50), (5, 60, 150)]):
        if method != "hashing" or shape[0] == 3:
            estimate = cc.count(
                random_clauses(*shape, seed), method=method, epsilon=0.8, delta=0.2, **options
            )
            yield f"estimate by {method} {shape}", describe(estimate)
    yield "upper bound", cc.upper_bound(random_clauses(3, 36, 50, seed), **options)


def weights_and_projections(seed):
    clauses = random_clauses(3, 30, 60, seed)
    weights = {literal: Fraction(40 + literal, 77) for literal in range(-30, 31) if literal}
    for name, formula in {
        "weighted": cc.Formula(clauses, weights=weights),
        "projected": cc.Formula(clauses, projection=range(1, 16)),
        "with XORs": cc.Formula(clauses, xors=random_clauses(7, 30, 5, seed)),
    }.items():
        yield name, describe(cc.count(formula, seed=seed, threads=1))
        circuit = cc.compile(formula, threads=1)
        yield (
            f"{name}, compiled",
            (circuit.num_nodes, circuit.marginals(), digest(circuit.sample(200, seed=seed))),
        )


def models_and_verdicts(seed):
    for method in methods.names("sample"):
        clauses = random_clauses(2 if method in ("disjoint", "stars") else 3, 24, 16, seed)
        yield f"samples by {method}", digest(cc.sample(clauses, 50, method=method, seed=seed, threads=1))
    for method in methods.names("solve"):
        yield (
            f"model by {method}",
            cc.solve(random_clauses(3, 30, 70, seed), method=method, seed=seed, threads=1),
        )
    for method in methods.names("threshold"):
        verdict = cc.at_least(random_clauses(3, 12, 6, seed), "1/2", method=method, threads=1)
        yield f"threshold by {method}", (verdict.holds, verdict.lower, verdict.upper)


def bytes_above_127():
    """A plain `char` is signed on one platform and not on the next."""
    for byte in (b"\x80", b"\xb1", b"\xff"):
        try:
            cc.read(io.BytesIO(b"p cnf 2 1\n1 2" + byte + b" 0\n"))
        except cc.FormatError as error:
            yield f"byte {byte.hex()}", ascii(str(error))


def main():
    for seed, questions in itertools.product(SEEDS, (counts, weights_and_projections, models_and_verdicts)):
        for question, answer in questions(seed):
            print(f"seed {seed}, {question}: {answer}")
    for question, answer in bytes_above_127():
        print(f"{question}: {answer}")


if __name__ == "__main__":
    main()
