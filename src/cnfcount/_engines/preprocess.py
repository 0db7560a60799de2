"""Preprocessing that keeps the count: which passes of the core run, in what order, on how much work."""

import collections
from fractions import Fraction

from cnfcount._core.formula.clauses import Clauses
from cnfcount._core.preprocess.compact import compact
from cnfcount._core.preprocess.eliminate import eliminate_variables
from cnfcount._core.preprocess.probe import merge_equal_literals
from cnfcount._core.preprocess.support import find_defined, find_support
from cnfcount._core.preprocess.vivify import vivify
from cnfcount._model.problem import COUNTED, DEFINED, HIDDEN, WEIGHTED, Problem
from cnfcount._runtime.run import Run


class Preprocessor:
    """A formula being simplified, in the problem's own numbering.

    With `keep_models`, the models over the counted variables stay the same, and not just their number.
    """

    def __init__(self, problem: Problem, run: Run, *, keep_models: bool = False) -> None:
        self._problem, self._budget, self._keep_models = problem, run.budget, keep_models
        self._options = run.options
        self._run = run
        self.clauses = problem.clauses
        self.roles = bytearray(problem.roles())
        self.work = 0
        self._factor: int | Fraction = 1
        if keep_models:
            self.roles = self.roles.replace(bytes([WEIGHTED]), bytes([COUNTED]))
        elif problem.weights is not None:
            self._use_weights()

    def _use_weights(self) -> None:
        """Equal weights are a constant factor, and a literal that weighs 0 may as well be false."""
        weights = self._problem.weights or {}
        constants: collections.Counter[Fraction] = collections.Counter()
        units = []
        for variable in (literal for literal in self._run.paced(weights) if literal > 0):
            positive, negative = weights[variable], weights[-variable]
            if not positive or not negative:
                units.append([variable if positive else -variable])
                positive = negative = positive or negative
            if positive == negative:
                constants[positive] += 1
                self.roles[variable] = COUNTED
        arithmetic = self._run.arithmetic
        powers = (arithmetic.power(weight, times) for weight, times in self._run.paced(constants.items()))
        self._factor = arithmetic.product(Fraction(1), *powers)
        if units:
            self.clauses = Clauses.join(self._budget, [self.clauses, Clauses.from_lists(self._budget, units)])

    def _adopt(self, clauses: Clauses) -> None:
        self.clauses = clauses
        self.work += clauses.work

    def _merge(self, probing_work: int, sweeping_work: int = 0) -> None:
        probing_work *= self._options.probe
        sweeping_work *= self._options.sweep
        self._adopt(
            merge_equal_literals(
                self._budget, self.clauses, self.roles, self._keep_models, probing_work, sweeping_work
            )
        )

    def _eliminate(self, work: int) -> None:
        if self._options.eliminate:
            growth, longest = self._options.eliminate_growth, self._options.eliminate_length
            self._adopt(
                eliminate_variables(
                    self._budget, self.clauses, self.roles, self._keep_models, growth, longest, work
                )
            )

    def _having(self, *roles: int) -> list[int]:
        return [
            variable
            for variable, role in enumerate(self._run.paced(self.roles))
            if role in roles and variable
        ]

    def _find_definitions(self, work: int) -> None:
        """Mark as defined the counted variables that the others determine, and the hidden ones too."""
        if self._keep_models or not self._options.support or not self.clauses.num_literals:
            return
        counted = self._having(COUNTED, WEIGHTED)
        support = find_support(self._budget, self.clauses, counted, self._having(WEIGHTED), work)
        self.work += min(work, self._options.support_work * self.clauses.num_literals)
        defined = set(counted).difference(support)
        if self._problem.projection is not None:
            defined.update(find_defined(self._budget, self.clauses, support, work))
        for variable in defined:
            self.roles[variable] = DEFINED

    def tidy(self, work: int) -> None:
        """The passes that cost little more than reading the formula."""
        self._merge(0)
        self._eliminate(work)
        before = self.clauses.num_literals
        self._merge(work // 2)
        if self.clauses.num_literals < before:
            self._eliminate(work // 2)

    def deepen(self, work: int) -> None:
        """The passes that ask a SAT solver. Each helps the others, so they repeat while they pay."""
        most = self.work + self._options.deepen_repeats * work
        while True:
            before = self.clauses.num_literals
            self._merge(work // 8, work // 3)
            if self._options.vivify:
                self._adopt(vivify(self._budget, self.clauses, work // 4))
            self._eliminate(work // 4)
            self._find_definitions(work // 4)
            self.tidy(work // 4)
            if self.work > most or not 0 < self.clauses.num_literals < self._options.deepen_shrink * before:
                return

    def reduced(self, *, hide_defined: bool = False) -> tuple[Problem, int | Fraction]:
        """A problem over just the variables that are left, and the factor that its count lacks.

        With `keep_models` no variable is renumbered or dropped.
        """
        if self._keep_models:
            shown = self._problem.projection
            return Problem(clauses=self.clauses, num_vars=self._problem.num_vars, projection=shown), 1
        clauses, kept, free = compact(self._budget, self.clauses, bytes(self.roles))
        hidden = (HIDDEN, DEFINED) if hide_defined else (HIDDEN,)
        counted = tuple(
            new for new, old in enumerate(self._run.paced(kept), 1) if self.roles[old] not in hidden
        )
        given = self._problem.weights or {}
        weights = {
            sign * new: given[sign * old]
            for new, old in enumerate(self._run.paced(kept), 1)
            if self.roles[old] == WEIGHTED
            for sign in (1, -1)
        }
        problem = Problem(
            clauses=clauses,
            num_vars=len(kept),
            projection=None if len(counted) == len(kept) else counted,
            weights=weights or None,
            rational=self._problem.rational,
        )
        return problem, self._run.arithmetic.product(self._factor, 1 << free)
