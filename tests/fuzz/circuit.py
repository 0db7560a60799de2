"""What must hold for any bytes given to `Circuit.load`. scratch.py gives the forms of an input."""

import functools
import math
import operator
import pickle
import random

from fuzz.scratch import AS_IT_STANDS, BYTE_ITEMS, WORD_ITEMS, content_of, file_with
from oracle import random_clauses

import cnfcount as cc
from cnfcount._io import circuit_binary, circuit_d4
from cnfcount._io.circuit_magic import MAGIC

WORDS = [
    *(b"\no ", b"\na ", b"\nt ", b"\nf ", b" 0\n", b" -", b"100000000", b"1000000001", b"\xff\xff\xff\x7f"),
    *(b"null", b"true", b"[]", b"{}", b"1e999", b"NaN", b'"0x1"', b'"-0x3"', b'[1,"0x1","0x2"],', b"\\ud800"),
]
D4_STYLE = (
    b"c x\r\no 1 0\na 2 0\no 3 0\nt 4 0\nf 6 0\n3 4 5 0\n3 4 6 -5 0\no 5 0\n5 4 3 1 0\n5 4 -1 2 0\n2 5 0\n"
)
MEMORY_LIMIT = 1 << 22
LISTED_UP_TO = 8  # variables


def seeds():
    plain = [cc.Formula(random_clauses(3, 7, size, seed=size), 8) for size in (1, 4, 9, 80)]
    plain.append(cc.Formula([[1, 2], [3, 4], [-5, 6], [5, 7]]))
    rich = plain[1].replace(
        projection=[1, 2, 5], weights={1: "1/3", 5: 0, -5: 2}, names={1: "é"}, multiplier=3
    )
    found = [bytes([AS_IT_STANDS]) + D4_STYLE + b"2 3 0\n1 6 -4 0\n1 2 4 0"]
    for formula in (*plain, rich, plain[2].replace(weights={2: -1, -2: 3}), cc.Formula(xors=[range(1, 7)])):
        circuit = cc.compile(formula)
        image, nodes = image_of(circuit), circuit._compiled.graph.to_bytes()
        header = image[len(MAGIC) + 20 : -32 - len(nodes)] + b"\n"
        found += [bytes([BYTE_ITEMS]) + header + nodes[::4], bytes([WORD_ITEMS]) + header + nodes]
        found.append(bytes([AS_IT_STANDS]) + (nnf_of(circuit) if formula in plain else image))
    return found + [bytes([AS_IT_STANDS]) + random_nnf(random.Random(seed)) for seed in range(40)]


def random_nnf(rng):
    """Shared nodes whose branches differ in their variables, as d4 writes them and `save` does not."""
    scopes, lines = {2: set()}, ["a 1 0", "t 2 0"]
    for node in range(3, rng.randint(5, 25)):
        first, second = rng.choice(list(scopes)), max(rng.choices(list(scopes), k=2))
        scope = scopes[first] | scopes[second]
        if not scopes[first] & scopes[second] and rng.random() < 0.4:
            lines += [f"a {node} 0", f"{node} {first} 0", f"{node} {second} 0"]
            scopes[node] = scope
        elif unused := sorted(set(range(1, LISTED_UP_TO + 1)) - scope):
            variable = rng.choice(unused)
            lines += [f"o {node} 0", f"{node} {first} {variable} 0", f"{node} {second} -{variable} 0"]
            scopes[node] = scope | {variable}
        else:
            lines.append(f"f {node} 0")
    return "\n".join([*lines, f"1 {max(scopes)} 0"]).encode()


def image_of(circuit):
    return circuit_binary.encode(circuit._stored())


def nnf_of(circuit):
    return circuit_d4.encode(circuit._stored())


def models_of_nnf(text, num_vars):
    """By truth tables of the text's nodes, which need neither decisions nor smoothness."""
    rows = range(1 << num_vars)
    everything = (1 << len(rows)) - 1
    kinds, edges = {}, {}
    for line in map(bytes.strip, text.removeprefix(b"\xef\xbb\xbf").split(b"\n")):
        if line[:1].isdigit():
            source, *edge, _ = map(int, line.split())
            edges.setdefault(source, []).append(edge)
        elif line and not line.startswith(b"c"):
            kinds[int(line[1:].split()[0])] = line[:1]

    @functools.cache
    def of_literal(literal):
        return sum(1 << row for row in rows if (row >> abs(literal) - 1 & 1) == (literal > 0))

    @functools.cache
    def of_node(node):
        join, table = (operator.and_, everything) if kinds[node] in b"at" else (operator.or_, 0)
        for target, *literals in edges.get(node, ()):
            table = join(table, functools.reduce(operator.and_, map(of_literal, literals), of_node(target)))
        return table

    signs = [(-variable, variable) for variable in range(1, num_vars + 1)]
    return {
        tuple(pair[row >> bit & 1] for bit, pair in enumerate(signs)) for row in rows if of_node(1) >> row & 1
    }


def check(data):
    """Whether the input was a circuit. Any exception is a failure."""
    content = content_of(data, circuit_binary.ENVELOPE)
    try:
        circuit = cc.Circuit.load(file_with(content), memory_limit=MEMORY_LIMIT)
    except cc.FormatError as error:
        assert error.cause.isprintable() and len(error.cause) < 1000
        return False
    except cc.LimitReached as stop:
        assert stop.limit == "memory"
        return False
    image = image_of(circuit)
    assert image_of(pickle.loads(pickle.dumps(circuit))) == image
    if circuit._compiled.graph.num_vars > LISTED_UP_TO:
        try:
            assert circuit.count(memory_limit=MEMORY_LIMIT).exact
        except cc.LimitReached as stop:
            assert stop.limit == "memory"
        return True
    models = check_answers(circuit)
    if not content.startswith(MAGIC):
        assert models == models_of_nnf(content, circuit.num_vars)
        assert set(map(tuple, cc.Circuit.load(file_with(nnf_of(circuit))).models())) == models
    return True


def check_answers(circuit):
    """The count, the marginals and the samples all agree with the list of models, which is returned."""
    models, weights = list(map(tuple, circuit.models())), circuit.weights or {}
    assert all(list(map(abs, model)) == list(circuit.variables) for model in models)
    has_helpers = circuit._compiled.graph.num_vars > len(circuit.variables)
    assert has_helpers or len(set(models)) == len(models)  # nothing checks that helpers are determined
    masses = [math.prod(weights.get(literal, 1) for literal in model) for model in models]
    total = sum(masses)
    assert circuit.count(arithmetic="rational").value == total * circuit.multiplier
    for variable in circuit.variables[:1]:
        part = sum(mass for mass, model in zip(masses, models, strict=True) if variable in model)
        assert circuit.count([variable], arithmetic="rational").value == part * circuit.multiplier
        assert not total or circuit.marginals(arithmetic="rational")[variable] * total == part
    if total and min(weights.values(), default=0) >= 0:
        assert all(0 <= share <= 1 for share in circuit.marginals().values())
        for row in circuit.sample(2, seed=1, threads=1).tolist():
            assert tuple(v if true else -v for v, true in zip(circuit.variables, row, strict=True)) in models
    return set(models)
