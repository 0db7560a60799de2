"""Reads the format of Darwiche's compiler c2d, which dsharp writes too.

The header `nnf 7 6 2` gives the numbers of nodes, edges and variables. Each further line is a node: `L -3` a
literal, `A 2 0 1` a conjunction of two nodes, and `O 3 2 4 5` a disjunction of two that decides variable 3.
Nodes are numbered from 0, children come before their parents, and the last is the root. `A 0` is true, and
`O 0 0` is false.

The number of edges and the decided variables are passed over, because dsharp does not keep them right.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.base.budget cimport Budget
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.circuit.nnf_text cimport NnfText
from cnfcount._core.formula.clauses cimport MAX_VARIABLES, Literal, end_clause, from_dimacs, push_literal


cdef class C2dText(NnfText):
    """Literals are stored as in d4's format: each is the label of an edge to an extra node that is true."""

    cdef Literal* literals  # by node; 0 for one that is no literal
    cdef int32_t num_nodes  # as the header says, and the number of the extra node

    def __init__(self, Budget budget, bytes text not None):
        """Raises Malformed."""
        cdef int32_t node
        NnfText.__init__(self, budget, text)
        self.stray_word = "expected a node in c2d's format"
        self.short_line = "the line lacks a number"
        self.literals = zeroed_ints(&self.arena, self.most_nodes)
        with nogil:
            self.read_header()
            for node in range(self.num_nodes):
                self.read_node(node)
            if self.start_line():
                self.refuse("the file has more nodes than its header says")
        self.root = self.num_nodes - 1

    cdef int start_line(self) except -1 nogil:
        if self.skip_spaces():
            self.refuse("the line has a number too many")
        return self.next_line()

    cdef int64_t read_within(self, int64_t least, int64_t most, const char* cause) except? -1 nogil:
        cdef int64_t number = 0
        self.read_number(&number)
        if not least <= number <= most:
            self.refuse(cause)
        return number

    cdef int read_header(self) except -1 nogil:
        cdef int64_t edges = 0
        cdef char letter
        self.next_line()
        for letter in b"nnf":
            if self.cursor == self.end or self.cursor[0] != letter:
                self.refuse("expected the header of c2d's format")
            self.cursor += 1
        self.num_nodes = <int32_t>self.read_within(
            1, self.most_nodes, "the header has no nodes, or more than the file: it may be cut short")
        self.read_number(&edges)
        self.num_vars = <int32_t>self.read_within(0, MAX_VARIABLES, "the variables are above the limit")
        return self.declare(self.num_nodes, b"t")

    cdef int read_node(self, int32_t node) except -1 nogil:
        cdef int64_t number = 0, _index
        if not self.start_line():
            self.refuse("the file has fewer nodes than its header says: it may be cut short")
        cdef uint8_t kind = self.cursor[0]
        if kind not in b"LAO":
            self.refuse(self.stray_word)
        self.cursor += 1
        if kind == b"L":
            self.read_number(&number)
            if not 0 < max(number, -number) <= self.num_vars:
                self.refuse("a literal is 0, or its variable is above the header's")
            self.literals[node] = from_dimacs(<int32_t>number)
            self.declare(node, b"a")
            return self.add_edge(node, node)
        if kind == b"O":
            self.read_number(&number)
        number = self.read_within(0, self.end - self.cursor, "a node's number of children is out of range")
        for _index in range(number):
            self.add_edge(node, <int32_t>self.read_within(0, node - 1, "a child does not precede its parent"))
        if kind == b"A":
            return self.declare(node, c"a" if number else c"t")
        return self.declare(node, c"o" if number else c"f")

    cdef int add_edge(self, int32_t source, int32_t child) except -1 nogil:
        self.open_edge(source, self.num_nodes if self.literals[child] else child)
        if self.literals[child]:
            push_literal(&self.arena, &self.labels, self.literals[child])
        return end_clause(&self.arena, &self.labels)
