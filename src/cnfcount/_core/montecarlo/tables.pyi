from fractions import Fraction

from cnfcount._core.montecarlo.selection import Selection

def count_bounds(selection: Selection) -> tuple[Fraction, Fraction]: ...
