"""Checks for the arguments that several verbs share."""

import math
import operator
from collections.abc import Collection

_MOST_BYTES = 1 << 62


def whole_number(name: str, value: object, least: int = 0) -> int:
    """An integer of at least `least`. NumPy's integers pass; booleans and floats do not."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    number = operator.index(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least}")
    return number


def large_number(name: str, value: object) -> int:
    """A whole number that may be written as 1e6."""
    return whole_number(name, int(value) if isinstance(value, float) and value.is_integer() else value)


def byte_count(name: str, value: object) -> int:
    """Any positive number, such as 1e9, a share of the machine's memory, or infinity."""
    return math.ceil(min(positive_number(name, value), _MOST_BYTES))


def positive_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf if value > 0 else -math.inf  # type: ignore[operator]
    if not number > 0:
        raise ValueError(f"{name} must be greater than 0, not {number}")
    return number


def chance(name: str, value: object) -> float:
    number = positive_number(name, value)
    if number >= 1:
        raise ValueError(f"{name} must be less than 1, not {number}")
    return number


def wants_rational(arithmetic: object) -> bool | None:
    """What the keyword `arithmetic` asks for. None leaves the choice to the weights."""
    if arithmetic is None:
        return None
    return one_of("arithmetic", arithmetic, ("float", "rational")) == "rational"


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; not {value!r}")
    return value
