"""The errors and the warning. Each sets `__module__`, so that tracebacks and pickles name the public path."""

from cnfcount._base.results import Bounds


class Error(Exception):
    """The base of cnfcount's own errors. Bad arguments are ValueError or TypeError instead."""

    __module__ = "cnfcount"


class FormatError(Error):
    """A file cannot be read. `line` counts from 1, and is None when no one line is at fault."""

    __module__ = "cnfcount"

    def __init__(self, file: str, line: int | None, cause: str) -> None:
        super().__init__(file, line, cause)
        self.file = file
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        where = self.file if self.line is None else f"{self.file}, line {self.line}"
        return f"{where}: {self.cause}"


class FormatWarning(UserWarning):
    """A file bends its format, and was read anyway."""

    __module__ = "cnfcount"


class Unsatisfiable(Error):
    """The question needs a model, and the formula has none."""

    __module__ = "cnfcount"


def no_model(assuming: bool = False, weightless: bool = False) -> Unsatisfiable:
    """`weightless` means that there are models, but that all weigh 0."""
    which = " of positive weight" * weightless + " under these assumptions" * assuming
    return Unsatisfiable(f"the formula has no model{which}")


class LimitReached(Error):
    """A call ran out of "time" or "memory", as `limit` says.

    `bounds` holds what is certain about the count so far. It is None if the formula was not yet read.
    """

    __module__ = "cnfcount"

    def __init__(self, limit: str, bounds: Bounds | None = None) -> None:
        super().__init__(limit, bounds)
        self.limit = limit
        self.bounds = bounds

    def __str__(self) -> str:
        return f"the {self.limit} limit was reached before the answer"
