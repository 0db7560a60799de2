"""Hirsch's breadth-first branching, with the autarky rule of Monien and Speckenmeyer.

A shortest open clause (a b c) has the branches a; not a, b; not a, not b, c. If one of them is an autarky,
which means that it satisfies every clause it touches, it is taken alone: that keeps a satisfiable formula
satisfiable. Otherwise each branch leaves a shorter clause for the next step.

A node's floor is the number of variables that branching and propagation have fixed. A node on floor l holds
at most a fraction 2^-l of all assignments, and the floors widen by a factor below 2, so a formula with many
models cannot keep them all below a high floor (Cardinal, Nummenpalo and Welzl, Theorem 2). Autarkies discard
models without lowering their fraction, so their variables do not raise the floor.
"""

from libc.stdint cimport INT64_MAX, int64_t

from cnfcount._core.base.budget cimport Budget, Workspace, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints, push_int
from cnfcount._core.formula.clauses cimport Clauses, Literal, clause_at, clause_size
from cnfcount._core.sat.propagation cimport (
    Partial, assign, model_to_python, open_partial, open_width, put_on_trail, retract,
)
from cnfcount._core.searches.frontier cimport Floors, add_node, dequeue, enqueue, open_floors, read_path


cdef class BreadthFirst(Workspace):
    cdef Clauses clauses
    cdef Partial partial
    cdef Floors floors
    cdef Ints path
    cdef Ints branch  # the open literals of the clause at hand
    cdef readonly int64_t nodes  # expanded so far
    cdef readonly int64_t autarkies

    def __init__(self, Budget budget, Clauses clauses not None):
        Workspace.__init__(self, budget)
        self.clauses = clauses

    def solve(self):
        """A model, or None if there is none. Call it once."""
        cdef bint found
        with nogil:
            found = self.search()
        return model_to_python(&self.arena, self.partial.values, self.clauses.cnf.num_vars) if found else None

    cdef int search(self) except -1 nogil:
        cdef Partial* partial = &self.partial
        cdef int64_t node, index, clause, reached
        open_partial(&self.arena, partial, &self.clauses.cnf)
        open_floors(&self.arena, &self.floors, self.clauses.cnf.num_vars)
        node = 0 if partial.refuted else add_node(&self.arena, &self.floors, 0, NULL, 0)
        while node != 0:
            self.nodes += 1
            retract(partial, partial.root)
            read_path(&self.arena, &self.floors, node, &self.path)
            for index in range(self.path.size):
                assign(&self.arena, partial, self.path.data[index])
            reached = partial.size
            clause = self.take_autarkies()
            if clause == self.clauses.cnf.num_clauses:
                return 1
            if partial.size > reached:
                node = add_node(&self.arena, &self.floors, node, partial.trail + reached,
                                partial.size - reached)
            self.add_children(node)
            node = dequeue(&self.floors)
        return 0

    cdef int64_t take_autarkies(self) except -1 nogil:
        """Find a shortest open clause that offers no autarky, and leave its open literals in `branch`.

        Returns the number of clauses if all are satisfied. An autarky shortens no clause, so one pass per
        width is enough.
        """
        cdef int64_t clause, width, next_width, wanted = 2
        while wanted != INT64_MAX:
            next_width = INT64_MAX
            for clause in range(self.clauses.cnf.num_clauses):
                spend(&self.arena, clause_size(&self.clauses.cnf, clause) + 1)
                width = open_width(&self.partial, clause)
                if width > wanted:
                    next_width = min(next_width, width)
                elif width == wanted and not self.take_autarky(clause):
                    return clause
            wanted = next_width
        return self.clauses.cnf.num_clauses

    cdef int take_autarky(self, int64_t clause) except -1 nogil:
        cdef Partial* partial = &self.partial
        cdef const Literal* literals = clause_at(partial.cnf, clause)
        cdef int64_t index, start = partial.size
        self.branch.size = 0
        for index in range(clause_size(partial.cnf, clause)):
            if partial.values[literals[index]] == 0:
                push_int(&self.arena, &self.branch, literals[index])
        for index in range(self.branch.size):
            put_on_trail(partial, self.branch.data[index])
            if self.is_autarky(start):
                self.autarkies += 1
                return 1
            retract(partial, partial.size - 1)
            put_on_trail(partial, self.branch.data[index] ^ 1)
        retract(partial, start)
        return 0

    cdef int is_autarky(self, int64_t start) except -1 nogil:
        """Whether the trail from `start` on falsifies literals of satisfied clauses only."""
        cdef Partial* partial = &self.partial
        cdef int64_t index, place, clause
        cdef List shortened
        for index in range(start, partial.size):
            shortened = partial.occurrences[partial.trail[index] ^ 1]
            spend(&self.arena, 1)
            for place in range(shortened.size):
                clause = shortened.data[place]
                spend(&self.arena, clause_size(partial.cnf, clause) + 2)
                if open_width(partial, clause) >= 0:
                    return 0
        return 1

    cdef int add_children(self, int64_t node) except -1 nogil:
        cdef Partial* partial = &self.partial
        cdef int64_t index, before, child, start = partial.size
        for index in range(self.branch.size):
            before = partial.size
            if assign(&self.arena, partial, self.branch.data[index]):
                child = add_node(&self.arena, &self.floors, node, self.branch.data, index + 1)
                enqueue(&self.floors, child, self.floors.current + partial.size - start)
            retract(partial, before)
            self.branch.data[index] ^= 1
            if not assign(&self.arena, partial, self.branch.data[index]):
                break
        return 0
