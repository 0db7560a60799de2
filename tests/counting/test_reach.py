"""What only a large formula or a long count reaches."""

import itertools

from shapes import instance_of

import cnfcount as cc
from cnfcount._runtime.run import Run


def test_a_counter_takes_no_more_memory_with_each_cube():
    # One part of a large formula, as a worker has it: most variables are hidden and in no clause.
    formula = cc.Formula([[v, v + 1] for v in range(1, 12)], num_vars=20_000, projection=range(1, 13))
    with Run(memory_limit=4_000_000) as run:
        instance = instance_of(formula, run)
        counter = instance.counter(instance.ordering, True, 100_000, run)
        total = 0
        for cube in itertools.product(*((v, -v) for v in range(1, 12))):
            counter.restart(cube)
            assert counter.advance(1_000_000)
            total += counter.value
    assert total == 377  # the 14th Fibonacci number
