"""Counting from the bottom up: hide variables inside decision diagrams, then count the diagram that is left.

The search cannot decide a hidden variable, so a narrow formula whose cuts consist of hidden variables never
splits for it. Bucket elimination has no such limit. From the last variable to the first, it conjoins all that
mentions the variable and quantifies it if it is not counted; equal residual functions merge as it goes.
"""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints
from cnfcount._core.count.bdd cimport (
    ALWAYS, Diagrams, GIVEN_UP, MAX_LEVELS, NEVER, Node, conjoin, conjoin_and_hide, make_node, open_diagrams
)
from cnfcount._core.count.evaluator cimport Evaluator
from cnfcount._core.count.incidence cimport renumber
from cnfcount._core.count.values cimport (
    Tally, close_branch, close_tally, include_part, open_branch, open_tally
)
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, clause_at, clause_size
from cnfcount._core.formula.roles cimport HIDDEN

VARIABLE_LIMIT = MAX_LEVELS


cdef class Eliminator(Evaluator):
    """One attempt, in the order given. The other arguments are Evaluator's."""

    cdef Diagrams diagrams
    cdef List* buckets  # by level: the diagrams whose last unprocessed variable it is; the rest are at 0
    cdef Slab slab
    cdef Ints stamps  # by node
    cdef Ints pending

    def run(self, Clauses clauses not None, int64_t work, int64_t most_bytes):
        """Returns whether the count was finished within these limits."""
        cdef int32_t root
        if self.num_vars > MAX_LEVELS:
            return False
        with nogil:
            open_diagrams(&self.diagrams, &self.arena, most_bytes)
            self.diagrams.deadline = self.arena.work + work
            root = self.eliminate(renumber(&self.arena, &clauses.cnf, self.names.data + 1, self.num_vars))
            if root != GIVEN_UP:
                self.evaluate(root)
        return root != GIVEN_UP

    cdef int32_t eliminate(self, const Cnf* cnf) except -1 nogil:
        cdef int64_t clause
        cdef int32_t level, index, diagram = ALWAYS
        cdef List bucket
        self.buckets = empty_lists(&self.arena, self.num_vars + 1)
        for clause in range(cnf.num_clauses):
            diagram = clause_diagram(&self.diagrams, clause_at(cnf, clause), clause_size(cnf, clause))
            self.put_in_bucket(diagram, self.num_vars + 1)
        for level in range(self.num_vars, -1, -1):
            bucket = self.buckets[level]
            diagram = ALWAYS
            for index in range(bucket.size):
                if index == bucket.size - 1 and level and self.algebra.roles[level] == HIDDEN:
                    diagram = conjoin_and_hide(&self.diagrams, diagram, bucket.data[index], level)
                else:
                    diagram = conjoin(&self.diagrams, diagram, bucket.data[index])
            if diagram == NEVER or diagram == GIVEN_UP or level == 0:
                break
            self.put_in_bucket(diagram, level)
        return diagram

    cdef int put_in_bucket(self, int32_t diagram, int32_t below) except -1 nogil:
        """File it under the last of its variables that is above this level."""
        cdef int32_t last = 0, stamp, index
        cdef Node node
        while self.stamps.size < self.diagrams.size:
            push_int(&self.arena, &self.stamps, 0)
        self.stamps.data[<int>NEVER] += 1  # no walk enters a constant, so its stamp can number the walks
        stamp = self.stamps.data[<int>NEVER]
        self.pending.size = 0
        push_int(&self.arena, &self.pending, diagram)
        while self.pending.size and last < below - 1:
            self.pending.size -= 1
            index = self.pending.data[self.pending.size]
            node = self.diagrams.nodes[index]
            if node.level < below and self.stamps.data[index] != stamp:
                self.stamps.data[index] = stamp
                last = max(last, node.level)
                push_int(&self.arena, &self.pending, node.low)
                push_int(&self.arena, &self.pending, node.high)
                spend(&self.arena, 6)
        return push_item(&self.arena, &self.slab, &self.buckets[last], diagram)

    cdef int evaluate(self, int32_t root) except -1 nogil:
        """A node's value covers the variables from its own on; those that an edge skips are free."""
        cdef Arena* arena = &self.arena
        cdef Node* nodes = self.diagrams.nodes
        cdef int32_t* places = zeroed_ints(arena, root + 2)  # by node: its tally, or 0 if unreached
        cdef int32_t* levels = zeroed_ints(arena, self.num_vars + 2)
        cdef int32_t index, count = 0
        for index in range(self.num_vars + 2):
            levels[index] = index
        if root == NEVER:
            return self.conclude(NULL)
        places[root] = True
        for index in range(root, GIVEN_UP, -1):
            if places[index]:
                count += 1
                places[index] = count
                places[nodes[index].low] = places[nodes[index].high] = True
        cdef Tally* tallies = <Tally*>allocate_zeros(arena, (count + 1) * sizeof(Tally))
        cdef Tally* tally
        for index in range(GIVEN_UP + 1, root + 1):
            if places[index]:
                tally = tallies + places[index]
                open_tally(&self.algebra, tally)
                self.add_edge(tally, 2 * nodes[index].level, nodes[index].high, levels, tallies, places)
                self.add_edge(tally, 2 * nodes[index].level + 1, nodes[index].low, levels, tallies, places)
                close_tally(&self.algebra, tally)
        open_tally(&self.algebra, tallies)
        self.add_edge(tallies, 0, root, levels, tallies, places)
        close_tally(&self.algebra, tallies)
        return self.conclude(&tallies[0].total)

    cdef int add_edge(self, Tally* tally, Literal literal, int32_t child, int32_t* levels,
                      const Tally* tallies,
                      const int32_t* places) except -1 nogil:
        cdef int32_t first = (literal >> 1) + 1
        cdef Ints literals = Ints(&literal, literal != 0, 0)
        cdef Ints free = Ints(levels + first,
                              min(self.diagrams.nodes[child].level, self.num_vars + 1) - first, 0)
        if child == NEVER:
            return 0
        spend(&self.arena, 32 + free.size)
        open_branch(&self.algebra, tally, &literals, &free)
        if child != ALWAYS:
            include_part(&self.algebra, tally, &tallies[places[child]].total)
        return close_branch(&self.algebra, tally)


cdef int32_t clause_diagram(Diagrams* diagrams, const Literal* literals, int64_t size) except -1 nogil:
    cdef int32_t diagram = NEVER
    cdef int64_t index
    for index in range(size - 1, -1, -1):
        if literals[index] & 1:
            diagram = make_node(diagrams, literals[index] >> 1, ALWAYS, diagram)
        else:
            diagram = make_node(diagrams, literals[index] >> 1, diagram, ALWAYS)
    return diagram
