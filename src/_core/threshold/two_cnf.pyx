"""The decision tree of a 2-CNF, with a few long clauses on top (Akmal and Williams, Theorems 3.1 and 7.3).

Every 2-clause has a variable of a maximal disjoint set S. Once those are assigned and unit clauses
propagated, none is left, so each of the at most 3^|S| leaves is a cube. At a leaf, each long clause C is
dealt with by Pr(F and C) = Pr(F) - Pr(F and not C), where not C is a cube too. So t long clauses give 2^t
signed terms.
"""

from libc.stdint cimport INT64_MAX, int64_t

from cnfcount._core.base.budget cimport Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word
from cnfcount._core.formula.clauses cimport Clauses, Literal, clause_at, clause_size
from cnfcount._core.formula.disjoint cimport DisjointSet, find_disjoint
from cnfcount._core.sat.propagation cimport Partial, assign, open_partial, open_width, retract


cdef class DecisionTree(Workspace):
    """Both stores are normal and have the same variables. The first has no clause longer than 2."""

    cdef Clauses short_clauses
    cdef Clauses long_clauses
    cdef Partial partial
    cdef DisjointSet disjoint
    cdef Ints agenda  # the literals of the disjoint set
    cdef int64_t position  # in the agenda, and then on through the long clauses
    cdef int64_t sign
    cdef Words choices  # for each branch still to try: the position after it, the trail's size, and the sign
    cdef int64_t* cubes  # by the number of variables fixed: the sum of the signs
    cdef readonly int64_t leaves

    def __init__(self, Budget budget, Clauses short_clauses not None, Clauses long_clauses not None):
        Workspace.__init__(self, budget)
        self.short_clauses, self.long_clauses = short_clauses, long_clauses

    def probability(self):
        """(m, e) such that a fraction m / 2^e of all assignments satisfy both stores. Call it once."""
        cdef int64_t fixed, exponent = 0
        cdef object numerator = 0
        with nogil:
            self.explore()
        for fixed in range(self.short_clauses.cnf.num_vars + 1):
            if self.cubes[fixed] != 0:
                spend(&self.arena, fixed >> 5)
                numerator = (numerator << (fixed - exponent)) + self.cubes[fixed]
                exponent = fixed
        return numerator, exponent

    cdef int explore(self) except -1 nogil:
        cdef int64_t member, clause, index
        self.cubes = <int64_t*>allocate_zeros(&self.arena, 8 * (<int64_t>self.short_clauses.cnf.num_vars + 1))
        open_partial(&self.arena, &self.partial, &self.short_clauses.cnf)
        if self.partial.refuted:
            return 0
        find_disjoint(&self.arena, self.partial.cnf, &self.disjoint, 0, INT64_MAX)
        for member in range(self.disjoint.members.size):
            clause = self.disjoint.members.data[member]
            for index in range(clause_size(self.partial.cnf, clause)):
                push_int(&self.arena, &self.agenda, clause_at(self.partial.cnf, clause)[index])
        self.sign = 1
        while True:
            if self.descend():
                self.leaves += 1
                self.cubes[self.partial.size] += self.sign
            if not self.backtrack():
                return 0

    cdef int descend(self) except -1 nogil:
        """Take first branches down to a leaf. Returns 0 on a conflict."""
        cdef Literal literal
        while self.position < self.agenda.size + self.long_clauses.cnf.num_clauses:
            spend(&self.arena, 4)
            literal = self.agenda.data[self.position] if self.position < self.agenda.size else 0
            self.position += 1
            if literal == 0 or self.is_constrained(literal):
                push_word(&self.arena, &self.choices, self.position)
                push_word(&self.arena, &self.choices, self.partial.size)
                push_word(&self.arena, &self.choices, self.sign)
                if literal != 0 and not assign(&self.arena, &self.partial, literal):
                    return 0
        return 1

    cdef int backtrack(self) except -1 nogil:
        """Enter the deepest second branch that has no conflict. Returns 0 if none is left."""
        cdef int64_t index, clause
        cdef const Literal* literals
        while self.choices.size > 0:
            self.choices.size -= 3
            self.position = self.choices.data[self.choices.size]
            retract(&self.partial, self.choices.data[self.choices.size + 1])
            self.sign = <int64_t>self.choices.data[self.choices.size + 2]
            clause = self.position - 1 - self.agenda.size
            if clause < 0:
                if assign(&self.arena, &self.partial, self.agenda.data[self.position - 1] ^ 1):
                    return 1
                continue
            self.sign = -self.sign
            literals = clause_at(&self.long_clauses.cnf, clause)
            for index in range(clause_size(&self.long_clauses.cnf, clause)):
                spend(&self.arena, 2)
                if not assign(&self.arena, &self.partial, literals[index] ^ 1):
                    break
            else:
                return 1
        return 0

    cdef int is_constrained(self, Literal literal) except -1 nogil:
        """Whether the variable is unassigned and in a 2-clause that is not yet satisfied."""
        cdef int64_t sign, place
        cdef List clauses
        if self.partial.values[literal] != 0:
            return 0
        for sign in range(2):
            clauses = self.partial.occurrences[(literal & ~1) + sign]
            for place in range(clauses.size):
                spend(&self.arena, 4)
                if open_width(&self.partial, clauses.data[place]) >= 0:
                    return 1
        return 0
