"""Reading DIMACS CNF as people really save it. docs/formats.md lists every form.

The core scans the text. This module gives meaning to the few lines that describe the whole file, and then
settles what could not be known line by line. Nothing is dropped in silence: an oddity with one sensible
reading is a warning, and one with two is an error.
"""

import math
import os
import re
import sys
import warnings
from fractions import Fraction
from typing import IO, TypeAlias

from cnfcount._base.errors import FormatError, FormatWarning
from cnfcount._base.weights import DIGIT_LIMIT, TOO_LONG, parse_number, to_multiplier
from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import VARIABLE_LIMIT
from cnfcount._core.formula.reader import Malformed, Scanner, decoded, quoted
from cnfcount._io.parts import Parts
from cnfcount._io.text import text_pieces

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_TASKS = ("mc", "wmc", "pmc", "pwmc")
_MAXSAT = "this is a MaxSAT file, whose clauses have weights; only CNF can be counted"
_FOREIGN_LINES = {
    b"a": "this file has quantifiers (QDIMACS); only CNF can be counted",
    b"e": "this file has quantifiers (QDIMACS); only CNF can be counted",
    b"r": "this file has random quantifiers (SSAT); only CNF can be counted",
    b"h": _MAXSAT,
}
_SHOWN_BYTES = 40  # what Python needs to hold one variable of a projection

# Some files imply an entry for every variable. A header alone may ask for this many; the rest need literals.
IMPLIED_LIMIT = 1_000_000


def read_parts(
    source: Source, budget: Budget, strict: bool = False, *, projection: bool = True, weights: bool = True
) -> Parts:
    """The work of `cnfcount.read`, within a budget. A limit raises the core's Stopped."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb", buffering=0) as file:
            return read_parts(file, budget, strict, projection=projection, weights=weights)
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path or an open file, not {type(source).__name__}")
    name = getattr(source, "name", None)
    name = os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else "<input>"
    reader = _Reader(budget)
    try:
        for piece in text_pieces(source, budget):
            reader.scanner.feed(piece, reader.take_line)
        reader.scanner.feed(b"\n", reader.take_line)
        parts = reader.finish(projection, weights)
    except Malformed as error:
        raise FormatError(name, *error.args) from None
    for line, cause in reader.oddities:
        if strict:
            raise FormatError(name, line, cause)
        warnings.warn(str(FormatError(name, line, cause)), FormatWarning, stacklevel=_depth_of_caller())
    return parts


def _depth_of_caller() -> int:
    """The stack level of the code that called into this package, as seen from the function above."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("cnfcount."):
        frame, depth = frame.f_back, depth + 1
    return depth


class _Reader:
    """The state of one reading. A field that names a line is 0 if there is none."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.scanner = Scanner(budget)
        self.oddities: list[tuple[int | None, str]] = []
        self.kind, self.declared_vars, self.header_line = "cnf", 0, 0
        self.task, self.task_line = "", 0
        # The multiplier stays in parts, since each line would otherwise cost as much as all before it.
        self.factors: dict[tuple[int, int], int] = {}  # how often each is given
        self.factor_digits, self.shift, self.has_fraction = 0.0, 0, False

    def take_line(self, line: int, text: bytes) -> None:
        self.budget.check()
        words = [word.lower() for word in text.replace(b"\x1a", b" ").split(maxsplit=7)]
        if words[0] == b"p":
            self._take_header(line, text, words[1:])
        elif words[:2] == [b"c", b"t"]:
            self._take_task(line, words[2:])
        elif words[:2] == [b"c", b"must"]:
            if words[2:4] in ([b"multiply", b"by"], [b"mutiply", b"by"]):
                self._take_multiplier(line, words[4:])
        elif words[0] in _FOREIGN_LINES and re.match(rb"\S\s+-?[0-9]", text):
            raise Malformed(line, _FOREIGN_LINES[words[0]])
        else:
            raise Malformed(line, f"{quoted(text)} is not a clause, a comment or a header")

    def _take_header(self, line: int, text: bytes, words: list[bytes]) -> None:
        kind, numbers = decoded(words[0]) if words else "", words[1:]
        if kind == "wcnf" and len(numbers) == 3:
            raise Malformed(line, _MAXSAT)
        if kind in ("edge", "edges", "col", "tw"):
            raise Malformed(line, f"this is a graph (p {kind}); only CNF can be counted")
        if kind == "pcnf":  # its third number is the size of the projection
            del numbers[2:3]
        if kind not in ("cnf", "wcnf", "pcnf") or len(numbers) != 2 or not all(map(bytes.isdigit, numbers)):
            raise Malformed(line, f"the header {quoted(text)} is not of the form 'p cnf VARIABLES CLAUSES'")
        num_vars, num_clauses = (int(number.lstrip(b"0")[:18] or 0) for number in numbers)
        if num_vars > VARIABLE_LIMIT:
            raise Malformed(line, f"the header declares more than the limit of {VARIABLE_LIMIT:,} variables")
        if not self.header_line:
            self.kind, self.declared_vars, self.header_line = kind, num_vars, line
            self.scanner.declared = num_clauses
        elif (kind, num_vars, num_clauses) != (self.kind, self.declared_vars, self.scanner.declared):
            raise Malformed(line, f"this header differs from the one on line {self.header_line}")

    def _take_task(self, line: int, words: list[bytes]) -> None:
        task = decoded(words[0]) if words else ""
        if task not in _TASKS:
            if len(words) == 1 and task[0].isalpha():  # anything else is prose that starts with "t"
                raise Malformed(line, f"the task {quoted(words[0])} is not one of {', '.join(_TASKS)}")
        elif not self.task_line:
            self.task, self.task_line = task, line
        elif task != self.task:
            raise Malformed(line, f"this task differs from the one on line {self.task_line}")

    def _take_multiplier(self, line: int, words: list[bytes]) -> None:
        match = re.fullmatch(rb"(?:2 ?(?:\*\*|\^) ?(\d{1,18})|(\S+))(?: 0)?", b" ".join(words))
        if match is None:
            raise Malformed(line, "a multiplier is 2**K or one number")
        try:
            top, bottom = parse_number(decoded(match[2] or b"1")).as_integer_ratio()
        except ValueError as error:
            raise Malformed(line, f"the multiplier {error}") from None
        self.factors[top, bottom] = self.factors.get((top, bottom), 0) + 1
        self.has_fraction |= bottom > 1
        self.factor_digits += math.log10(max(abs(top), bottom))
        self.shift += int(match[1] or 0)
        if self.factor_digits + self.has_fraction * (self.shift + 1) * math.log10(2) > DIGIT_LIMIT:
            raise Malformed(line, f"the multiplier {TOO_LONG}")
        if self.shift > VARIABLE_LIMIT:
            raise Malformed(line, f"the multiplier is above the limit of 2**{VARIABLE_LIMIT}")

    def _multiplier(self) -> int | Fraction:
        self.budget.charge(self.shift // 4)
        top, bottom = (math.prod(ratio[i] ** times for ratio, times in self.factors.items()) for i in (0, 1))
        return top << self.shift if bottom == 1 else to_multiplier(Fraction(top << self.shift, bottom))

    def finish(self, keep_projection: bool, keep_weights: bool) -> Parts:
        scanner = self.scanner
        self._settle_clauses()
        num_vars = self._settle_variables()
        scanner.seal(num_vars)
        if self.kind == "wcnf" and not scanner.weights:
            raise Malformed(self.header_line, _MAXSAT)
        projection = self._projection(num_vars) if keep_projection else None
        weights = self._weights(num_vars, projection) if keep_weights else None
        names = None
        if scanner.numbered_comments or scanner.quoted_names:
            from cnfcount._core.formula.annotations import names_in

            names = names_in(scanner.numbered_comments, scanner.quoted_names, num_vars)
        return Parts(scanner.clauses, scanner.xors, projection, weights, names, self._multiplier())

    def _settle_clauses(self) -> None:
        scanner = self.scanner
        if scanner.finish():
            cause = "this line lacks its 0; each line is read as a clause, which matches the header"
            self.oddities.append((scanner.unterminated_line, cause))
        total = len(scanner.clauses) + len(scanner.xors)
        if not self.header_line:
            if total == 0:
                raise Malformed(None, "there is no formula: the file has no header and no clause")
        elif scanner.declared != total and scanner.wrapped_xor_line:
            raise Malformed(scanner.wrapped_xor_line, "this XOR lacks its 0")
        elif scanner.declared not in (total, len(scanner.clauses)):  # not every tool counts its XORs
            cause = f"the header declares {scanner.declared} clauses, but the file has {total}"
            self.oddities.append((self.header_line, cause + "; is it cut off?" * (total < scanner.declared)))
        if scanner.end_mark_line:
            cause = "a lone 0 after all declared clauses is read as an end mark, not as an empty clause"
            self.oddities.append((scanner.end_mark_line, cause))
        if scanner.after_percent_line:
            self.oddities.append((scanner.after_percent_line, "% ends the file, so this text is ignored"))

    def _settle_variables(self) -> int:
        largest = self.scanner.largest_variable
        if not self.header_line:
            self.oddities.append(
                (None, f"there is no header, so the largest variable, {largest}, sets the size")
            )
        elif largest > self.declared_vars:
            cause = f"variable {largest} is above the header's {self.declared_vars}, and sets the size"
            self.oddities.append((self.scanner.largest_variable_line, cause))
        return max(largest, self.declared_vars)

    def _projection(self, num_vars: int) -> tuple[int, ...] | None:
        line = self.scanner.projection_line
        if line and self.task in ("mc", "wmc"):
            self.oddities.append((line, f"the task is {self.task}, so the projection is ignored"))
        elif line:
            return self.scanner.projection()
        elif self.task in ("pmc", "pwmc"):
            cause = f"the task is {self.task}, but no line gives a projection, so all variables count"
            self.oddities.append((self.task_line, cause))
            variables = self._all_variables(num_vars, self.task_line, "a place in the projection")
            self.budget.charge(_SHOWN_BYTES * num_vars)
            return tuple(variables)
        return None

    def _weights(self, num_vars: int, projection: tuple[int, ...] | None) -> dict[int, Fraction] | None:
        scanner = self.scanner
        if not scanner.weights:
            return {} if self.task in ("wmc", "pwmc") else None
        bare_line = scanner.bare_weight_line
        if self.task in ("mc", "pmc"):
            line = min(filter(None, (scanner.weight_line, bare_line)))
            self.oddities.append((line, f"the task is {self.task}, so the weights are ignored"))
            return None
        cachet = bare_line and self.kind != "wcnf"
        if cachet and scanner.weight_line:
            cause = "'w' lines and 'c p weight' lines have different defaults: use one kind"
            raise Malformed(bare_line, cause)
        from cnfcount._io.dimacs_weights import WeightLines

        lines = WeightLines(scanner.weights, projection, self.budget)
        if lines.outside_line:
            self.oddities.append((lines.outside_line, "weights outside the projection are ignored"))
        if not cachet:
            return lines.by_literal()
        if projection is None:
            return lines.as_cachet(self._all_variables(num_vars, bare_line, "Cachet's weight of 1/2"))
        return lines.as_cachet(projection)

    def _all_variables(self, num_vars: int, line: int, gift: str) -> range:
        """For a line that gives something to every variable, however few the file mentions."""
        scanner = self.scanner
        mentions = scanner.clauses.num_literals + scanner.xors.num_literals + len(scanner.weights)
        if num_vars > IMPLIED_LIMIT + mentions:
            cause = f"this gives {gift} to more than the limit of {IMPLIED_LIMIT:,} unused variables"
            raise Malformed(line, cause)
        return range(1, num_vars + 1)
