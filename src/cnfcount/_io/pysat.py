"""PySAT's formula objects. They are only looked at: PySAT's own encoder would change its global numbering.

An expression is encoded after Tseitin, with each helper variable equivalent to its gate, and is projected on
its own atoms.
"""

import functools
import itertools
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from cnfcount._base.arguments import whole_number
from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import VARIABLE_LIMIT, Clauses
from cnfcount._io.dimacs import read_comments
from cnfcount._io.parts import Parts

# Any other type of node keeps its operands in `subformulas`.
_OPERAND_FIELDS = {
    "ATOM": (),
    "CNF": (),
    "NEG": ("subformula",),
    "IMPL": ("left", "right"),
    "ITE": ("cond", "cons1", "cons2"),
}


def from_cnf(cnf: Any, num_vars: int, budget: Budget) -> Parts:
    """A `CNF`, with what its comments say, over at least `num_vars` variables."""
    if getattr(cnf, "atmosts", None):
        raise ValueError("cardinality constraints cannot be counted: encode them as clauses")
    # Once PySAT has encoded a CNF inside an expression, it has a name, and `nv` holds that global number.
    declared = 0 if getattr(cnf, "name", None) else whole_number("nv", cnf.nv)
    if declared > VARIABLE_LIMIT:
        raise ValueError(f"nv is above the limit of {VARIABLE_LIMIT:,}")
    clauses = Clauses.from_lists(budget, cnf.clauses, max(num_vars, declared))
    if not getattr(cnf, "comments", None):
        return Parts(clauses)
    parts = read_comments(cnf.comments, clauses.num_vars, budget)
    if parts.clauses.num_vars > clauses.num_vars:
        clauses = Clauses.from_lists(budget, cnf.clauses, parts.clauses.num_vars)
    return parts._replace(clauses=clauses)


def from_expression(root: Any, num_vars: int, budget: Budget) -> Parts:
    """An integer atom keeps its number. The others are numbered after those, in the order of their names."""
    numbered: set[int] = set()
    labels: dict[Hashable, str] = {}
    for node in _walk([root], budget):
        if node.type.name == "CNF":
            parts = from_cnf(node, 0, budget)
            if parts.task != "mc" or parts.multiplier != 1 or parts.xors:
                raise ValueError("a CNF whose comments change its count cannot be part of an expression")
            numbered.update(range(1, parts.clauses.num_vars + 1))
        elif node.type.name == "ATOM" and type(node.object) is int:
            numbered.add(whole_number("an atom", node.object, 1))
        elif node.type.name == "ATOM" and type(node.object) is not bool:
            labels[_key(node)] = str(node.object)
    numbers = itertools.count(max(numbered, default=0) + 1)
    variables = {key: next(numbers) for key in sorted(labels, key=labels.__getitem__)}
    atoms = (*sorted(numbered), *variables.values())
    if max(atoms, default=0) > VARIABLE_LIMIT:
        raise ValueError(f"an atom is above the limit of {VARIABLE_LIMIT:,} variables")
    rows = _Encoder(variables, numbers).encode(root, budget)
    clauses = Clauses.from_lists(budget, rows, max([num_vars, *atoms[-1:]]))
    names = {variable: labels[key] for key, variable in variables.items() if labels[key]}
    return Parts(clauses, projection=None if len(atoms) == clauses.num_vars else atoms, names=names)


class _Encoder:
    """`variables` numbers the atoms that are not integers, and `helpers` gives unused variables."""

    def __init__(self, variables: dict[Hashable, int], helpers: Iterator[int]) -> None:
        self._variables, self._helpers = variables, helpers
        self._clauses: list[list[int]] = []

    def encode(self, root: Any, budget: Budget) -> list[list[int]]:
        """The conjuncts at the top become clauses directly, so a formula in CNF gets no helper."""
        disjunctions = []
        for node in _walk([root], budget, through="AND"):
            if node.type.name == "CNF":
                self._clauses += node.clauses
            elif node.type.name != "AND":
                disjunctions.append(_operands(node) if node.type.name == "OR" else [node])
        literals: dict[int, int] = {}  # by the identity of a node
        for node in _walk(itertools.chain(*disjunctions), budget):
            literals[id(node)] = self._literal(node, [literals[id(operand)] for operand in _operands(node)])
        return self._clauses + [[literals[id(node)] for node in row] for row in disjunctions]

    def _literal(self, node: Any, inputs: list[int]) -> int:
        match node.type.name:
            case "ATOM" if type(node.object) is bool:
                return self._all([]) if node.object else self._any([])
            case "ATOM":
                return node.object if type(node.object) is int else self._variables[_key(node)]
            case "NEG":
                return -inputs[0]
            case "AND":
                return self._all(inputs)
            case "OR":
                return self._any(inputs)
            case "IMPL":
                return self._any([-inputs[0], inputs[1]])
            case "EQ":  # all are equal
                return self._any([self._all(inputs), -self._any(inputs)])
            case "XOR":
                return functools.reduce(lambda first, second: self._choice(first, -second, second), inputs)
            case "ITE":
                return self._choice(*inputs)
            case "CNF":
                return self._all([self._any(clause) for clause in node.clauses])
        raise TypeError(f"PySAT's {type(node).__name__} cannot be counted")

    def _all(self, inputs: list[int]) -> int:
        gate = next(self._helpers)
        self._clauses += [[gate, *(-each for each in inputs)], *([-gate, each] for each in inputs)]
        return gate

    def _any(self, inputs: list[int]) -> int:
        return -self._all([-each for each in inputs])

    def _choice(self, condition: int, then: int, otherwise: int) -> int:
        gate = next(self._helpers)
        for unless, value in ((-condition, then), (condition, otherwise)):
            self._clauses += [[unless, -gate, value], [unless, gate, -value]]
        return gate


def _key(atom: Any) -> Hashable:
    """Equal atoms from two of PySAT's contexts are two objects, but one variable."""
    return (type(atom.object), atom.object) if isinstance(atom.object, Hashable) else id(atom.object)


def _operands(node: Any) -> list[Any]:
    fields = _OPERAND_FIELDS.get(node.type.name)
    operands: list[Any] = node.subformulas if fields is None else [getattr(node, name) for name in fields]
    has_lost_operands = not operands and fields != ()
    if has_lost_operands or any(part is None for part in (*operands, getattr(node, "object", 0))):
        raise ValueError("this PySAT formula was emptied by Formula.cleanup")
    return operands


def _walk(roots: Iterable[Any], budget: Budget, through: str | None = None) -> Iterator[Any]:
    """Each node once, after its operands. With `through`, only the operands of that type of node are visited.

    It does not recurse, since an expression that was built in a loop can be deep.
    """
    seen, stack = set(), [(root, False) for root in roots]
    while stack:
        budget.check()
        node, is_ready = stack.pop()
        if is_ready:
            yield node
        elif id(node) not in seen:
            seen.add(id(node))
            stack.append((node, True))
            if through in (None, node.type.name):
                stack += [(operand, False) for operand in reversed(_operands(node))]
