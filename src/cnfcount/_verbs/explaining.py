"""What a formula looks like, which method would count it, and why."""

from __future__ import annotations

from collections.abc import Iterable

from cnfcount._base.results import Explanation
from cnfcount._core.decompose.ordering import Ordering
from cnfcount._engines.exact import monotone
from cnfcount._engines.preprocess import Preprocessor
from cnfcount._model.formula import Formula, FormulaLike
from cnfcount._model.problem import Problem, prepare
from cnfcount._plan import exact
from cnfcount._runtime.run import OptionValues, Run
from cnfcount._verbs.counting import checked_tolerance

_WORK = 5_000_000
_MOST_WORK = 1e13  # a forecast above this is out of reach


def explain(
    formula: FormulaLike,
    epsilon: float | None = None,
    *,
    delta: float | None = None,
    assume: Iterable[int | str] = (),
    seed: int | None = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: bool = False,
    options: OptionValues = None,
) -> Explanation:
    """Say what `count` would see and do with the same arguments, without counting."""
    estimating = (epsilon, delta) != (None, None)
    epsilon, delta = checked_tolerance(epsilon, delta)
    with Run(time_limit, memory_limit, progress, options, seed=seed, threads=1) as run:
        source, problem = prepare(formula, run, assume)
        forecasts = exact.forecasts(problem, run)
        features = _features(source, problem, run)
        for forecast in forecasts:
            features[f"{forecast.method}_work"] = float(f"{forecast.work:.2g}")
            if forecast.method == "monotone":
                features["monotone_predicted_depth"] = monotone.predicted_depth(problem, run)
        if estimating:
            from cnfcount._plan import estimates

            method, reason = estimates.describe(problem, run, epsilon, delta)
        else:
            method, reason = _describe_exact(problem, forecasts)
        return Explanation(features=features, method=method, reason=reason)


def _features(formula: Formula, problem: Problem, run: Run) -> dict[str, int | float | str]:
    preprocessor = Preprocessor(problem, run)
    preprocessor.tidy(_WORK)
    smaller = preprocessor.reduced()[0].clauses
    return {
        "task": formula.task,
        "variables": formula.num_vars,
        "counted_variables": len(problem.counted),
        "clauses": formula.num_clauses,
        "xors": len(formula._xors),
        "mean_clause_width": round(problem.clauses.num_literals / max(len(problem.clauses), 1), 2),
        "simplified_variables": smaller.num_vars,
        "simplified_clauses": len(smaller),
        "decomposition_width": Ordering(run.budget, smaller, _WORK, by_fill=True).width,
    }


def _describe_exact(problem: Problem, forecasts: list[exact.Forecast]) -> tuple[str, str]:
    best = min(forecasts, key=lambda forecast: forecast.work, default=None)
    if best is not None and not exact.deserves_trial(best):
        return best.method, "its forecast work is the lowest, and too little to be worth trying anything else"
    if best is not None and best.work <= _MOST_WORK:
        trial = f"components goes first, for {exact.TRIAL_SHARE:.0%} of that work, in turns with enumerate"
        return best.method, f"its forecast work is the lowest; {trial}"
    if best is not None:
        obstacle = f"the lowest forecast, that of {best.method}, is out of reach"
    elif problem.projection is not None or problem.weights is not None:
        obstacle = "neither packed nor monotone honours a projection or weights"
    else:
        obstacle = "there are too many variables for packed, and the clauses are too short for monotone"
    if problem.weights is None:
        obstacle += "; enumerate takes turns with it, and wins if the models are few"
    return "components", f"{obstacle}; packed takes over if simplification leaves it a quicker count"
