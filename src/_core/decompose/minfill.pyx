"""Tree decompositions of a formula's primal graph, by greedy vertex elimination.

Eliminating a vertex makes a clique of its neighbours; the vertex and those neighbours are its bag. Fill
counts are updated edge by edge rather than recomputed. The decomposition only guides the search: a poor one
costs time and never changes a count.
"""

from libc.math cimport exp2, log2, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.base.bits cimport scramble
from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.heap cimport Heap, heap_pop, heap_rescore, open_heap
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item, remove_item
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size
from cnfcount._core.formula.roles cimport HIDDEN


cdef struct Graph:
    Arena* arena
    EliminationStyle style
    int32_t num_vars
    int32_t num_vertices
    List* neighbours  # those of an eliminated vertex stay as they were, and are its bag
    Slab slab
    int64_t* fill  # pairs of a vertex's neighbours that are not adjacent
    int64_t* stamps
    int64_t stamp  # the neighbours of the vertex marked last carry this
    uint8_t* is_stale
    Ints stale  # vertices whose score must be refreshed
    Heap heap


cdef int eliminate(Arena* arena, const Cnf* cnf, EliminationStyle style, Elimination* result) except -1 nogil:
    """Fill a zeroed result. Variables that are in no clause are left out."""
    cdef Graph* graph = <Graph*>allocate_zeros(arena, sizeof(Graph))
    cdef int64_t deadline = arena.work + style.work
    cdef int32_t vertex
    graph.arena = arena
    graph.style = style
    build_graph(graph, cnf)
    set_hubs_aside(graph, &result.hubs)
    if style.by_fill:
        count_fill(graph, deadline)
    refresh_scores(graph)
    result.complete = True
    while graph.heap.size:
        vertex = heap_pop(&graph.heap)
        push_int(arena, &result.order, vertex)
        if arena.work > deadline or graph.neighbours[vertex].size == graph.heap.size:
            result.complete = arena.work <= deadline
            graph.neighbours[vertex].size = 0
            while graph.heap.size:
                push_item(arena, &graph.slab, &graph.neighbours[vertex], heap_pop(&graph.heap))
                spend(arena, 16)
        else:
            remove_vertex(graph, vertex)
            refresh_scores(graph)
    result.num_vertices = graph.num_vertices
    result.bags = graph.neighbours
    link_bags(arena, result)
    return weigh_bags(graph, result)


cdef List* primal_graph(Arena* arena, const Cnf* cnf, int64_t longest_clique) except NULL nogil:
    """The neighbours of each vertex."""
    cdef Graph* graph = <Graph*>allocate_zeros(arena, sizeof(Graph))
    graph.arena = arena
    graph.style.longest_clique = longest_clique
    build_graph(graph, cnf)
    return graph.neighbours


cdef int build_graph(Graph* graph, const Cnf* cnf) except -1 nogil:
    cdef Arena* arena = graph.arena
    cdef int64_t clause, size, first, second, slots
    cdef int32_t vertex, star = cnf.num_vars
    cdef Literal* literals
    graph.num_vars = graph.num_vertices = cnf.num_vars
    for clause in range(cnf.num_clauses):
        graph.num_vertices += clause_size(cnf, clause) > graph.style.longest_clique
    slots = graph.num_vertices + 1
    graph.neighbours = empty_lists(arena, slots)
    graph.fill = <int64_t*>allocate_zeros(arena, slots * sizeof(int64_t))
    graph.stamps = <int64_t*>allocate_zeros(arena, slots * sizeof(int64_t))
    graph.is_stale = <uint8_t*>allocate_zeros(arena, slots)
    open_heap(arena, &graph.heap, slots, <double*>allocate_zeros(arena, slots * sizeof(double)))
    for clause in range(cnf.num_clauses):
        literals = clause_at(cnf, clause)
        size = clause_size(cnf, clause)
        star += size > graph.style.longest_clique
        for first in range(size):
            vertex = literals[first] >> 1
            make_stale(graph, vertex)
            spend(arena, 2 * min(size, graph.style.longest_clique))
            if size > graph.style.longest_clique:
                make_stale(graph, star)
                join(graph, vertex, star)
            else:
                for second in range(first):
                    join(graph, vertex, literals[second] >> 1)
    return tidy_lists(graph)


cdef inline int join(Graph* graph, int32_t first, int32_t second) except -1 nogil:
    push_item(graph.arena, &graph.slab, &graph.neighbours[first], second)
    return push_item(graph.arena, &graph.slab, &graph.neighbours[second], first)


cdef inline int make_stale(Graph* graph, int32_t vertex) except -1 nogil:
    if not graph.is_stale[vertex]:
        graph.is_stale[vertex] = True
        push_int(graph.arena, &graph.stale, vertex)
    return 0


cdef int tidy_lists(Graph* graph) except -1 nogil:
    """Drop repeated neighbours, and those that are not waiting for their first score."""
    cdef int32_t vertex, index, kept, other
    cdef List* around
    for vertex in range(1, graph.num_vertices + 1):
        around = &graph.neighbours[vertex]
        spend(graph.arena, 1 + around.size)
        graph.stamp += 1
        kept = 0
        for index in range(around.size):
            other = around.data[index]
            if graph.stamps[other] != graph.stamp and graph.is_stale[other]:
                graph.stamps[other] = graph.stamp
                around.data[kept] = other
                kept += 1
        around.size = kept
    return 0


cdef int set_hubs_aside(Graph* graph, Ints* hubs) except -1 nogil:
    """Every elimination beside a hub would scan its list, which is quadratic in all."""
    cdef int64_t index, kept = 0
    cdef double most = graph.style.hub_degree + graph.style.hub_growth * sqrt(<double>graph.stale.size)
    cdef int32_t vertex
    for index in range(graph.stale.size):
        vertex = graph.stale.data[index]
        if graph.neighbours[vertex].size <= most:
            graph.stale.data[kept] = vertex
            kept += 1
            continue
        graph.is_stale[vertex] = False
        graph.neighbours[vertex].size = 0
        if vertex <= graph.num_vars:
            push_int(graph.arena, hubs, vertex)
    if kept < graph.stale.size:
        graph.stale.size = kept
        tidy_lists(graph)
    return 0


cdef inline int mark_neighbours(Graph* graph, int32_t vertex) except -1 nogil:
    cdef List around = graph.neighbours[vertex]
    cdef int32_t index
    graph.stamp += 1
    for index in range(around.size):
        graph.stamps[around.data[index]] = graph.stamp
    return spend(graph.arena, 2 + around.size // 2)


cdef int count_fill(Graph* graph, int64_t deadline) except -1 nogil:
    cdef int32_t vertex, index, inner
    cdef int64_t degree, adjacent
    cdef List around
    for vertex in range(1, graph.num_vertices + 1):
        degree = graph.neighbours[vertex].size
        adjacent = 0
        if graph.arena.work <= deadline:
            mark_neighbours(graph, vertex)
            for index in range(degree):
                around = graph.neighbours[graph.neighbours[vertex].data[index]]
                graph.arena.work += around.size // 2
                for inner in range(around.size):
                    adjacent += graph.stamps[around.data[inner]] == graph.stamp
        graph.fill[vertex] = (degree * (degree - 1) - adjacent) // 2
    return 0


cdef int refresh_scores(Graph* graph) except -1 nogil:
    cdef int64_t index
    cdef int32_t vertex
    cdef double badness, noise
    for index in range(graph.stale.size):
        vertex = graph.stale.data[index]
        graph.is_stale[vertex] = False
        badness = graph.neighbours[vertex].size
        if graph.style.by_fill:
            badness = graph.fill[vertex] + badness / 1024
        if graph.style.seed:
            noise = <double>(scramble(graph.style.seed * <int64_t>1000003 + vertex) >> 44) / (1 << 20)
            badness += noise * (1 + badness * graph.style.noise)
        if graph.style.roles != NULL and vertex <= graph.num_vars and graph.style.roles[vertex] != HIDDEN:
            badness += 1e10
        if graph.style.ranks != NULL:
            badness = graph.style.ranks[vertex] - 1 / (2 + badness)
        heap_rescore(&graph.heap, vertex, -badness)
        spend(graph.arena, 8)
    graph.stale.size = 0
    return 0


cdef int remove_vertex(Graph* graph, int32_t vertex) except -1 nogil:
    cdef List bag = graph.neighbours[vertex]
    cdef int32_t index, later, first, second
    graph.is_stale[vertex] = True  # for good, so that it is never scored again
    for index in range(bag.size - 1):
        if graph.style.by_fill and graph.fill[vertex] == 0:
            break
        first = bag.data[index]
        mark_neighbours(graph, first)
        for later in range(index + 1, bag.size):
            second = bag.data[later]
            if graph.stamps[second] != graph.stamp:
                if graph.style.by_fill:
                    update_fill(graph, first, second)
                join(graph, first, second)
                graph.stamps[second] = graph.stamp
    for index in range(bag.size):
        first = bag.data[index]
        # The bag is a clique now, so the vertex lacked an edge to just those neighbours that are outside it.
        graph.fill[first] -= graph.neighbours[first].size - bag.size
        graph.arena.work += graph.neighbours[first].size // 4
        remove_item(&graph.neighbours[first], vertex)
        make_stale(graph, first)
    return 0


cdef inline int update_fill(Graph* graph, int32_t first, int32_t second) except -1 nogil:
    """Account for an edge about to be added. The neighbours of `first` are marked."""
    cdef List around = graph.neighbours[second]
    cdef int32_t index, common = 0
    for index in range(around.size):
        if graph.stamps[around.data[index]] == graph.stamp:
            common += 1
            graph.fill[around.data[index]] -= 1
            make_stale(graph, around.data[index])
    graph.fill[first] += graph.neighbours[first].size - common
    graph.fill[second] += around.size - common
    graph.arena.work += around.size
    return 0


cdef int link_bags(Arena* arena, Elimination* result) except -1 nogil:
    """A node's parent is the member of its bag that was eliminated first."""
    cdef int32_t* places = zeroed_ints(arena, result.num_vertices + 1)  # counted from the last node
    cdef int32_t vertex, index, earliest
    cdef int64_t place, last = result.order.size - 1
    cdef List bag
    result.parents = zeroed_ints(arena, result.num_vertices + 1)
    for place in range(last + 1):
        vertex = result.order.data[place]
        places[vertex] = <int32_t>(last - place)
    for place in range(last + 1):
        vertex = result.order.data[place]
        bag = result.bags[vertex]
        spend(arena, 8 + bag.size)
        if bag.size and place < last:
            earliest = 0
            for index in range(bag.size):
                earliest = max(earliest, places[bag.data[index]])
            result.parents[vertex] = result.order.data[last - earliest]
    return 0


cdef int weigh_bags(const Graph* graph, Elimination* result) except -1 nogil:
    """Find the width and the cost. The sum is kept relative to its largest term, which could overflow."""
    cdef double size, largest = 0, total = 0
    cdef int32_t vertex, other, clauses
    cdef List bag
    for vertex in result.order.data[:result.order.size]:
        bag = result.bags[vertex]
        clauses = vertex > graph.num_vars
        for other in bag.data[:bag.size]:
            clauses += other > graph.num_vars
        size = bag.size + 1 + clauses * (graph.style.clause_bits - 1)
        if size > largest:
            total, largest = total * exp2(largest - size), size
        total += exp2(size - largest)
        result.width = max(result.width, bag.size + 1)
        spend(graph.arena, 1 + bag.size // 4)
    result.cost = largest + log2(max(total, 1.0)) + result.hubs.size
    result.width += <int32_t>result.hubs.size
    return 0
