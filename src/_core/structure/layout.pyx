"""A linear order of the variables with few of them straddling any cut.

Decision diagrams need a path, not a tree. The order grows one variable at a time, always by the one whose
clauses bring in the fewest variables that are not yet involved.
"""

from libc.math cimport exp2, log2
from libc.stdint cimport int32_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport scramble
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.heap cimport Heap, heap_pop, heap_rescore, open_heap
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport push_int
from cnfcount._core.formula.clauses cimport Clauses, Cnf
from cnfcount._core.structure.elimination cimport primal_graph
from cnfcount._core.structure.ordering cimport Ordering

cdef enum:
    OUTSIDE = 0
    FRONTIER = 1  # beside a variable that has been placed
    PLACED = 2

cdef enum:
    LONGEST_CLIQUE = 5  # a longer clause that straddles a cut costs a diagram only one bit


def linear_order(Budget budget, Clauses clauses not None, uint64_t seed):
    """The seed picks where it starts and breaks ties. The variable placed last comes first."""
    cdef Ordering result = Ordering.__new__(Ordering)
    cdef Workspace scratch = Workspace(budget)
    Workspace.__init__(result, budget)
    with nogil:
        grow_order(&scratch.arena, &clauses.cnf, seed, result)
    result.arena.work += scratch.arena.work
    return result


cdef int grow_order(Arena* arena, const Cnf* cnf, uint64_t seed, Ordering result) except -1 nogil:
    cdef int32_t vertices
    cdef const List* neighbours = primal_graph(arena, cnf, LONGEST_CLIQUE, &vertices)
    cdef uint8_t* states = <uint8_t*>allocate_zeros(arena, vertices + 1)
    cdef double* scores = <double*>allocate_zeros(arena, (vertices + 1) * sizeof(double))
    cdef Heap heap
    cdef int32_t variable, index, frontier = 0
    cdef int32_t* order
    cdef double total = 0
    open_heap(arena, &heap, vertices, scores)
    for variable in range(1, vertices + 1):
        heap_rescore(&heap, variable,
                     <double>(scramble(scramble(seed) + variable) >> 54) / 1024 - neighbours[variable].size)
    if vertices:
        heap_rescore(&heap, 1 + scramble(seed) % vertices, vertices)
    while heap.size:
        variable = heap_pop(&heap)
        if states[variable] == OUTSIDE:
            frontier += involve(arena, &heap, neighbours, states, variable)
        states[variable] = PLACED
        for index in range(neighbours[variable].size):
            if states[neighbours[variable].data[index]] == OUTSIDE:
                frontier += involve(arena, &heap, neighbours, states, neighbours[variable].data[index])
        result.width = max(result.width, frontier)
        total += exp2(min(frontier, 1000))
        frontier -= 1
        if variable <= cnf.num_vars:
            push_int(&result.arena, &result.variables, variable)
            push_int(&result.arena, &result.depths, <int32_t>result.depths.size)
    order = result.variables.data
    for index in range(cnf.num_vars // 2):
        order[index], order[cnf.num_vars - 1 - index] = order[cnf.num_vars - 1 - index], order[index]
    result.cost = log2(max(total, 1.0))
    result.complete = True
    return 0


cdef int involve(Arena* arena, Heap* heap, const List* neighbours, uint8_t* states,
                 int32_t variable) except -1 nogil:
    """Bring a variable into the frontier. Returns 1."""
    cdef int32_t index, other
    states[variable] = FRONTIER
    if heap.places[variable]:
        heap_rescore(heap, variable, heap.scores[variable] + 1)
    for index in range(neighbours[variable].size):
        other = neighbours[variable].data[index]
        if heap.places[other]:
            heap_rescore(heap, other, heap.scores[other] + 1.0001)
    spend(arena, 8 * neighbours[variable].size)
    return 1
