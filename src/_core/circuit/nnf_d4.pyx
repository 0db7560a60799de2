"""Reads d4's format, which nnf_writer.pyx describes, and the variants of it that d4 and Ganak write.

- In d4's certified form, a node's number is followed by how many edges it has, and for a disjunction by
  references to the proof. Each edge has a mark before its literals: 1 if it is a cache hit, and otherwise 2.
- Early versions of d4 give the number of edges without marks, and only for conjunctions and for disjunctions
  with one edge. Marks look like literals, so which form a file has is settled once all of it is read.
- Ganak numbers the nodes from 0, and declares the root first. In any other file the root is node 1.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.base.budget cimport Budget, spend
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.circuit.nnf_text cimport NnfText
from cnfcount._core.formula.clauses cimport MAX_VARIABLES, end_clause, from_dimacs, push_literal


cdef class D4Text(NnfText):
    cdef int32_t* degrees  # by node: how many edges it is declared to have, or 0 if the file does not say
    cdef bint needs_marks  # whether a line can only be of the certified form
    cdef int64_t unmarked_line  # the first that cannot be of that form, or 0
    cdef int32_t highest_first  # variable among the first items of the labels; `num_vars` has the others

    def __init__(self, Budget budget, bytes text not None):
        """Raises Malformed."""
        NnfText.__init__(self, budget, text)
        self.stray_word = "expected a node or an edge in d4's format"
        self.short_line = "the line ends before its 0"
        self.degrees = zeroed_ints(&self.arena, self.most_nodes + 1)
        with nogil:
            while self.next_line():
                if self.cursor[0] in b"oatf":
                    self.read_declaration()
                else:
                    self.read_edge()
                if self.skip_spaces():
                    self.refuse("the line goes on after its 0")
            self.settle_form()
            self.check_degrees()

    @property
    def is_plain(self):
        """Whether the file is neither Ganak's nor in the certified form."""
        return not self.kinds[0] and not (self.label_start and self.targets.size)

    cdef int32_t read_node(self) except -1 nogil:
        cdef int64_t node = 0
        self.read_number(&node)
        if not 0 <= node <= self.most_nodes:
            self.refuse("a node's number is out of range")
        return <int32_t>node

    cdef void note_unmarked(self) noexcept nogil:
        self.unmarked_line = self.unmarked_line or self.line

    cdef int read_declaration(self) except -1 nogil:
        cdef uint8_t kind = self.cursor[0]
        cdef int64_t number = 0
        self.cursor += 1
        cdef int32_t node = self.read_node()
        if self.num_declared == 0:
            self.root = node
        self.declare(node, kind)
        self.read_number(&number)
        if number == 0:
            if kind in b"oa":
                self.note_unmarked()
            return 0
        if kind in b"tf":
            self.refuse("a constant's line must end with 0")
        if not 0 < number <= self.most_nodes:
            self.refuse("a node's number of edges is out of range: the file may be cut short")
        self.degrees[node] = <int32_t>number
        self.needs_marks |= kind == b"o" and number > 1
        while number:
            self.read_number(&number)
            self.needs_marks |= number != 0
        return 0

    cdef int read_edge(self) except -1 nogil:
        cdef int32_t source = self.read_node(), target = self.read_node()
        cdef int32_t* highest = &self.highest_first
        cdef int64_t literal = 0
        if not self.kinds[source] or not self.kinds[target]:
            self.refuse("an edge has a node that is not yet declared")
        if self.kinds[source] in b"tf":
            self.refuse("an edge leaves a constant")
        self.open_edge(source, target)
        self.read_number(&literal)
        if not (literal == 2 or (literal == 1 and source != 1)):  # the root's edge is never a cache hit
            self.note_unmarked()
        while literal:
            if max(literal, -literal) > MAX_VARIABLES:
                self.refuse("a variable is above the limit")
            highest[0] = <int32_t>max(highest[0], literal, -literal)
            highest = &self.num_vars
            push_literal(&self.arena, &self.labels, from_dimacs(<int32_t>literal))
            self.read_number(&literal)
        return end_clause(&self.arena, &self.labels)

    cdef int settle_form(self) except -1 nogil:
        if not self.kinds[0]:
            self.root = 1
        if not self.kinds[self.root]:
            self.refuse("there is no node 1, the root")
        if not self.unmarked_line:
            self.label_start = 1
        elif self.needs_marks:
            self.line = self.unmarked_line
            self.refuse("the file is in d4's certified form, but this line is not")
        else:
            self.num_vars = max(self.num_vars, self.highest_first)
        return 0

    cdef int check_degrees(self) except -1 nogil:
        cdef int32_t node
        for node in range(self.most_nodes + 1):
            spend(&self.arena, 1)
            if self.degrees[node] and self.degrees[node] != self.edges[node].size:
                self.line = self.lines[node]
                self.refuse("the node does not have as many edges as it declares: the file may be cut short")
        return 0
