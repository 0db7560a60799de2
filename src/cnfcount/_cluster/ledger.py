"""An exact count that is under way: what is counted, and the pieces that are still open.

The setup's problem falls into *parts* that share no clause. A part's count is its total so far plus its open
pieces, and the answer is the setup's factor times the product of those counts. A task trades some pieces of
a part for a value and smaller pieces with the same sum, so it does not matter who counts what, or when.
"""

import collections
import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cnfcount._cluster.search_setup import SearchSetup
from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.topdown.cubes import components_of
from cnfcount._engines import Number, Problem, Run

MOST_PARTS = 256


class Piece(NamedTuple):
    """`sign` times the count, inside `cube`, of all but the first `skipped` clauses.

    Only inclusion and exclusion skips clauses or subtracts. The other methods' pieces are plain cubes.
    """

    cube: tuple[int, ...] = ()
    skipped: int = 0
    sign: int = 1


# A task's answer: the sum of what it counted, the pieces that are left with the largest first, and its work.
Report = tuple[Number, list[Piece], int]


@dataclass(frozen=True, kw_only=True)
class Part:
    variables: tuple[int, ...]
    total: Number
    pieces: collections.Counter[Piece]

    @functools.cached_property
    def share_left(self) -> float:
        """The share of all assignments that lie in open pieces: a rough measure of the work that is left."""
        return sum(math.ldexp(number, -len(piece.cube)) for piece, number in self.pieces.items())

    def bounds(self, counted: int) -> tuple[Number, Number]:
        """Unweighted bounds, given the counted variables: a piece has at most its cube's assignments."""
        shapes = collections.Counter((piece.sign, len(piece.cube)) for piece in self.pieces.elements())
        most = {1: 0, -1: 0}
        for (sign, length), number in shapes.items():
            most[sign] += number << counted - length
        return max(self.total - most[-1], 0), self.total + most[1]


@dataclass(frozen=True, kw_only=True)
class Ledger:
    """It is immutable, so an interruption cannot leave it half updated. A finished one has no parts."""

    method: str
    setup: SearchSetup
    parts: tuple[Part, ...]
    work: int

    @staticmethod
    def opened(method: str, setup: SearchSetup, run: Run, work: int = 0) -> "Ledger":
        problem = setup.problem
        groups = _group(problem, run) if method == "components" else [range(1, problem.num_vars + 1)]
        whole = collections.Counter([Piece()])
        parts = tuple(Part(variables=tuple(sorted(group)), total=0, pieces=whole) for group in groups)
        return Ledger(method=method, setup=setup, parts=parts, work=work)

    @staticmethod
    def settled(value: Number, method: str) -> "Ledger":
        nothing = SearchSetup(Problem(clauses=Clauses(Budget()), num_vars=0), value)
        return Ledger(method=method, setup=nothing, parts=(), work=0)

    def after(self, index: int, done: Iterable[Piece], report: Report, run: Run) -> "Ledger":
        """The ledger once a task has traded the pieces `done` of a part for what it reports."""
        value, rest, work = report
        old = self.parts[index]
        pieces = old.pieces.copy()
        pieces.update(rest)
        for piece in done:
            pieces[piece] -= 1
            if not pieces[piece]:
                del pieces[piece]
        new = Part(variables=old.variables, total=run.arithmetic.sum(old.total, value), pieces=pieces)
        parts = (*self.parts[:index], new, *self.parts[index + 1 :])
        if not (new.pieces or new.total):
            return Ledger.settled(0, self.method)
        if not any(part.pieces for part in parts):
            total = run.arithmetic.product(self.setup.factor, *(part.total for part in parts))
            return Ledger.settled(total, self.method)
        return replace(self, parts=parts, work=self.work + work)

    @property
    def num_pieces(self) -> int:
        return sum(part.pieces.total() for part in self.parts)

    @functools.cached_property
    def share_left(self) -> float:
        left = sum(part.share_left * len(part.variables) for part in self.parts)
        return left / max(self.setup.problem.num_vars, 1)

    def bounds(self) -> tuple[Number, Number]:
        """Certain bounds, valid only for a count without weights."""
        counted = set(self.setup.problem.counted)
        lower = upper = self.setup.factor
        for part in self.parts:
            least, most = part.bounds(len(counted.intersection(part.variables)))
            lower, upper = lower * least, upper * most
        return lower, upper


def _group(problem: Problem, run: Run) -> Sequence[Iterable[int]]:
    """The variables of each part. Components, largest first, each join the group that is smallest so far."""
    groups: list[list[int]] = [[] for _ in range(MOST_PARTS)]
    for component in run.paced(sorted(components_of(run.budget, problem.clauses), key=len, reverse=True)):
        min(groups, key=len).extend(component)
    return [group for group in groups if group] or [[]]
