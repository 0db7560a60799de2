"""Fail each allocation of a call in turn, and stop it at each poll.

A first run counts the allocations or polls of each budget that the call makes. Then the call is run once for
each of them. A poll is made at every place that reports work, not just every 65,536 units as in use.

After a fault the call must have raised LimitReached for the right limit, with true bounds, or have found its
answer another way. The core's memory must be back without the cycle collector.
"""

import argparse
import contextlib
import gc
import tempfile
from pathlib import Path
from unittest import mock

from limits.calls import all_cases
from oracle import true_count

import cnfcount as cc
from cnfcount._core.base.budget import Budget
from cnfcount._runtime import run as _run

FAULTS = {"allocation": "memory", "poll": "time"}
NEVER = 1 << 60


class CoreBudget(Budget):
    """Tells the core's memory from what Python holds, which no one gives back to a finished call."""

    charged = 0

    def charge(self, size):
        super().charge(size)
        self.charged += size


class Injector:
    """Makes the budgets of a call, and plants the fault in one of them."""

    def __init__(self, fault, poll_interval):
        self.fault, self.poll_interval = fault, poll_interval
        self.budgets, self.point = [], (0, NEVER)

    def __call__(self, *limits):
        budget, (index, step) = CoreBudget(*limits), self.point
        step = step if index == len(self.budgets) else NEVER
        budget.inject_fault(**{self.fault: step}, poll_interval=self.poll_interval)
        self.budgets.append(budget)
        return budget

    def run(self, call, subject, point=(0, NEVER)):
        self.budgets, self.point = [], point
        try:
            return call(subject)
        except cc.LimitReached as error:
            return error.with_traceback(None)  # whose frame of the verb holds the problem


@contextlib.contextmanager
def injecting(fault, poll_interval):
    gc.disable()
    try:
        with mock.patch.object(_run, "Budget", Injector(fault, poll_interval)) as injector:
            yield injector
    finally:
        gc.enable()


def list_points(case, fault, poll_interval):
    subject = case.setup(case.formula)
    with injecting(fault, poll_interval) as injector:
        injector.run(case.call, subject)
    counts = [NEVER - budget.steps_to_fault for budget in injector.budgets]
    return [(index, step) for index, count in enumerate(counts) for step in range(1, count + 1)]


def fail_everywhere(case, fault, *, most_polls, repeat_every):
    """Returns the number of points, the number at which the call stopped, and the interval between polls.

    A call with more than `most_polls` is made to poll less often, since the time grows with their square.
    The call is repeated without a fault after so many points, and always if its argument has a state.
    """
    expected, models = case.call(case.setup(case.formula)), true_count(case.formula)
    interval = stops = 0
    while len(points := list_points(case, fault, interval)) > most_polls and fault == "poll":
        if interval > 1 << 16:
            break
        interval = 2 * interval + 7
    with injecting(fault, interval) as injector:
        for number, point in enumerate(points, 1):
            subject = case.setup(case.formula)
            answer = injector.run(case.call, subject, point)
            budgets = injector.budgets
            if isinstance(answer, cc.LimitReached):
                assert answer.limit == FAULTS[fault], point
                assert answer.bounds is None or answer.bounds.lower <= models <= answer.bounds.upper, point
            elif isinstance(answer, cc.Bounds):
                assert answer.lower <= models <= answer.upper, point
            else:
                assert answer == expected, point
            stops += answer != expected
            if subject is not case.formula or (len(points) - number) % repeat_every == 0:
                assert injector.run(case.call, subject) == expected, point
            del subject
            assert all(budget.memory_used == budget.charged for budget in budgets), point
    return len(points), stops, interval


def main():
    parser = argparse.ArgumentParser(prog="python -m limits.faults", description=__doc__)
    parser.add_argument("--size", type=int, default=8, help="variables of each formula")
    parser.add_argument("--most-polls", type=int, default=1000, help="of one call")
    parser.add_argument(
        "--repeat-every", type=int, default=1, help="points between two calls without a fault"
    )
    parser.add_argument("--only", default="", help="a part of the names of the calls to try")
    args = parser.parse_args()
    totals, options = (
        dict.fromkeys(FAULTS, 0),
        {"most_polls": args.most_polls, "repeat_every": args.repeat_every},
    )
    print("| call | allocations | polls | work between polls |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        chosen = {
            name: case for name, case in all_cases(args.size, Path(folder)).items() if args.only in name
        }
        for name, case in chosen.items():
            allocations, _, _ = fail_everywhere(case, "allocation", **options)
            polls, _, interval = fail_everywhere(case, "poll", **options)
            totals["allocation"] += allocations
            totals["poll"] += polls
            print(f"| {name} | {allocations} | {polls} | {interval} |", flush=True)
    print(f"| all {len(chosen)} calls | {totals['allocation']} | {totals['poll']} | |")


if __name__ == "__main__":
    main()
