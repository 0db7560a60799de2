"""What must hold for any bytes given to `Circuit.load`. scratch.py gives the forms of an input."""

import functools
import math
import operator
import pickle
import random
import warnings

from fuzz.scratch import AS_IT_STANDS, BYTE_ITEMS, WORD_ITEMS, content_of, file_with
from oracle import random_clauses

import cnfcount as cc
from cnfcount._io import circuit_binary, circuit_d4
from cnfcount._io.circuit_magic import MAGIC, is_c2d

WORDS = [
    *(b"\no ", b"\na ", b"\nt ", b"\nf ", b" 0\n", b" -", b"100000000", b"1000000001", b"\xff\xff\xff\x7f"),
    *(b"nnf ", b"\nL ", b"\nA ", b"\nO ", b"\nc ", b" 2 ", b"4294967295"),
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
    for seed, write in enumerate([*WRITERS.values()] * 3):
        rng = random.Random(seed)
        text = write(random_decisions(random_clauses(3, 6, 6, seed=seed), rng), 7, rng)
        found.append(bytes([AS_IT_STANDS]) + text.encode())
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


def random_decisions(clauses, rng):
    """A small compiler. A node is "t", "f", or "a" or "o" with edges, each a pair of literals and a node."""

    @functools.cache
    def node_of(clauses):
        if not clauses or frozenset() in clauses:
            return "f" if clauses else "t"
        scope = set(map(abs, min(clauses, key=sorted)))
        for _ in clauses:
            part = frozenset(clause for clause in clauses if scope & set(map(abs, clause)))
            scope = {abs(literal) for clause in part for literal in clause}
        if part != clauses:
            return "a", ((), node_of(part)), ((), node_of(clauses - part))
        variable = rng.choice(sorted(scope))
        return "o", edge_of(clauses, variable), edge_of(clauses, -variable)

    def edge_of(clauses, literal):
        literals = []
        while literal:
            literals.insert(rng.randint(0, len(literals)), literal)
            clauses = frozenset(clause - {-literal} for clause in clauses if literal not in clause)
            literal = min((min(clause) for clause in clauses if len(clause) == 1), default=0)
        return tuple(literals), node_of(clauses)

    return "o", ((), node_of(frozenset(map(frozenset, clauses))))


def write_d4(root, num_vars, rng, form):
    """Ganak's form declares the root first, and the nodes 0 and 1 are its constants."""
    numbers, nodes, edges = ({"f": 0, "t": 1} if form == "ganak" else {}), [], []

    def visit(node):
        numbers[node] = len(numbers) + (form != "ganak")
        kind, *own = node
        has_degree = own and (form == "certified" or (form == "early" and (kind == "a" or len(own) == 1)))
        reasons = rng.sample(range(1, 99), rng.randint(0, 2)) if (form, kind) == ("certified", "o") else []
        nodes.append([kind, numbers[node], *[len(own)] * bool(has_degree), *reasons])
        for literals, child in own:
            mark = [1 if child in numbers else 2] * (form == "certified")
            if child not in numbers:
                visit(child)
            edges.append([numbers[node], numbers[child], *mark, *literals])

    visit(root)
    constants = [["f", 0], ["t", 1]] * (form == "ganak")
    return "".join(" ".join(map(str, line)) + " 0\n" for line in (*nodes, *constants, *edges))


def write_c2d(root, num_vars, rng):
    """Conjunctions are nested at random and shared, so that a decision's literal may lie deep."""
    lines = {}

    def add(*words):
        return lines.setdefault(" ".join(map(str, words)), len(lines))

    def conjoin(parts):
        rng.shuffle(parts)
        while len(parts) > 2 and rng.random() < 0.7:
            parts[:2] = [add("A", 2, *parts[:2])]
        return parts[0] if len(parts) == 1 else add("A", len(parts), *parts)

    @functools.cache
    def visit(node):
        kind, *own = node
        parts = [conjoin([*(add("L", each) for each in literals), visit(child)]) for literals, child in own]
        return add("A", len(parts), *parts) if kind in "at" else add("O", 0, len(parts), *parts)

    last = visit(root)
    return "\n".join([f"nnf {len(lines) + 1} 0 {num_vars}", *lines, f"A 1 {last}\n"])


WRITERS = {form: functools.partial(write_d4, form=form) for form in ("d4", "certified", "early", "ganak")}
WRITERS["c2d"] = write_c2d


def nodes_of_c2d(lines):
    """The root, and the kinds and the edges by node, in the terms of d4's format."""
    kinds, edges = {-1: b"t"}, {}
    for node, line in enumerate(lines[1:]):
        numbers = list(map(int, line[1:].split()))
        kinds[node] = b"o" if line.startswith(b"O") else b"a"
        children = numbers[2 if line.startswith(b"O") else 1 :]
        edges[node] = [[-1, *numbers]] if line.startswith(b"L") else [[child] for child in children]
    return len(lines) - 2, kinds, edges


def nodes_of_d4(lines):
    kinds, edges, has_marks = {}, {}, True
    for line in lines:
        if line[:1].isalpha():
            node, degree, *_ = map(int, line[1:].split())
            kinds[node] = line[:1]
            has_marks &= line[:1] in b"tf" or degree > 0
        else:
            source, *edge, _ = map(int, line.split())
            edges.setdefault(source, []).append(edge)
            has_marks &= edge[1:2] == [2] or (edge[1:2] == [1] and source != 1)
    edges = {node: [edge[:1] + edge[1 + has_marks :] for edge in own] for node, own in edges.items()}
    return next(iter(kinds)) if 0 in kinds else 1, kinds, edges


def image_of(circuit):
    return circuit_binary.encode(circuit._stored)


def nnf_of(circuit):
    return circuit_d4.encode(circuit._stored)


def models_of_nnf(text, num_vars):
    """By truth tables of the text's nodes, which need neither decisions nor smoothness."""
    rows = range(1 << num_vars)
    everything = (1 << len(rows)) - 1
    text = text.removeprefix(b"\xef\xbb\xbf")
    lines = [line for line in map(bytes.strip, text.split(b"\n")) if line and not line.startswith(b"c")]
    root, kinds, edges = (nodes_of_c2d if is_c2d(text) else nodes_of_d4)(lines)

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
        tuple(pair[row >> bit & 1] for bit, pair in enumerate(signs))
        for row in rows
        if of_node(root) >> row & 1
    }


def check(data):
    """Whether the input was a circuit. Any exception is a failure."""
    content = content_of(data, circuit_binary.ENVELOPE)
    try:
        with warnings.catch_warnings(action="ignore", category=cc.FormatWarning):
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
