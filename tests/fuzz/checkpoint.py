"""What must hold for any bytes in a checkpoint's place.

scratch.py gives the forms of an input. A small checkpoint that loads is given the identity of a real count
and resumed, and the answer must be what its pieces add up to.
"""

import functools
import itertools
import json
import math
import struct
from fractions import Fraction

from fuzz.scratch import AS_IT_STANDS, BYTE_ITEMS, WORD_ITEMS, content_of, file_with
from oracle import random_clauses

import cnfcount as cc
import cnfcount._plan.distributed
from cnfcount._cluster import checkpoint
from cnfcount._cluster.checkpoint_format import ENVELOPE, PARTS, decode, encode, identity_of
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run

WORDS = [
    *(b"null", b"true", b"[]", b"{}", b"1e999", b"NaN", b"100000000", b"2147483647", b"\xff\xff\xff\x7f"),
    *(b'"packed"', b'"monotone"', b'"components"', b'"float"', b'"rational"', b'"integer"', b"/0", b"-1,"),
    *(b"[[1,-2],0,1],", b'[2,"1/3","0"],', b'{"variables":[],"total":"1","pieces":[]},', b"\\ud800"),
]
MEMORY_LIMIT = 1 << 26
RESUMED_UP_TO = 8  # variables
# The count that a checkpoint is made to belong to. It is searched beside the pieces, and must not end first.
HARD = cc.Formula(random_clauses(3, 200, 400))


def seeds():
    clauses = [[1, 2], [-1, 3], [2, 3, -4], [5, -6], [-5, 6, 7]]
    weights = [[1, "1/3", "2/3"], [6, "0", "a"]]
    whole = [{"variables": [*range(1, 8)], "total": "4", "pieces": [[[-1, 5], 0, 1], [[1], 0, 1]]}]
    signed = [whole[0] | {"pieces": [[[], 1, 1], [[-1, -2], 1, -1]]}]
    apart = [
        {"variables": [1, 2, 3, 4], "total": "3", "pieces": [[[1], 0, 1]]},
        {"variables": [5, 6, 7], "total": "0", "pieces": [[[], 0, 1]]},
    ]
    fields = {"method": "components", "num_vars": 7, "projection": None, "weights": None, "factor": "3"}
    fields |= {"order": [4, 2, 1, 3, 5, 7, 6], "depths": [0, 0, 1, 1, 0, 1, 2], "width": 2, "guided": True}
    found = []
    for arithmetic, changes in (
        ("integer", {"parts": whole}),
        ("integer", {"parts": apart, "projection": [1, 3, 6], "guided": False}),
        ("integer", {"parts": whole, "method": "packed", "order": [], "depths": []}),
        ("integer", {"parts": signed, "method": "monotone", "order": [], "depths": []}),
        ("float", {"parts": apart, "weights": weights, "factor": "1/3"}),
        ("rational", {"parts": apart, "weights": [*weights, [3, "-2", "1"]], "projection": [1, 3, 5, 6]}),
    ):
        identity = dict.fromkeys(PARTS, "") | {"arithmetic": arithmetic}
        header = json.dumps(
            fields | changes | {"work": 0, "identity": identity}, separators=(",", ":")
        ).encode()
        items = [literal for clause in clauses for literal in (*clause, 0)]
        for form, code in ((BYTE_ITEMS, "b"), (WORD_ITEMS, "i")):
            found.append(bytes([form]) + header + b"\n" + struct.pack(f"<{len(items)}{code}", *items))
    return [*found, bytes([AS_IT_STANDS]) + content_of(found[0], ENVELOPE)]


@functools.cache
def owner(arithmetic):
    """A formula, the keywords of its count, and the identity of that count."""
    formula = HARD if arithmetic == "integer" else HARD.replace(weights={1: "1/3"})
    with Run() as run:
        problem = prepare(formula, run, rational=arithmetic == "rational")[1]
    keywords = {} if arithmetic == "integer" else {"arithmetic": arithmetic}
    return formula, keywords, identity_of(formula, (), problem, Run())


def value_of_part(part, problem):
    """By enumeration, as docs/formats.md defines it."""
    inside, weights, total = set(part.variables), problem.weights or {}, part.total
    counted = inside.intersection(problem.counted)
    for piece in part.pieces.elements():
        clauses = problem.clauses.to_lists()[piece.skipped :]
        clauses = [clause for clause in clauses if inside.issuperset(map(abs, clause))]
        clauses += [[literal] for literal in piece.cube]
        models = {
            frozenset(literal for literal in model if abs(literal) in counted)
            for model in map(set, itertools.product(*((-variable, variable) for variable in inside)))
            if not any(map(model.isdisjoint, clauses))
        }
        total += piece.sign * sum(math.prod(weights.get(literal, 1) for literal in model) for model in models)
    return total


def check(data):
    """Whether the input was a checkpoint. Any exception is a failure."""
    try:
        with Run(memory_limit=MEMORY_LIMIT) as run:
            contents = checkpoint.read(str(file_with(content_of(data, ENVELOPE))), run)
    except cc.FormatError as error:
        assert error.cause.isprintable() and len(error.cause) < 1000
        return False
    if contents is None:
        return False
    identity, ledger = contents
    image = encode(identity, ledger)
    assert encode(*decode(image, Run())) == image
    if ledger.setup.problem.num_vars <= RESUMED_UP_TO:
        formula, keywords, identity = owner(identity["arithmetic"])
        path = file_with(encode(identity, ledger))
        found = cc.count(formula, method=ledger.method, checkpoint=path, threads=1, **keywords).value
        values = [value_of_part(part, ledger.setup.problem) for part in ledger.parts]
        expected = ledger.setup.factor * math.prod(values)
        tolerance = Fraction(1, 10**12) if identity["arithmetic"] == "float" else 0
        assert abs(found - expected) <= tolerance * abs(expected)
    return True
