"""Reads d4's format, which nnf_writer.pyx describes, into a circuit.

The file is trusted for nothing. A disjunction is accepted only if two opposite literals on its edges show
that its branches exclude each other, and decomposability is checked on the way. d4 leaves free variables out,
so each branch of a decision is given those that only the other one has. Once a node is smooth, following its
first branches downwards meets each of its variables once, so no set of variables is stored.

Going all the way down from each decision would take quadratic time. So a node has a fingerprint, the sum of a
hash of each of its variables, and the two branches are unfolded, largest node first, only until what is left
of them has the same sum. The Graph checks the result afresh, so a collision could refuse a file but never
change a count.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.algebra.trace cimport Trace
from cnfcount._core.base.bits cimport scramble
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.heap cimport Heap, heap_clear, heap_insert, heap_pop, open_heap
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item
from cnfcount._core.base.vectors cimport Ints, push_int, push_word, zeroed_ints, zeroed_words
from cnfcount._core.circuit.graph cimport MAX_NODES, Branch, branch_size, read_branch
from cnfcount._core.formula.clauses cimport (
    MAX_VARIABLES, Cnf, Literal, clause_at, clause_size, end_clause, from_dimacs, open_cnf, push_literal,
    variable_of
)

from cnfcount._core.circuit.graph import Graph, Malformed

# A few bytes can leave millions of variables free. So many may be filled in, and so many more for each byte.
FREE_LIMIT = 1 << 22
FREE_PER_BYTE = 64

# What a node of the file has become, unless it is a node of the trace.
cdef enum:
    UNSEEN = -1
    OPEN = -2
    FALSE = -3
    TRUE = -4


cdef struct Part:
    Ints literals
    Ints free
    Ints children


cdef class Reader(Workspace):
    cdef const char* cursor
    cdef const char* end
    cdef int64_t line
    cdef int32_t most_nodes  # no file declares more nodes than it has lines
    cdef int32_t num_declared
    cdef int32_t num_vars
    cdef uint8_t* kinds  # by node of the file: its letter, or 0
    cdef int32_t* lines  # where it is declared
    cdef List* edges
    cdef Slab slab
    cdef Ints targets  # by edge
    cdef Cnf labels  # by edge, its literals
    cdef int32_t* numbers  # by node of the file: its node in the trace, or one of the marks above
    cdef Trace trace
    cdef Part[2] parts  # the branches of the node being translated
    cdef Ints[2] variables  # and what each covers
    cdef Heap[2] folded  # the nodes of each that are not yet listed there
    cdef uint64_t imbalance  # the sum of the first heap's fingerprints, less the second's
    cdef uint64_t* fingerprints  # by node of the trace
    cdef double* ranks  # its number of variables, plus a fraction that puts equal fingerprints side by side
    cdef int64_t free_left
    cdef int64_t* stamps  # by literal: the last use that marked it
    cdef int64_t stamp

    cdef int refuse(self, const char* cause) except -1 with gil:
        raise Malformed(cause.decode(), self.line or None)

    cdef inline bint skip_spaces(self) noexcept nogil:
        """Returns whether the line goes on."""
        while self.cursor < self.end and self.cursor[0] in b" \t\r":
            self.cursor += 1
        return self.cursor < self.end and self.cursor[0] != b"\n"

    cdef int read_number(self, int32_t* number) except -1 nogil:
        cdef int64_t value = 0
        if not self.skip_spaces():
            self.refuse("the line ends before its 0")
        cdef bint negative = self.cursor[0] == b"-"
        self.cursor += negative
        cdef const char* first = self.cursor
        while self.cursor < self.end and c"0" <= self.cursor[0] <= c"9":
            value = 10 * value + (self.cursor[0] - c"0")
            if value > MAX_NODES:
                self.refuse("a number is too large")
            self.cursor += 1
        if self.cursor == first or (self.cursor < self.end and self.cursor[0] not in b" \t\r\n"):
            self.refuse("expected a node or an edge in d4's format")
        number[0] = <int32_t>(-value if negative else value)
        return spend(&self.arena, 8)

    cdef int32_t read_node(self) except -1 nogil:
        cdef int32_t node = 0
        self.read_number(&node)
        if not 1 <= node <= self.most_nodes:
            self.refuse("a node's number is out of range")
        return node

    cdef int read_declaration(self) except -1 nogil:
        cdef uint8_t kind = self.cursor[0]
        self.cursor += 1
        cdef int32_t last = 0, node = self.read_node()
        self.read_number(&last)
        if last:
            self.refuse("a node's line must end with 0")
        if self.kinds[node]:
            self.refuse("a node is declared twice")
        self.num_declared += 1
        self.kinds[node] = kind
        self.lines[node] = <int32_t>self.line
        return 0

    cdef int read_edge(self) except -1 nogil:
        cdef int32_t source = self.read_node(), target = self.read_node(), literal = 0
        if not self.kinds[source] or not self.kinds[target]:
            self.refuse("an edge has a node that is not yet declared")
        if self.kinds[source] in b"tf":
            self.refuse("an edge leaves a constant")
        push_item(&self.arena, &self.slab, &self.edges[source], <int32_t>self.targets.size)
        push_int(&self.arena, &self.targets, target)
        while True:
            self.read_number(&literal)
            if literal == 0:
                return end_clause(&self.arena, &self.labels)
            if max(literal, -literal) > MAX_VARIABLES:
                self.refuse("a variable is above the limit")
            self.num_vars = max(self.num_vars, literal, -literal)
            push_literal(&self.arena, &self.labels, from_dimacs(literal))

    cdef int read_lines(self) except -1 nogil:
        self.kinds = <uint8_t*>allocate_zeros(&self.arena, self.most_nodes + 1)
        self.lines = zeroed_ints(&self.arena, self.most_nodes + 1)
        self.edges = empty_lists(&self.arena, self.most_nodes + 1)
        open_cnf(&self.arena, &self.labels, 0)
        while self.cursor < self.end:
            self.line += 1
            spend(&self.arena, 1)
            if not self.skip_spaces():
                pass
            elif self.cursor[0] == b"c":
                while self.cursor < self.end and self.cursor[0] != b"\n":
                    self.cursor += 1
                    spend(&self.arena, 1)
            elif self.cursor[0] in b"oatf":
                self.read_declaration()
            else:
                self.read_edge()
            if self.skip_spaces():
                self.refuse("the line goes on after its 0")
            self.cursor += 1
        self.line = 0
        if not self.kinds[1]:
            self.refuse("there is no node 1, the root")
        return 0

    cdef int translate_all(self) except -1 nogil:
        """Translate what the root reaches, children first."""
        cdef Ints path = Ints(NULL, 0, 0)
        cdef int32_t* followed = zeroed_ints(&self.arena, self.most_nodes + 1)  # edges, by node
        cdef int32_t node, target, side
        if self.num_vars > self.free_left:
            self.refuse("the unused variables pass the limit for a file of this size: give num_vars")
        self.fingerprints = zeroed_words(&self.arena, self.num_declared + 1)
        self.ranks = <double*>allocate_zeros(&self.arena, (self.num_declared + 1) * sizeof(double))
        for side in range(2):
            open_heap(&self.arena, &self.folded[side], self.num_declared, self.ranks)
        self.stamps = <int64_t*>allocate_zeros(&self.arena, (2 * self.num_vars + 2) * sizeof(int64_t))
        self.numbers = zeroed_ints(&self.arena, self.most_nodes + 1)
        for node in range(self.most_nodes + 1):
            self.numbers[node] = UNSEEN
        self.numbers[1] = OPEN
        push_int(&self.arena, &path, 1)
        while path.size:
            node = path.data[path.size - 1]
            self.line = self.lines[node]
            spend(&self.arena, 4)
            if followed[node] == self.edges[node].size:
                self.translate(node)
                path.size -= 1
                continue
            target = self.targets.data[self.edges[node].data[followed[node]]]
            followed[node] += 1
            if self.numbers[target] == OPEN:
                self.refuse("the edges form a cycle")
            if self.numbers[target] == UNSEEN:
                self.numbers[target] = OPEN
                push_int(&self.arena, &path, target)
        return self.add_root()

    cdef int translate(self, int32_t node) except -1 nogil:
        cdef List* edges = &self.edges[node]
        cdef bint conjunction = self.kinds[node] == b"a"
        cdef int32_t index, branches = conjunction
        self.numbers[node] = TRUE if self.kinds[node] == b"t" else FALSE
        if self.kinds[node] in b"tf":
            return 0
        if edges.size == 0:
            self.refuse("the node has no edge: the file may be cut short")
        self.clear_parts()
        for index in range(edges.size):
            if self.numbers[self.targets.data[edges.data[index]]] == FALSE:
                if conjunction:
                    return 0
                continue
            if branches == 2:
                self.refuse("a disjunction has more than two branches, so it is no decision")
            branches += not conjunction
            self.add_edge(&self.parts[branches - 1], edges.data[index])
        if branches == 2:
            self.lead_with_decision()
            self.smooth()
        if branches == 1 and self.parts[0].literals.size == 0 and self.parts[0].children.size < 2:
            self.numbers[node] = self.parts[0].children.data[0] if self.parts[0].children.size else TRUE
        elif branches:
            self.numbers[node] = self.add_node(branches)
            self.measure(self.numbers[node])
        return 0

    cdef void clear_parts(self) noexcept nogil:
        cdef int side
        for side in range(2):
            self.parts[side].literals.size = self.parts[side].free.size = self.parts[side].children.size = 0

    cdef int add_edge(self, Part* part, int32_t edge) except -1 nogil:
        cdef int64_t index
        for index in range(clause_size(&self.labels, edge)):
            push_int(&self.arena, &part.literals, clause_at(&self.labels, edge)[index])
        if self.numbers[self.targets.data[edge]] != TRUE:
            push_int(&self.arena, &part.children, self.numbers[self.targets.data[edge]])
        return 0

    cdef int lead_with_decision(self) except -1 nogil:
        """Move a pair of opposite literals to the front of the two branches."""
        cdef Ints* first = &self.parts[0].literals
        cdef Ints* second = &self.parts[1].literals
        cdef int64_t index
        cdef Literal literal
        self.stamp += 1
        for index in range(first.size):
            self.stamps[first.data[index]] = self.stamp
        for index in range(second.size):
            literal = second.data[index]
            if self.stamps[literal ^ 1] == self.stamp:
                move_to_front(first, literal ^ 1)
                move_to_front(second, literal)
                return 0
        return self.refuse("the edges of a disjunction carry no opposite literals, so it is no decision")

    cdef int cover(self, int side, Branch branch) except -1 nogil:
        """Add the literals and free variables of a branch to what one side covers, and queue its children."""
        cdef int32_t index, variable, child
        for index in range(branch.num_literals + branch.num_free):
            variable = variable_at(&branch, index)
            if self.stamps[2 * variable + side] == self.stamp:
                self.refuse_repeat()
            self.stamps[2 * variable + side] = self.stamp
            push_int(&self.arena, &self.variables[side], variable)
        for index in range(branch.num_children):
            child = branch.children[index]
            if self.folded[side].places[child]:
                self.refuse_repeat()
            heap_insert(&self.folded[side], child)
            self.imbalance += -self.fingerprints[child] if side else self.fingerprints[child]
        return spend(&self.arena, 4 * branch_size(&branch))

    cdef int refuse_repeat(self) except -1 nogil:
        return self.refuse("a conjunction at or below this node has a variable twice")

    cdef inline Branch first_branch(self, int32_t node) noexcept nogil:
        return read_branch(self.trace.items.data + self.trace.starts.data[node] + 1)

    cdef int32_t unfold_next(self, int side) noexcept nogil:
        cdef int32_t node = heap_pop(&self.folded[side])
        self.imbalance -= -self.fingerprints[node] if side else self.fingerprints[node]
        return node

    cdef int list_variables(self) except -1 nogil:
        """List what each part covers, but for some of what both do. Stamp the literals of the part's sign."""
        cdef Part* part
        cdef int side
        self.stamp += 1
        self.imbalance = 0
        for side in range(2):
            part = &self.parts[side]
            self.variables[side].size = 0
            heap_clear(&self.folded[side])
            self.cover(side, Branch(part.literals.data, NULL, part.children.data,
                                    <int32_t>part.literals.size, 0, <int32_t>part.children.size))
        while self.imbalance:
            if self.folded[0].size == 0 or self.folded[1].size == 0:
                side = self.folded[0].size == 0
            elif self.fingerprints[self.folded[0].items[1]] == self.fingerprints[self.folded[1].items[1]]:
                self.unfold_next(0)
                self.unfold_next(1)
                continue
            else:
                side = self.ranks[self.folded[1].items[1]] > self.ranks[self.folded[0].items[1]]
            self.cover(side, self.first_branch(self.unfold_next(side)))
        return 0

    cdef int set_free(self, int side, int32_t variable) except -1 nogil:
        self.free_left -= 1
        if self.free_left < 0:
            self.refuse("the free variables of the branches pass the limit for a file of this size")
        return push_int(&self.arena, &self.parts[side].free, variable)

    cdef int smooth(self) except -1 nogil:
        cdef int64_t index
        cdef int32_t variable
        cdef int side
        self.list_variables()
        for side in range(2):
            for index in range(self.variables[1 - side].size):
                variable = self.variables[1 - side].data[index]
                if self.stamps[2 * variable + side] != self.stamp:
                    self.set_free(side, variable)
        return 0

    cdef int measure(self, int32_t node) except -1 nogil:
        """Give a new node of the trace its fingerprint and its rank."""
        cdef Branch branch = self.first_branch(node)
        cdef int64_t size = branch.num_literals + branch.num_free
        cdef uint64_t total = 0
        cdef int32_t index
        for index in range(size):
            total += scramble(variable_at(&branch, index))
        for index in range(branch.num_children):
            total += self.fingerprints[branch.children[index]]
            size += <int64_t>self.ranks[branch.children[index]]
        if size > self.num_vars:
            self.refuse_repeat()
        self.fingerprints[node] = total
        self.ranks[node] = size + <double>(total >> 40) / 16777216.0
        return 0

    cdef int add_root(self) except -1 nogil:
        cdef int32_t variable
        self.clear_parts()
        if self.numbers[1] != FALSE:
            if self.numbers[1] != TRUE:
                push_int(&self.arena, &self.parts[0].children, self.numbers[1])
            self.list_variables()
            for variable in range(1, self.num_vars + 1):
                if self.stamps[2 * variable] != self.stamp:
                    self.set_free(0, variable)
                spend(&self.arena, 2)
        self.trace.root = self.add_node(self.numbers[1] != FALSE)
        return 0

    cdef int32_t add_node(self, int branches) except -1 nogil:
        cdef Arena* arena = &self.trace.arena
        cdef Ints* items = &self.trace.items
        cdef Part* part
        cdef int side
        push_word(arena, &self.trace.starts, items.size)
        push_int(arena, items, branches)
        for side in range(branches):
            part = &self.parts[side]
            push_int(arena, items, <int32_t>part.literals.size)
            push_int(arena, items, <int32_t>part.free.size)
            push_int(arena, items, <int32_t>part.children.size)
            extend(arena, items, &part.literals)
            extend(arena, items, &part.free)
            extend(arena, items, &part.children)
        return <int32_t>self.trace.starts.size - 1


cdef inline int32_t variable_at(const Branch* branch, int32_t index) noexcept nogil:
    """Among the branch's literals and then its free variables."""
    if index < branch.num_literals:
        return variable_of(branch.literals[index])
    return branch.free[index - branch.num_literals]


cdef void move_to_front(Ints* items, int32_t item) noexcept nogil:
    cdef int64_t index = 0
    while items.data[index] != item:
        index += 1
    items.data[index] = items.data[0]
    items.data[0] = item


cdef int extend(Arena* arena, Ints* target, const Ints* source) except -1 nogil:
    cdef int64_t index
    for index in range(source.size):
        push_int(arena, target, source.data[index])
    return spend(arena, source.size)


def read_nnf(Budget budget, bytes text not None, int32_t num_vars):
    """The circuit over at least `num_vars` variables. Raises Malformed. The text must be below 2 GB."""
    cdef Reader reader = Reader(budget)
    reader.cursor = text
    reader.end = reader.cursor + len(text)
    reader.most_nodes = min(text.count(b"\n") + 1, MAX_NODES)
    reader.num_vars = num_vars
    reader.free_left = FREE_LIMIT + FREE_PER_BYTE * len(text) + num_vars
    reader.trace = Trace(budget)
    with nogil:
        reader.read_lines()
        reader.translate_all()
    return Graph(budget, reader.trace, reader.num_vars)
