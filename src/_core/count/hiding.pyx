"""Counting from the bottom up: hide variables inside decision diagrams, then count the diagram that is left.

The search cannot decide a hidden variable, so a narrow formula whose cuts consist of hidden variables never
splits for it. Bucket elimination has no such limit. From the last variable to the first, it conjoins all that
mentions the variable and quantifies it if it is not counted; equal residual functions merge as it goes.

The diagrams test the variables in an order of their own, which is sifted whenever they have grown.
"""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item
from cnfcount._core.base.sorting cimport sort_ints
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints
from cnfcount._core.count.bdd cimport (
    ALWAYS, Diagrams, FIRST_NODE, GIVEN_UP, MAX_LEVELS, Memo, NEVER, Node, collect, conjoin, conjoin_and_hide,
    make_node, open_diagrams, rebuild_tables
)
from cnfcount._core.count.evaluator cimport Evaluator
from cnfcount._core.count.incidence cimport renumber
from cnfcount._core.count.sifting cimport sift
from cnfcount._core.count.values cimport (
    Tally, close_branch, close_tally, include_part, open_branch, open_tally
)
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, clause_at, clause_size, make_literal
from cnfcount._core.formula.roles cimport HIDDEN
from cnfcount._core.structure.ordering cimport Ordering

VARIABLE_LIMIT = MAX_LEVELS

cdef enum:  # the first of the roots
    PRODUCT = 0  # of the bucket so far
    FACTOR = 1


cdef class Eliminator(Evaluator):
    """One attempt. The Evaluator's ordering is that of the buckets."""

    cdef Diagrams diagrams
    cdef const Cnf* cnf
    cdef int32_t* variables  # by level
    cdef int32_t* levels  # by variable
    cdef Ints roots
    # By variable: what has it as its last unprocessed one, as a place among the roots or as -1 - a clause.
    cdef List* buckets
    cdef Slab slab
    cdef Ints stamps  # by node
    cdef Ints pending
    cdef int64_t most_nodes
    cdef int64_t least_limit
    cdef int64_t next_sifting  # in live nodes

    def run(self, Clauses clauses not None, Ordering layout not None, int64_t work, int64_t most_bytes,
            int64_t first_collection=4096, bint sifting=True):
        """Returns whether the count was finished within these limits. The levels start as in `layout`."""
        cdef int32_t root
        if self.num_vars > MAX_LEVELS:
            return False
        self.most_nodes = min(most_bytes // (2 * <int64_t>(sizeof(Node) + sizeof(Memo) + 8)), 1 << 29)
        self.least_limit = first_collection
        self.next_sifting = first_collection // 8 if sifting else 1 << 30
        with nogil:
            self.lay_out(layout)
            open_diagrams(&self.diagrams, &self.arena)
            self.diagrams.deadline = self.arena.work + work
            self.diagrams.node_limit = min(first_collection, self.most_nodes)
            self.cnf = renumber(&self.arena, &clauses.cnf, self.names.data + 1, self.num_vars)
            root = self.eliminate()
            if root != GIVEN_UP:
                self.evaluate(root)
        return root != GIVEN_UP

    cdef int lay_out(self, Ordering layout) except -1 nogil:
        cdef int32_t* places = zeroed_ints(&self.arena, self.names.size)  # by the caller's number
        cdef int32_t variable, level
        cdef int64_t place
        self.variables = zeroed_ints(&self.arena, self.num_vars + 1)
        self.levels = zeroed_ints(&self.arena, self.num_vars + 1)
        for place in range(min(layout.variables.size, <int64_t>MAX_LEVELS)):
            places[layout.variables.data[place]] = <int32_t>place
        for variable in range(1, self.num_vars + 1):
            self.variables[variable] = places[self.names.data[variable]] << 16 | variable
        sort_ints(&self.arena, self.variables + 1, self.num_vars)
        for level in range(1, self.num_vars + 1):
            self.variables[level] &= 0xffff
            self.levels[self.variables[level]] = level
        return 0

    cdef int32_t eliminate(self) except -1 nogil:
        cdef int64_t clause, size
        cdef int32_t variable, index, hidden
        cdef List bucket
        self.buckets = empty_lists(&self.arena, self.num_vars + 1)
        for clause in range(self.cnf.num_clauses):
            size = clause_size(self.cnf, clause)
            variable = clause_at(self.cnf, clause)[size - 1] >> 1 if size else 0
            push_item(&self.arena, &self.slab, &self.buckets[variable], <int32_t>(-1 - clause))
        push_int(&self.arena, &self.roots, ALWAYS)
        push_int(&self.arena, &self.roots, ALWAYS)
        for variable in range(self.num_vars, -1, -1):
            bucket = self.buckets[variable]
            self.roots.data[<int>PRODUCT] = ALWAYS
            hidden = variable if self.algebra.roles[variable] == HIDDEN else 0
            for index in range(bucket.size):
                if not self.multiply(bucket.data[index], hidden if index == bucket.size - 1 else 0):
                    return GIVEN_UP
            if self.roots.data[<int>PRODUCT] == NEVER or variable == 0:
                break
            self.file_product(variable)
        return self.roots.data[<int>PRODUCT]

    cdef int multiply(self, int32_t item, int32_t hidden) except -1 nogil:
        """Conjoin an item of a bucket to the product, and hide that variable if it is not 0."""
        cdef int32_t* roots = self.roots.data
        cdef int32_t result
        cdef bint again = False
        if item >= 0:
            roots[<int>FACTOR], roots[item] = roots[item], ALWAYS
        while True:
            if item < 0:
                roots[<int>FACTOR] = self.clause_diagram(-1 - item)
            if hidden:
                result = conjoin_and_hide(&self.diagrams, roots[<int>PRODUCT], roots[<int>FACTOR],
                                          self.levels[hidden])
            else:
                result = conjoin(&self.diagrams, roots[<int>PRODUCT], roots[<int>FACTOR])
            if result != GIVEN_UP:
                roots[<int>PRODUCT] = result
                return True
            if not self.make_room(again):
                return False
            again = True

    cdef int32_t clause_diagram(self, int64_t clause) except -1 nogil:
        cdef const Literal* literals = clause_at(self.cnf, clause)
        cdef int32_t diagram = NEVER, literal
        cdef int64_t index
        self.pending.size = 0
        for index in range(clause_size(self.cnf, clause)):
            literal = literals[index]
            push_int(&self.arena, &self.pending, make_literal(self.levels[literal >> 1], literal & 1))
        sort_ints(&self.arena, self.pending.data, self.pending.size)
        for index in range(self.pending.size - 1, -1, -1):
            literal = self.pending.data[index]
            if literal & 1:
                diagram = make_node(&self.diagrams, literal >> 1, ALWAYS, diagram)
            else:
                diagram = make_node(&self.diagrams, literal >> 1, diagram, ALWAYS)
        return diagram

    cdef int make_room(self, bint again) except -1 nogil:
        """After an operation gave up, perhaps `again`. Returns whether another try has a chance."""
        cdef Diagrams* diagrams = &self.diagrams
        cdef int64_t before
        cdef int32_t level
        if self.arena.work > diagrams.deadline or (again and diagrams.node_limit == self.most_nodes):
            return False
        collect(diagrams, &self.roots)
        before = diagrams.size
        if self.next_sifting <= before < self.most_nodes // 2:
            sift(diagrams, &self.roots, self.variables, self.num_vars)
            for level in range(1, self.num_vars + 1):
                self.levels[self.variables[level]] = level
            self.next_sifting = diagrams.size * <int64_t>(2 if 4 * <int64_t>diagrams.size < 3 * before else 8)
        diagrams.node_limit = min(max(2 * diagrams.node_limit if again else self.least_limit,
                                      4 * <int64_t>diagrams.size), self.most_nodes)
        rebuild_tables(diagrams, max(diagrams.node_limit, <int64_t>diagrams.size))
        return True

    cdef int file_product(self, int32_t below) except -1 nogil:
        """Put it in the bucket of the last of its variables that comes before this one."""
        cdef int32_t last = 0, stamp, index, variable
        cdef Node node
        while self.stamps.size < self.diagrams.size:
            push_int(&self.arena, &self.stamps, 0)
        stamp = below
        self.pending.size = 0
        push_int(&self.arena, &self.pending, self.roots.data[<int>PRODUCT])
        while self.pending.size and last < below - 1:
            self.pending.size -= 1
            index = self.pending.data[self.pending.size]
            if index >= FIRST_NODE and self.stamps.data[index] != stamp:
                self.stamps.data[index] = stamp
                node = self.diagrams.nodes[index]
                variable = self.variables[node.level]
                last = max(last, variable if variable < below else 0)
                push_int(&self.arena, &self.pending, node.low)
                push_int(&self.arena, &self.pending, node.high)
                spend(&self.arena, 6)
        push_item(&self.arena, &self.slab, &self.buckets[last], <int32_t>self.roots.size)
        return push_int(&self.arena, &self.roots, self.roots.data[<int>PRODUCT])

    cdef int evaluate(self, int32_t root) except -1 nogil:
        """A node's value covers the variables from its own on; those that an edge skips are free."""
        cdef Arena* arena = &self.arena
        cdef Node* nodes = self.diagrams.nodes
        cdef int32_t* places = zeroed_ints(arena, root + 2)  # by node: its tally, or 0 if unreached
        cdef int32_t index, count = 0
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
        for index in range(FIRST_NODE, root + 1):
            if places[index]:
                tally = tallies + places[index]
                open_tally(&self.algebra, tally)
                self.add_edge(tally, nodes[index].level, False, nodes[index].high, tallies, places)
                self.add_edge(tally, nodes[index].level, True, nodes[index].low, tallies, places)
                close_tally(&self.algebra, tally)
        open_tally(&self.algebra, tallies)
        self.add_edge(tallies, 0, False, root, tallies, places)
        close_tally(&self.algebra, tallies)
        return self.conclude(&tallies[0].total)

    cdef int add_edge(self, Tally* tally, int32_t level, bint negative, int32_t child, const Tally* tallies,
                      const int32_t* places) except -1 nogil:
        cdef Literal literal = make_literal(self.variables[level], negative)
        cdef Ints literals = Ints(&literal, level != 0, 0)
        cdef Ints free = Ints(self.variables + level + 1,
                              min(self.diagrams.nodes[child].level - 1, self.num_vars) - level, 0)
        if child == NEVER:
            return 0
        spend(&self.arena, 32 + free.size)
        open_branch(&self.algebra, tally, &literals, &free)
        if child != ALWAYS:
            include_part(&self.algebra, tally, &tallies[places[child]].total)
        return close_branch(&self.algebra, tally)
