from collections.abc import Callable
from fractions import Fraction

from cnfcount._core.formula.reader import Notes

def is_plain_name(name: str) -> bool: ...
def names_in(comments: Notes, quoted_names: Notes, num_vars: int) -> dict[int, str]: ...
def weights_in(
    notes: Notes, counted: set[int] | None, parse: Callable[[str], Fraction]
) -> tuple[dict[int, Fraction], int]: ...
