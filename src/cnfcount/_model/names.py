"""Literals given by number or by name."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Mapping


def to_literals(assume: Iterable[int | str], num_vars: int, names: Mapping[int, str]) -> list[int]:
    """Checked literals, from integers, from names ("-Name" negates) and from integers written as text."""
    if isinstance(assume, str | bytes | Mapping) or not isinstance(assume, Iterable):
        raise TypeError(f"expected a list of literals or names, not {type(assume).__name__}")
    variables: dict[str, list[int]] = {}
    literals = []
    for item in assume:
        if isinstance(item, str):
            if not variables:
                for variable, name in names.items():
                    variables.setdefault(name, []).append(variable)
            literal = _look_up(item, variables)
        elif isinstance(item, bool) or not hasattr(item, "__index__"):
            raise TypeError(f"a literal must be an integer or a name, not {type(item).__name__}")
        else:
            literal = operator.index(item)
        if not 0 < abs(literal) <= num_vars:
            shown = literal if literal.bit_length() < 64 else "a number that large"
            raise ValueError(f"{shown} is not a literal of this formula, which has {num_vars} variables")
        literals.append(literal)
    return literals


def _look_up(text: str, variables: dict[str, list[int]]) -> int:
    negated = text not in variables and text.startswith("-")
    name = text[1:] if negated else text
    found = variables.get(name, [])
    if len(found) > 1:
        raise ValueError(f"{name!r} names both variable {found[0]} and variable {found[1]}: give the number")
    if found:
        return -found[0] if negated else found[0]
    if re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        return int(text)
    if not variables:
        raise ValueError(f"no variable is named {name!r}: this formula has no names")
    import difflib

    close = difflib.get_close_matches(name, list(variables)[:20_000], 1)
    raise ValueError(f"no variable is named {name!r}" + (f"; did you mean {close[0]!r}?" if close else ""))
