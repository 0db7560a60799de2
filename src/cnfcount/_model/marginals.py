"""What `Circuit.marginals` returns. Filling a dict would take longer than computing its values."""

from __future__ import annotations

import bisect
from collections.abc import ItemsView, Iterator, Mapping, Sequence
from fractions import Fraction

from cnfcount._base.digits import to_short_text


class Marginals(Mapping[int, float | Fraction]):
    """Maps each counted variable, in ascending order, to the probability that it is true. Read-only."""

    def __init__(self, variables: Sequence[int], probabilities: Sequence[float | Fraction]) -> None:
        self._variables = variables
        self._probabilities = probabilities

    def __getitem__(self, variable: int) -> float | Fraction:
        variables = self._variables
        if hasattr(variable, "__index__"):
            place = variable - 1 if isinstance(variables, range) else bisect.bisect_left(variables, variable)
            if 0 <= place < len(variables) and variables[place] == variable:
                return self._probabilities[place]
        raise KeyError(variable)

    def __iter__(self) -> Iterator[int]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def items(self) -> ItemsView[int, float | Fraction]:
        return _Items(self)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{variable}: {_show(share)}" for variable, share in self.items()) + "}"


class _Items(ItemsView[int, float | Fraction]):
    """Iterates without a look-up for each variable."""

    _mapping: Marginals

    def __iter__(self) -> Iterator[tuple[int, float | Fraction]]:
        # There may be more probabilities than variables: those of the variables that encode XORs.
        return zip(self._mapping._variables, self._mapping._probabilities, strict=False)


def _show(share: float | Fraction) -> str:
    return repr(share) if isinstance(share, float) else to_short_text(share)
