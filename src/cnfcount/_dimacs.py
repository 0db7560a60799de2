"""Reading DIMACS CNF as people really save it. docs/formats.md lists every form.

The core scans the text. This module gives meaning to the few lines that describe the whole file, and then
settles what could not be known line by line. Nothing is dropped in silence: an oddity with one sensible
reading is a warning, and one with two is an error.
"""

from __future__ import annotations

import os
import re
import sys
import warnings
from fractions import Fraction

from cnfcount._core.base.budget import Budget
from cnfcount._core.formula.clauses import VARIABLE_LIMIT
from cnfcount._core.formula.reader import Malformed, Scanner, decoded, quoted
from cnfcount._errors import FormatError, FormatWarning
from cnfcount._formula import Formula
from cnfcount._names import names_in
from cnfcount._run import Run
from cnfcount._text import text_pieces
from cnfcount._weights import complement, parse_integer, parse_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, TypeAlias

    Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_TASKS = ("mc", "wmc", "pmc", "pwmc")
_MAXSAT = "this is a MaxSAT file, whose clauses have weights; only CNF can be counted"
_FOREIGN_LINES = {
    b"a": "this file has quantifiers (QDIMACS); only CNF can be counted",
    b"e": "this file has quantifiers (QDIMACS); only CNF can be counted",
    b"r": "this file has random quantifiers (SSAT); only CNF can be counted",
    b"h": _MAXSAT,
}
# What Python needs to hold one variable of a projection, and the two weights of one variable.
_SHOWN_BYTES = 40
_WEIGHTED_BYTES = 250


def read(source: Source, strict: bool = False, *, projection: bool = True, weights: bool = True) -> Formula:
    """Read a DIMACS CNF file from a path or an open file, compressed or not.

    A file that bends the format is read with a FormatWarning; with `strict`, that is a FormatError too.
    `projection=False` and `weights=False` ignore those parts of the file.
    """
    with Run() as run:
        return read_within(source, run.budget, strict, projection=projection, weights=weights)


def read_within(
    source: Source, budget: Budget, strict: bool = False, *, projection: bool = True, weights: bool = True
) -> Formula:
    """`read` for a caller that has a budget. A limit raises the core's Stopped."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb", buffering=0) as file:
            return read_within(file, budget, strict, projection=projection, weights=weights)
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path or an open file, not {type(source).__name__}")
    name = getattr(source, "name", None)
    name = os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else "<input>"
    reader = _Reader(budget)
    try:
        for piece in text_pieces(source, budget):
            reader.scanner.feed(piece, reader.take_line)
        reader.scanner.feed(b"\n", reader.take_line)
        formula = reader.finish(projection, weights)
    except Malformed as error:
        raise FormatError(name, *error.args) from None
    for line, cause in reader.oddities:
        if strict:
            raise FormatError(name, line, cause)
        warnings.warn(str(FormatError(name, line, cause)), FormatWarning, stacklevel=_depth_of_caller())
    return formula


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
        self.multiplier = 1
        self.quoted_names: dict[int, str] = {}

    def take_line(self, line: int, text: bytes) -> None:
        self.budget.check()
        words = [word.lower() for word in text.rstrip(b"\x1a").split(maxsplit=7)]
        if words[0] == b"p":
            self._take_header(line, text, words[1:])
        elif words[:2] == [b"c", b"t"]:
            self._take_task(line, words[2:])
        elif words[:2] == [b"c", b"must"]:
            if words[2:4] in ([b"multiply", b"by"], [b"mutiply", b"by"]):
                self._take_multiplier(line, words[4:])
        elif words[:3] == [b"c", b"p", b"name"]:
            self._take_name(line, text)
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
        match = re.fullmatch(rb"(?:2 ?(?:\*\*|\^) ?(\d{1,18})|([1-9]\d*))(?: 0)?", b" ".join(words))
        if match is None:
            raise Malformed(line, "a multiplier is 2**K or a positive integer")
        shift = int(match[1] or 0)
        if self.multiplier.bit_length() - 1 + shift > VARIABLE_LIMIT:
            raise Malformed(line, f"the multiplier is above the limit of 2**{VARIABLE_LIMIT}")
        self.budget.charge(shift // 4)
        try:
            self.multiplier = self.multiplier * parse_integer((match[2] or b"1").decode()) << shift
        except ValueError as error:
            raise Malformed(line, f"the multiplier {error}") from None

    def _take_name(self, line: int, text: bytes) -> None:
        if match := re.fullmatch(rb'(?:\S+\s+){3}(\d{1,9})\s+(".+")\s*', text):
            import json

            self.budget.charge(len(text) + 100)
            try:
                self.quoted_names[int(match[1])] = json.loads(decoded(match[2]))
            except ValueError:
                raise Malformed(line, "a quoted name must be a JSON string") from None

    def finish(self, keep_projection: bool, keep_weights: bool) -> Formula:
        scanner = self.scanner
        self._settle_clauses()
        num_vars = self._settle_variables()
        scanner.seal(num_vars)
        by_literal, bare = scanner.weight_lines()
        if self.kind == "wcnf" and not (by_literal or bare):
            raise Malformed(self.header_line, _MAXSAT)
        projection = self._projection(num_vars) if keep_projection else None
        weights = self._weights(by_literal, bare, num_vars, projection) if keep_weights else None
        names = names_in(scanner.numbered_comments(), num_vars, self.budget)
        names.update(entry for entry in self.quoted_names.items() if 1 <= entry[0] <= num_vars)
        return Formula._from_store(scanner.clauses, scanner.xors, projection, weights, names, self.multiplier)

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
            self.budget.charge(_SHOWN_BYTES * num_vars)
            return tuple(range(1, num_vars + 1))
        return None

    def _weights(
        self,
        by_literal: list[tuple[int, int, bytes]],
        bare: list[tuple[int, int, bytes]],
        num_vars: int,
        projection: tuple[int, ...] | None,
    ) -> dict[int, Fraction] | None:
        entries = sorted(by_literal + bare)
        if not entries:
            return {} if self.task in ("wmc", "pwmc") else None
        if self.task in ("mc", "pmc"):
            self.oddities.append((entries[0][0], f"the task is {self.task}, so the weights are ignored"))
            return None
        cachet = bool(bare) and self.kind != "wcnf"
        if cachet and by_literal:
            raise Malformed(
                bare[0][0], "'w' lines and 'c p weight' lines have different defaults: use one kind"
            )
        if projection is not None:
            counted = set(projection)
            if line := next((line for line, literal, _ in entries if abs(literal) not in counted), 0):
                self.oddities.append((line, "weights outside the projection are ignored"))
                entries = [entry for entry in entries if abs(entry[1]) in counted]
        table = _parse_weights(entries, self.budget)
        if cachet:
            _complete_cachet(table, entries, self.budget)
            self._fill_with_halves(table, range(1, num_vars + 1) if projection is None else projection)
        else:
            _complete_pairs(table, entries, self.budget)
        return table

    def _fill_with_halves(self, table: dict[int, Fraction], variables: range | tuple[int, ...]) -> None:
        self.budget.charge(_WEIGHTED_BYTES * len(variables))
        half = Fraction(1, 2)
        for index, variable in enumerate(variables):
            if index % 4096 == 0:
                self.budget.check()
            if variable not in table:
                table[variable] = table[-variable] = half


def _parse_weights(entries: list[tuple[int, int, bytes]], budget: Budget) -> dict[int, Fraction]:
    table: dict[int, Fraction] = {}
    parsed: dict[bytes, Fraction] = {}
    for line, literal, text in entries:
        budget.check()
        weight = parsed.get(text)
        if weight is None:
            try:
                weight = parsed[text] = parse_number(text.decode("latin-1"))
            except ValueError as error:
                raise Malformed(line, f"the weight {quoted(text)} {error}") from None
            budget.charge(
                _WEIGHTED_BYTES + (weight.numerator.bit_length() + weight.denominator.bit_length()) // 2
            )
        earlier = table.setdefault(literal, weight)
        if earlier is not weight and earlier != weight:
            raise Malformed(line, f"literal {literal} already has another weight")
    return table


def _complete_pairs(
    table: dict[int, Fraction], entries: list[tuple[int, int, bytes]], budget: Budget
) -> None:
    complements: dict[bytes, Fraction] = {}
    for line, literal, text in entries:
        budget.check()
        if -literal not in table:
            try:
                if text not in complements:
                    complements[text] = complement(literal, table[literal])
            except ValueError as error:
                raise Malformed(line, str(error)) from None
            table[-literal] = complements[text]


def _complete_cachet(
    table: dict[int, Fraction], entries: list[tuple[int, int, bytes]], budget: Budget
) -> None:
    """Cachet gives a variable's probability, or -1 for a variable whose literals both weigh 1."""
    one = Fraction(1)
    for line, variable, text in entries:
        budget.check()
        if variable < 0:
            raise Malformed(line, "under 'p cnf', a 'w' line takes a variable; for literals use 'c p weight'")
        top, bottom = table[variable].as_integer_ratio()
        if top == -bottom:
            table[variable] = table[-variable] = one
        elif not 0 <= top <= bottom:
            raise Malformed(line, f"the weight {quoted(text)} is neither a probability nor -1")
    _complete_pairs(table, entries, budget)
