"""What the readers of circuits in text share: lines and numbers, and a store for the nodes and edges.

A subclass for each format fills the store with what the file says. nnf_translation.pyx then checks that it is
a decision-DNNF, and builds the circuit.
"""

from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint8_t

from cnfcount._core.base.budget cimport Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.lists cimport empty_lists, push_item
from cnfcount._core.base.vectors cimport push_int, zeroed_ints
from cnfcount._core.circuit.graph cimport MAX_NODES
from cnfcount._core.formula.clauses cimport open_cnf

from cnfcount._core.circuit.graph import Malformed


cdef class NnfText(Workspace):
    def __init__(self, Budget budget, bytes text not None):
        """The text must be below 2 GB, so that lines and edges can be numbered in 32 bits."""
        Workspace.__init__(self, budget)
        self.text = text
        self.cursor = text
        self.end = self.cursor + len(text)
        self.most_nodes = min(text.count(b"\n") + 1, MAX_NODES)
        self.kinds = <uint8_t*>allocate_zeros(&self.arena, self.most_nodes + 1)
        self.lines = zeroed_ints(&self.arena, self.most_nodes + 1)
        self.edges = empty_lists(&self.arena, self.most_nodes + 1)
        open_cnf(&self.arena, &self.labels, 0)

    cdef int refuse(self, const char* cause) except -1 with gil:
        raise Malformed(cause.decode(), self.line or None)

    cdef bint skip_spaces(self) noexcept nogil:
        """Returns whether the line goes on."""
        while self.cursor < self.end and self.cursor[0] in b" \t\r":
            self.cursor += 1
        return self.cursor < self.end and self.cursor[0] != b"\n"

    cdef int next_line(self) except -1 nogil:
        """From a line's end, move to the next word that starts no comment. Returns whether there is one."""
        while self.cursor < self.end:
            self.cursor += self.line > 0
            self.line += 1
            spend(&self.arena, 1)
            if self.skip_spaces() and self.cursor[0] != b"c":
                return True
            while self.cursor < self.end and self.cursor[0] != b"\n":
                self.cursor += 1
                spend(&self.arena, 1)
        self.line = 0
        return False

    cdef int read_number(self, int64_t* number) except -1 nogil:
        cdef int64_t value = 0
        if not self.skip_spaces():
            self.refuse(self.short_line)
        cdef bint negative = self.cursor[0] == b"-"
        self.cursor += negative
        cdef const char* first = self.cursor
        while self.cursor < self.end and c"0" <= self.cursor[0] <= c"9":
            value = 10 * value + (self.cursor[0] - c"0")
            if value > <int64_t>UINT32_MAX:
                self.refuse("a number is too large")
            self.cursor += 1
        if self.cursor == first or (self.cursor < self.end and self.cursor[0] not in b" \t\r\n"):
            self.refuse(self.stray_word)
        number[0] = -value if negative else value
        return spend(&self.arena, 8)

    cdef int declare(self, int32_t node, uint8_t kind) except -1 nogil:
        if self.kinds[node]:
            self.refuse("a node is declared twice")
        self.num_declared += 1
        self.kinds[node] = kind
        self.lines[node] = <int32_t>self.line
        return 0

    cdef int open_edge(self, int32_t source, int32_t target) except -1 nogil:
        """The caller then gives the edge its label, as the next clause of `labels`."""
        push_item(&self.arena, &self.slab, &self.edges[source], <int32_t>self.targets.size)
        return push_int(&self.arena, &self.targets, target)
