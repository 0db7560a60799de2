"""Vertex cover, breadth first by the size of the cover so far (Cardinal, Nummenpalo and Welzl, Theorem 6).

A cover has a vertex of highest degree or else all its neighbours. Once vertices of degree 1 and cycles are
settled without branching, that degree is at least 3, so the floors widen by at most 1.4656. If covers are
plentiful, a node on a low floor has so many that completing it greedily finds one.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport words_for
from cnfcount._core.base.budget cimport Budget, Workspace, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport Clauses, Literal, clause_at, clause_size, variable_of
from cnfcount._core.formula.disjoint cimport meets, take
from cnfcount._core.formula.occurrences cimport clauses_by_literal
from cnfcount._core.searches.frontier cimport Floors, add_node, dequeue, enqueue, open_floors, read_path


cdef class CoverSearch(Workspace):
    """The graph is a normal store with a positive clause per edge, none twice. A loop is a unit clause."""

    cdef Clauses graph
    cdef List* edges  # those of vertex v are at 2v
    cdef Floors floors
    cdef int64_t size
    cdef int32_t* degrees  # by vertex: its edges that the cover misses; -1 for a vertex of the cover
    cdef uint64_t* matched
    cdef Ints cover
    cdef Ints path
    cdef Ints pendants  # vertices whose degree has fallen to 1
    cdef Ints neighbours
    cdef readonly int64_t nodes  # expanded so far

    def __init__(self, Budget budget, Clauses graph not None, int64_t size):
        Workspace.__init__(self, budget)
        self.graph = graph
        self.size = min(size, graph.cnf.num_vars)

    def solve(self):
        """The vertices of a cover within the size, or None if there is none. Call it once."""
        cdef bint found
        with nogil:
            found = self.search()
        return [self.cover.data[index] for index in range(self.cover.size)] if found else None

    cdef int search(self) except -1 nogil:
        cdef int64_t edge, node
        self.edges = clauses_by_literal(&self.arena, &self.graph.cnf)
        open_floors(&self.arena, &self.floors, self.size)
        self.degrees = zeroed_ints(&self.arena, self.graph.cnf.num_vars + 1)
        self.matched = zeroed_words(&self.arena, words_for(self.graph.cnf.num_vars + 1))
        for edge in range(self.graph.cnf.num_clauses):
            if clause_size(&self.graph.cnf, edge) == 1:
                push_int(&self.arena, &self.path, variable_of(clause_at(&self.graph.cnf, edge)[0]))
        node = add_node(&self.arena, &self.floors, 0, self.path.data, self.path.size)
        while node != 0:
            self.nodes += 1
            if self.expand(node):
                return 1
            node = dequeue(&self.floors)
        return 0

    cdef int expand(self, int64_t node) except -1 nogil:
        """Returns 1 with a cover in `cover`, or 0 with the node's children in the queue."""
        cdef int32_t vertex
        cdef int64_t index, reached
        self.restore(node)
        reached = self.cover.size
        vertex = self.busiest_vertex()
        if self.cover.size + self.matching_size() > self.size:
            return 0
        if self.degrees[vertex] > 2:
            node = add_node(&self.arena, &self.floors, node, self.cover.data + reached,
                            self.cover.size - reached)
            self.list_neighbours(vertex)
            self.add_child(node, &vertex, 1)
            self.add_child(node, self.neighbours.data, self.neighbours.size)
        # Only cycles are left if the degree is 2, and on them the greedy choice is the best.
        while vertex != 0 and self.cover.size <= self.size:
            reached = self.degrees[vertex]
            for index in range(vertex, self.graph.cnf.num_vars + 1):
                if self.degrees[index] == reached:
                    self.choose(<int32_t>index)
                    self.settle_pendants()
            vertex = self.busiest_vertex()
        return self.cover.size <= self.size

    cdef int add_child(self, int64_t node, const int32_t* vertices, int64_t count) except -1 nogil:
        cdef int64_t child
        if self.cover.size + count <= self.size:
            child = add_node(&self.arena, &self.floors, node, vertices, count)
            enqueue(&self.floors, child, self.cover.size + count)
        return 0

    cdef int restore(self, int64_t node) except -1 nogil:
        cdef int32_t vertex
        cdef int64_t index
        self.cover.size = self.pendants.size = 0
        for vertex in range(1, self.graph.cnf.num_vars + 1):
            spend(&self.arena, 2)
            self.degrees[vertex] = self.edges[2 * vertex].size
            if self.degrees[vertex] == 1:
                push_int(&self.arena, &self.pendants, vertex)
        read_path(&self.arena, &self.floors, node, &self.path)
        for index in range(self.path.size):
            self.choose(self.path.data[index])
        return 0

    cdef int list_neighbours(self, int32_t vertex) except -1 nogil:
        """Those outside the cover."""
        cdef List edges = self.edges[2 * vertex]
        cdef int64_t place, edge
        cdef const Literal* ends
        cdef int32_t other
        self.neighbours.size = 0
        for place in range(edges.size):
            spend(&self.arena, 4)
            edge = edges.data[place]
            ends = clause_at(&self.graph.cnf, edge)
            other = variable_of(ends[0] ^ ends[clause_size(&self.graph.cnf, edge) - 1]) ^ vertex
            if other != vertex and self.degrees[other] >= 0:
                push_int(&self.arena, &self.neighbours, other)
        return 0

    cdef int choose(self, int32_t vertex) except -1 nogil:
        cdef int64_t index
        cdef int32_t other
        push_int(&self.arena, &self.cover, vertex)
        self.degrees[vertex] = -1
        self.list_neighbours(vertex)
        for index in range(self.neighbours.size):
            other = self.neighbours.data[index]
            self.degrees[other] -= 1
            if self.degrees[other] == 1:
                push_int(&self.arena, &self.pendants, other)
        return 0

    cdef int settle_pendants(self) except -1 nogil:
        """The neighbour of a vertex of degree 1 covers all that the vertex would."""
        cdef int32_t vertex
        while self.pendants.size > 0:
            self.pendants.size -= 1
            vertex = self.pendants.data[self.pendants.size]
            if self.degrees[vertex] == 1:
                self.list_neighbours(vertex)
                self.choose(self.neighbours.data[0])
        return 0

    cdef int32_t busiest_vertex(self) except -1 nogil:
        """Once the pendants are settled, the first vertex of highest degree; 0 if every edge is covered."""
        cdef int32_t vertex, best = 0
        self.settle_pendants()
        spend(&self.arena, self.graph.cnf.num_vars)
        for vertex in range(1, self.graph.cnf.num_vars + 1):
            if self.degrees[vertex] > self.degrees[best]:
                best = vertex
        return best

    cdef int64_t matching_size(self) except -1 nogil:
        """The size of a disjoint set of uncovered edges. Each needs a vertex of its own."""
        cdef int64_t edge, index, count = 0
        cdef Literal literal
        memset(self.matched, 0, words_for(self.graph.cnf.num_vars + 1) * sizeof(uint64_t))
        for index in range(self.cover.size):
            literal = 2 * self.cover.data[index]
            take(self.matched, &literal, 1)
        for edge in range(self.graph.cnf.num_clauses):
            spend(&self.arena, 3)
            if not meets(self.matched, clause_at(&self.graph.cnf, edge), clause_size(&self.graph.cnf, edge)):
                take(self.matched, clause_at(&self.graph.cnf, edge), 2)
                count += 1
        return count
