"""A linear order of the variables in which neighbours stay close, for decision diagrams.

Positions are averaged over neighbours again and again, which tends to the graph's Fiedler vector.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport scramble
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, option, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport push_int, zeroed_words
from cnfcount._core.decompose.minfill cimport primal_graph
from cnfcount._core.decompose.ordering cimport Ordering
from cnfcount._core.formula.clauses cimport Clauses


def linear_order(Budget budget, Clauses clauses not None, uint64_t seed, int64_t work):
    """An Ordering of all the variables, with no width or cost."""
    cdef Ordering result = Ordering.__new__(Ordering)
    cdef Workspace scratch = Workspace(budget)
    cdef Arena* arena = &scratch.arena
    cdef int32_t variable, num_vars = clauses.cnf.num_vars
    cdef uint64_t* ranked = zeroed_words(arena, num_vars + 1)
    cdef List* neighbours
    cdef double* places
    # A longer clause is ignored: where it straddles a cut, it costs a diagram only one bit.
    cdef int64_t longest = <int64_t>option(arena, "layout_clause_size")
    cdef int32_t sweeps = <int32_t>option(arena, "layout_sweeps")
    Workspace.__init__(result, budget)
    with nogil:
        neighbours = primal_graph(arena, &clauses.cnf, longest)
        drop_clause_vertices(arena, neighbours, num_vars)
        places = smooth(arena, neighbours, num_vars, seed, sweeps, work)
        for variable in range(1, num_vars + 1):
            ranked[variable] = variable
            if neighbours[variable].size:
                ranked[variable] |= <uint64_t>((places[variable] + 2) * 2.0**32) << 28
        sort_words(arena, ranked + 1, num_vars)
        for variable in range(1, num_vars + 1):
            push_int(&result.arena, &result.variables, ranked[variable] & ((1 << 28) - 1))
            push_int(&result.arena, &result.depths, variable)
    result.arena.work += arena.work
    return result


cdef int drop_clause_vertices(Arena* arena, List* neighbours, int32_t num_vars) except -1 nogil:
    cdef int32_t variable, index, size, other
    cdef List* around
    for variable in range(1, num_vars + 1):
        around = neighbours + variable
        size, around.size = around.size, 0
        spend(arena, size)
        for index in range(size):
            other = around.data[around.size] = around.data[index]
            around.size += other <= num_vars
    return 0


cdef double* smooth(Arena* arena, const List* neighbours, int32_t num_vars, uint64_t seed,
                    int32_t sweeps, int64_t work) except NULL nogil:
    """Places between -1 and 1."""
    cdef double* places = <double*>allocate_zeros(arena, (num_vars + 1) * sizeof(double))
    cdef int64_t deadline = arena.work + work, edges
    cdef int32_t variable, index, _sweep
    cdef double total, weighted, largest
    for variable in range(1, num_vars + 1):
        places[variable] = <double>(scramble(scramble(seed) + variable) >> 11) / 2.0**53
    for _sweep in range(sweeps):
        weighted, edges, largest = 0, 1, 1e-300
        for variable in range(1, num_vars + 1):
            total = places[variable]
            for index in range(neighbours[variable].size):
                total += places[neighbours[variable].data[index]]
            places[variable] = total / (neighbours[variable].size + 1)
            weighted += places[variable] * neighbours[variable].size
            edges += neighbours[variable].size
        for variable in range(1, num_vars + 1):
            places[variable] = places[variable] - weighted / edges if neighbours[variable].size else 0
            largest = max(largest, fabs(places[variable]))
        for variable in range(1, num_vars + 1):
            places[variable] /= largest
        spend(arena, edges // 2 + 4 * num_vars)
        if arena.work > deadline:
            break
    return places
