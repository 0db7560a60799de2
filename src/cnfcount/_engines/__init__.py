"""A module for each method. The package itself offers the names that a method is written against."""

from cnfcount._engines.engine import UNLIMITED, Approximate, Engine, Interval, Number, Task, Tolerance
from cnfcount._engines.portfolio import Expendable, Portfolio, Turn, efforts
from cnfcount._model.problem import Problem
from cnfcount._runtime.run import Run

__all__ = ["UNLIMITED", "Approximate", "Engine", "Expendable", "Interval", "Number", "Portfolio", "Problem"]
__all__ += ["Run", "Task", "Tolerance", "Turn", "efforts"]
