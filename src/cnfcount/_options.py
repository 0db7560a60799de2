"""Every tuning constant, with its default, its range and a line of help.

An option changes how long an answer takes, never whether it is right: `bench.agreement` draws all of them at
random from these ranges. Work is counted in units of about one memory access. Python reads an option as
`run.options.NAME`, and the core as `option(arena, "NAME")`, once, when it sets an object up.
"""

import numbers
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value", bool, int, float)


class Option(NamedTuple):
    default: bool | int | float
    least: bool | int | float
    most: bool | int | float
    help: str


def number(default: Value, least: Value, most: Value, help: str) -> Value:
    return Option(default, least, most, help)  # type: ignore[return-value]  # replaced by the default below


def switch(help: str) -> bool:
    return number(True, False, True, help)


K, M, G = 10**3, 10**6, 10**9
RETIRED: frozenset[str] = frozenset()  # options of earlier releases, which are taken with a warning


class Options:
    """The values for one call. `given` holds those that the caller set."""

    # fmt: off
    # Reading
    read_piece = number(1 << 16, 16, 1 << 20, "the bytes that are read from a file at a time")
    read_shared_weights = number(4096, 0, M, "how many different weights are remembered, to share repeats")

    # Preprocessing
    probe = switch("find constant and equal literals by unit propagation")
    sweep = switch("find constant and equal literals with a SAT solver")
    vivify = switch("drop the clauses and literals that propagation shows to be redundant")
    eliminate = switch("resolve away hidden and defined variables, and drop blocked clauses")
    eliminate_growth = number(0, 0, 16, "the clauses that eliminating a variable may add")
    eliminate_length = number(5, 0, 30, "the most literals in a resolvent, unless a parent has as many")
    support = switch("find the variables that the others determine, so that they can be eliminated")
    support_work = number(2000, 0, 100 * K, "the work that this search is taken to cost for each literal")
    deepen_repeats = number(3, 0, 10, "the costly passes repeat up to this many times their allowance")
    deepen_shrink = number(0.8, 0.0, 1.0, "they repeat only if less than this share of the literals is left")

    # Decompositions

    # Component search

    # Tables and decision diagrams

    # SAT solver

    # Packed search

    # Monotone sums

    # Portfolios

    # Estimates and samples by random draws

    # Hashing

    # Circuits

    # Thresholds, bounds and searches

    # Arithmetic
    arithmetic_step = number(128 * K, 128, 256 * K, "the bits of the longest numbers that one step works on")

    # Executors and checkpoints
    local_work = number(100 * M, 0, 10 * G, "a job with less work stays in the caller, even with an executor")
    task_work = number(100 * M, 100 * K, 10 * G, "the usual work of one task on an executor")
    work_per_byte = number(8, 0, 1000, "the work that an executor must save for each byte that it sends back")
    # fmt: on

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        if not isinstance(given, Mapping | None):
            raise TypeError(f"options must map names to values, not be a {type(given).__name__}")
        self.given = {name: _checked(name, value) for name, value in (given or {}).items() if _is_live(name)}
        vars(self).update(self.given)


TABLE = {name: row for name, row in vars(Options).items() if isinstance(row, Option)}
for _name, _row in TABLE.items():
    setattr(Options, _name, _row.default)
DEFAULTS = Options()


def _is_live(name: str) -> bool:
    if name in RETIRED:
        warnings.warn(f"the option {name} no longer has an effect", stacklevel=2)
    elif name not in TABLE:
        raise ValueError(f"there is no option {name!r}: `cnfcount options` lists them")
    return name in TABLE


def _checked(name: str, value: Any) -> bool | int | float:
    default, least, most, _ = TABLE[name]
    if not isinstance(value, numbers.Real) or (isinstance(value, bool) and not isinstance(default, bool)):
        raise TypeError(f"the option {name} must be a number, not {type(value).__name__}")
    if not least <= float(value) <= most or (isinstance(default, int) and value % 1):
        kind = "a number" if isinstance(default, float) else "a whole number"
        raise ValueError(f"the option {name} must be {kind} from {least:g} to {most:g}, not {value}")
    return type(default)(value)  # type: ignore[call-overload]
