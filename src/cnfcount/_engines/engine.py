"""What a method looks like to a portfolio: something that works when it is told to, and can be resumed."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

Result = TypeVar("Result", covariant=True)
Number: TypeAlias = int | Fraction
Interval: TypeAlias = tuple[Number, Number]

UNLIMITED = 1 << 62  # more work than any run can do


class Tolerance(NamedTuple):
    """What an estimator is asked for: a factor of 1 + epsilon, with probability 1 - delta."""

    epsilon: float
    delta: float


class Approximate(NamedTuple):
    """An estimator's result. If it happens to find the count itself, it returns that as a bare number."""

    value: Number


class Task(Protocol):
    """Resumable work that may have no result of its own, such as preprocessing."""

    work: int = 0  # spent so far, in units of about one memory access, which are the same on every machine
    is_sliced: bool = False  # whether `advance` pauses early, and so takes many calls to use up a turn

    @property
    def name(self) -> str: ...

    def advance(self, work: int) -> None:
        """Go on for at most about this much work."""

    def figures(self) -> Mapping[str, object]:
        """What a report says about its state."""
        return {}


class Engine(Task, Protocol[Result]):
    """A method at work on one problem. Its `name` is the method's."""

    def forecast(self) -> float:
        """The work that `result` still needs: 0 once it is known, infinite while the engine cannot tell."""

    def bounds(self) -> Interval | None:
        """What it has proved about the count so far."""
        return None

    def result(self) -> Result:
        """Go on to the end, on all of the run's threads."""


class Background(Protocol):
    """An engine that can go on, on other threads or machines, while the calling thread runs another task."""

    work: int

    def forecast(self) -> float: ...

    def resume(self) -> None:
        """Let the next call of `work_until_paused` go ahead."""

    def work_until_paused(self) -> None: ...

    def pause(self) -> None:
        """Any thread may call it."""


def efforts(first: float, growth: float) -> Iterator[int]:
    """The work of each round. It grows geometrically, so the last round outweighs all earlier ones."""
    while True:
        yield math.ceil(first)
        first = min(first * growth, UNLIMITED)
