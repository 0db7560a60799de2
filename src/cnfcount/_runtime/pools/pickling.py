"""A job as bytes: a pickle that can also hold the core's objects, to be rebuilt on the worker's budget."""

import functools
import io
import pickle
from collections.abc import Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import Any

from cnfcount._core.base.budget import Budget
from cnfcount._core.circuit.graph import Graph
from cnfcount._core.formula.bulk import from_array, pack
from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.montecarlo.proposal import Proposal
from cnfcount._core.montecarlo.selection import Selection


class _Pickler(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, Clauses):
            return _clauses, (pack(item), item.num_vars)
        if isinstance(item, Graph):
            return _graph, (item.to_bytes(), item.num_vars)
        if isinstance(item, Proposal):
            return _proposal, item.makings()
        return (dict, (dict(item),)) if isinstance(item, MappingProxyType) else NotImplemented


def wrap(job: object) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(job)
    return file.getvalue()


def unwrap(payload: bytes, budget: Budget) -> Any:
    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            found = super().find_class(module, name)
            return functools.partial(found, budget) if module == __name__ else found

    return Unpickler(io.BytesIO(payload)).load()


def _clauses(budget: Budget, packed: bytes, num_vars: int) -> Clauses:
    return from_array(budget, memoryview(packed).cast("i"), num_vars)


def _graph(budget: Budget, image: bytes, num_vars: int) -> Graph:
    return Graph.from_bytes(budget, image, num_vars)


def _proposal(
    budget: Budget, clauses: Clauses, weights: Mapping[int, Fraction] | None, order: bytes, kept: bytes
) -> Proposal:
    return Proposal(budget, Selection.restore(budget, clauses, weights, order, kept))
