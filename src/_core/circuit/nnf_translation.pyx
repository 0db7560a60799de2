"""Turns the nodes and edges that a text file lists into a circuit.

The file is trusted for nothing. A disjunction is accepted only if two opposite literals, one in a conjunction
on each side, show that its branches exclude each other. Decomposability is checked on the way. Compilers
leave free variables out, so each branch of a decision is given those that only the other one has. Once a node
is smooth, following its first branches downwards meets each of its variables once, so no set is stored.

Going all the way down from each decision would take quadratic time. So a node has a fingerprint, the sum of a
hash of each of its variables, and the two branches are unfolded, largest node first, only until what is left
of them has the same sum. The Graph checks the result afresh, so a collision could refuse a file but never
change a count.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.algebra.trace cimport Trace
from cnfcount._core.base.bits cimport scramble
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.heap cimport Heap, heap_clear, heap_insert, heap_pop, open_heap
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints, push_int, push_word, zeroed_ints, zeroed_words
from cnfcount._core.circuit.graph cimport Branch, branch_size, read_branch
from cnfcount._core.circuit.nnf_text cimport NnfText
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size, variable_of

from cnfcount._core.circuit.graph import Graph

# A few bytes can stand for millions of free variables, or of copies of a conjunction. So many items may be
# filled in, and so many more for each byte of the file.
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


cdef class Translator(Workspace):
    cdef NnfText file
    cdef int32_t num_vars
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

    cdef int translate_all(self) except -1 nogil:
        """Translate what the root reaches, children first."""
        cdef Ints path = Ints(NULL, 0, 0)
        cdef int32_t* followed = zeroed_ints(&self.arena, self.file.most_nodes + 1)  # edges, by node
        cdef int32_t node, target, side
        if self.num_vars > self.free_left:
            self.file.refuse("the unused variables pass the limit for a file of this size: give num_vars")
        self.fingerprints = zeroed_words(&self.arena, self.file.num_declared + 1)
        self.ranks = <double*>allocate_zeros(&self.arena, (self.file.num_declared + 1) * sizeof(double))
        for side in range(2):
            open_heap(&self.arena, &self.folded[side], self.file.num_declared, self.ranks)
        self.stamps = <int64_t*>allocate_zeros(&self.arena, (2 * self.num_vars + 2) * sizeof(int64_t))
        self.numbers = zeroed_ints(&self.arena, self.file.most_nodes + 1)
        for node in range(self.file.most_nodes + 1):
            self.numbers[node] = UNSEEN
        self.numbers[self.file.root] = OPEN
        push_int(&self.arena, &path, self.file.root)
        while path.size:
            node = path.data[path.size - 1]
            self.file.line = self.file.lines[node]
            spend(&self.arena, 4)
            if followed[node] == self.file.edges[node].size:
                self.translate(node)
                path.size -= 1
                continue
            target = self.file.targets.data[self.file.edges[node].data[followed[node]]]
            followed[node] += 1
            if self.numbers[target] == OPEN:
                self.file.refuse("the edges form a cycle")
            if self.numbers[target] == UNSEEN:
                self.numbers[target] = OPEN
                push_int(&self.arena, &path, target)
        return self.add_root()

    cdef int translate(self, int32_t node) except -1 nogil:
        cdef List* edges = &self.file.edges[node]
        cdef bint conjunction = self.file.kinds[node] == b"a"
        cdef int32_t index, branches = conjunction
        self.numbers[node] = TRUE if self.file.kinds[node] == b"t" else FALSE
        if self.file.kinds[node] in b"tf":
            return 0
        if edges.size == 0:
            self.file.refuse("the node has no edge: the file may be cut short")
        self.clear_parts()
        for index in range(edges.size):
            if self.numbers[self.file.targets.data[edges.data[index]]] == FALSE:
                if conjunction:
                    return 0
                continue
            if branches == 2:
                self.file.refuse("a disjunction has more than two branches, so it is no decision")
            branches += not conjunction
            self.add_edge(&self.parts[branches - 1], edges.data[index])
        if branches == 2:
            self.lead_with_decision()
        for index in range(branches):
            self.tidy(&self.parts[index])
        if branches == 2:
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
        cdef const Cnf* labels = &self.file.labels
        cdef int32_t child = self.numbers[self.file.targets.data[edge]]
        cdef int64_t index
        for index in range(self.file.label_start, clause_size(labels, edge)):
            push_int(&self.arena, &part.literals, clause_at(labels, edge)[index])
        return 0 if child == TRUE else push_int(&self.arena, &part.children, child)

    cdef int lead_with_decision(self) except -1 nogil:
        """Move a pair of opposite literals to the front of the two branches.

        In c2d's format they lie in conjunctions below, which are merged into the branches, nearest first.
        """
        cdef int64_t[2] seen = [0, 0]  # literals of each part
        cdef int64_t[2] opened = [0, 0]  # and children
        cdef Literal literal
        cdef Part* part
        cdef int side
        self.stamp += 2  # a literal's stamp is this less its side
        while True:
            for side in range(2):
                part = &self.parts[side]
                while seen[side] < part.literals.size:
                    literal = part.literals.data[seen[side]]
                    if self.stamps[literal ^ 1] == self.stamp - (1 - side):
                        move_to_front(&part.literals, literal)
                        move_to_front(&self.parts[1 - side].literals, literal ^ 1)
                        return 0
                    self.stamps[literal] = self.stamp - side
                    seen[side] += 1
            if opened[0] == self.parts[0].children.size and opened[1] == self.parts[1].children.size:
                self.file.refuse("a disjunction's branches have no opposite literals, so it is no decision")
            for side in range(2):
                if opened[side] < self.parts[side].children.size:
                    self.merge_child(&self.parts[side], opened[side])
                    opened[side] += 1

    cdef int merge_child(self, Part* part, int64_t place) except -1 nogil:
        """If this child is a conjunction, let the part take over its items, and leave TRUE in its place."""
        cdef int32_t index, child = part.children.data[place]
        cdef Branch branch = self.first_branch(child)
        if self.trace.items.data[self.trace.starts.data[child]] == 2:
            return 0
        self.free_left -= branch.num_literals + branch.num_children
        if self.free_left < 0:
            self.file.refuse("the conjunctions of the decisions pass the limit for a file of this size")
        part.children.data[place] = TRUE
        for index in range(branch.num_literals):
            push_int(&self.arena, &part.literals, branch.literals[index])
        for index in range(branch.num_children):
            push_int(&self.arena, &part.children, branch.children[index])
        return spend(&self.arena, branch_size(&branch))

    cdef int tidy(self, Part* part) except -1 nogil:
        """Drop the children that were merged, and a literal's repeats, which dsharp can write."""
        cdef int64_t index, literals = 0, children = 0
        cdef int32_t item
        self.stamp += 1
        for index in range(part.literals.size):
            item = part.literals.data[literals] = part.literals.data[index]
            literals += self.stamps[item] != self.stamp
            self.stamps[item] = self.stamp
        for index in range(part.children.size):
            item = part.children.data[children] = part.children.data[index]
            children += item != TRUE
        part.literals.size, part.children.size = literals, children
        return spend(&self.arena, literals + children)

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
        return self.file.refuse("a conjunction at or below this node has a variable twice")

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
            self.file.refuse("the free variables of the branches pass the limit for a file of this size")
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
        if self.numbers[self.file.root] != FALSE:
            if self.numbers[self.file.root] != TRUE:
                push_int(&self.arena, &self.parts[0].children, self.numbers[self.file.root])
            self.list_variables()
            for variable in range(1, self.num_vars + 1):
                if self.stamps[2 * variable] != self.stamp:
                    self.set_free(0, variable)
                spend(&self.arena, 2)
        self.trace.root = self.add_node(self.numbers[self.file.root] != FALSE)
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


def translate(Budget budget, NnfText file not None, int32_t num_vars):
    """The circuit over at least `num_vars` variables. Raises Malformed."""
    cdef Translator translator = Translator(budget)
    translator.file = file
    translator.num_vars = max(num_vars, file.num_vars)
    translator.free_left = FREE_LIMIT + FREE_PER_BYTE * len(file.text) + num_vars
    translator.trace = Trace(budget)
    with nogil:
        translator.translate_all()
    return Graph(budget, translator.trace, translator.num_vars)
