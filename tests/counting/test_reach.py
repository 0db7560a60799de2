"""What only a large formula or a long count reaches."""

import itertools

import cnfcount as cc
from cnfcount._engines.exact.version import Techniques, Version
from cnfcount._model.problem import prepare
from cnfcount._runtime.run import Run


def test_a_counter_takes_no_more_memory_with_each_cube():
    # One part of a large formula, as a worker has it: most variables are hidden and in no clause.
    formula = cc.Formula([[v, v + 1] for v in range(1, 12)], num_vars=20_000, projection=range(1, 13))
    with Run(memory_limit=4_000_000) as run:
        version = Version(prepare(formula, run)[1], 1, run, Techniques())
        version.decompose(0, 1_000_000)
        counter = version.counter(version.ordering, True, 100_000)
        total = 0
        for cube in itertools.product(*((v, -v) for v in range(1, 12))):
            counter.restart(cube)
            assert counter.advance(1_000_000)
            total += counter.value
    assert total == 377  # the 14th Fibonacci number
