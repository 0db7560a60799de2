"""Vertex covers, against enumeration."""

import itertools
import random

import pytest

import cnfcount as cc
from cnfcount import vertex_cover


def covers(vertices, edges):
    return all(a in vertices or b in vertices for a, b in edges)


def smallest_cover(edges, order):
    subsets = (subset for size in range(order + 1) for subset in itertools.combinations(range(order), size))
    return next(len(subset) for subset in subsets if covers(subset, edges))


def random_graph(order, size, seed):
    rng = random.Random(seed)
    return [rng.sample(range(order), 2) for _ in range(size)]


def test_a_cover_is_found_exactly_when_one_exists():
    for seed in range(250):
        order = 2 + seed % 11
        edges = random_graph(order, seed % 43, seed) + [(seed % order,) * 2] * (seed % 5 == 0)
        least = smallest_cover(edges, order)
        for size in range(max(least - 1, 0), least + 2):
            cover = vertex_cover(edges, size)
            assert cover is None if size < least else len(cover) <= size and covers(cover, edges)


def test_branching_finds_the_cover_that_the_greedy_choice_misses():
    # Hubs of falling degree lure the greedy choice away from the 24 vertices that they all lean on.
    edges = [(v, (degree, v // degree)) for degree in (2, 3, 4, 6, 8, 12, 24) for v in range(24)]
    assert covers(cover := vertex_cover(edges, 24), edges)
    assert len(cover) == 24
    assert vertex_cover(edges, 23) is None


def test_vertices_may_be_any_hashable_values():
    assert vertex_cover([("hub", None), (2.5, "hub"), ("hub", (1, 2))], 1) == {"hub"}
    assert vertex_cover([], 0) == set()
    assert vertex_cover(iter([frozenset("ab")]), 10**30) in ({"a"}, {"b"})


def test_plentiful_covers_of_a_large_graph_are_found():
    edges = random_graph(5000, 15000, 1)
    assert covers(vertex_cover(edges, 3500), edges)


def test_the_queue_of_covers_respects_the_memory_limit():
    with pytest.raises(cc.LimitReached) as caught:
        vertex_cover(random_graph(150, 900, 1), 100, memory_limit=150_000)
    assert caught.value.limit == "memory"


@pytest.mark.parametrize(
    ("edges", "size", "error", "cause"),
    [
        ([(1, 2, 3)], 1, ValueError, "two ends"),
        ([1, 2], 1, TypeError, "pair"),
        ([([1], 2)], 1, TypeError, "hashable"),
        ([(1, 2)], -1, ValueError, "size"),
        ([(1, 2)], 1.0, TypeError, "size"),
    ],
)
def test_a_bad_graph_or_size_is_refused(edges, size, error, cause):
    with pytest.raises(error, match=cause):
        vertex_cover(edges, size)
