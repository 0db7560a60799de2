"""The models in a cell: those that satisfy some random XORs over an independent support.

A key names an endless sequence of XORs, each with every variable and the right-hand side drawn by a fair
coin. Cell m is cut out by the first m of them. Its *sibling* has the last of those negated, so the two split
cell m - 1. What a cell holds depends on the key alone, never on the solver's history.

One solver serves all cells. What it learns from a cell's XORs holds the negation of a guard literal and is
deleted with the cell; what it learns from the clauses alone stays.
"""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport bit, words_for
from cnfcount._core.base.budget cimport Budget, Workspace, allocate_zeros, option, spend
from cnfcount._core.base.heap cimport heap_rescore
from cnfcount._core.base.random cimport Stream, open_stream, random_word
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, reserve
from cnfcount._core.formula.checks cimport checked_variable
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, make_literal
from cnfcount._core.formula.roles cimport COUNTED, DEFINED, Role
from cnfcount._core.sat.cdcl cimport SATISFIABLE, UNDECIDED, UNSATISFIABLE, search
from cnfcount._core.sat.cut cimport Cut, find_leaf, leave_leaf, open_cut
from cnfcount._core.sat.gauss cimport Tableau, attach_system
from cnfcount._core.sat.linear cimport System, add_equation, blank_equation, copy_system, recover_system
from cnfcount._core.sat.solver cimport (
    NO_REASON, Solver, add_cnf, add_to_scope, assign, backtrack, decide, drop_clauses_with, new_solver,
    propagate
)


class OutOfWork(Exception):
    """The work passed the deadline before the answer."""


cdef class Cells(Workspace):
    """Cells of normal clauses. The `support` must determine the `defined` and the `shown` variables.

    Variables after `num_vars` join the pieces of long XORs. Support variables that are in no clause are left
    out of the cells, and listed in `unused`.
    """

    cdef Solver* solver
    cdef Literal guard
    cdef Role* roles
    cdef Ints hashed
    cdef Ints shown
    cdef System own  # the formula's XORs, with the hashed variables as its first columns
    cdef System system
    cdef Tableau tableau
    cdef Cut cut
    cdef char* listed  # a byte for each shown variable of each model
    cdef int64_t listed_capacity
    cdef Words hits
    cdef readonly list unused
    cdef public int64_t deadline  # a value of `work`

    def __init__(self, Budget budget, Clauses clauses not None, int32_t num_vars, support, defined, shown=()):
        Workspace.__init__(self, budget)
        cdef const Cnf* cnf = &clauses.cnf
        cdef uint8_t* used = <uint8_t*>allocate_zeros(&self.arena, <int64_t>cnf.num_vars + 1)
        cdef int32_t variable
        cdef Literal literal
        with nogil:
            for literal in cnf.literals.data[:cnf.literals.size]:
                used[literal >> 1] = True
                spend(&self.arena, 1)
        self.deadline = INT64_MAX
        self.unused = []
        self.roles = <Role*>allocate_zeros(&self.arena, <int64_t>cnf.num_vars + 2)
        for variable in defined:
            self.roles[self.checked(variable, cnf)] = DEFINED
        for variable in support:
            self.roles[self.checked(variable, cnf)] = COUNTED
            if used[variable]:
                push_int(&self.arena, &self.hashed, variable)
            else:
                self.unused.append(variable)
        for variable in shown:
            push_int(&self.arena, &self.shown, self.checked(variable, cnf))
        with nogil:
            self.load(cnf, used)
            recover_system(&self.arena, &self.own, cnf, num_vars, &self.hashed)

    cdef int32_t checked(self, int32_t variable, const Cnf* cnf) except -1:
        spend(&self.arena, 8)
        return checked_variable(variable, cnf.num_vars)

    cdef int load(self, const Cnf* cnf, const uint8_t* used) except -1 nogil:
        cdef int32_t variable
        cdef double activity = option(&self.arena, "hash_activity")
        self.solver = new_solver(&self.arena, cnf.num_vars + 1)
        self.guard = make_literal(cnf.num_vars + 1, False)
        add_cnf(self.solver, cnf)
        for variable in range(1, cnf.num_vars + 1):
            spend(&self.arena, 2)
            if used[variable]:
                add_to_scope(self.solver, variable)
            else:
                assign(self.solver, 2 * variable, NO_REASON)
        for variable in self.hashed.data[:self.hashed.size]:
            heap_rescore(&self.solver.heap, variable, activity)
        return 0

    @property
    def dimension(self):
        """The number of variables that are hashed."""
        return self.hashed.size

    cdef int enter(self, uint64_t key, int64_t rows, bint sibling) except -1 nogil:
        """Put the solver on level 1, inside the cell. False if the cell is plainly empty."""
        cdef int64_t size = self.hashed.size, row, word, last = self.own.variables.size
        cdef uint64_t* equation
        cdef Stream stream
        drop_clauses_with(self.solver, self.guard ^ 1)
        copy_system(&self.arena, &self.system, &self.own)
        open_stream(&stream, key, 0)
        for row in range(rows):
            equation = blank_equation(&self.arena, &self.system)
            for word in range(words_for(size)):
                equation[word] = random_word(&stream)
            equation[size >> 6] &= bit(size) - 1
            if (random_word(&stream) >> 63) ^ (sibling and row == rows - 1):
                equation[last >> 6] |= bit(last)
            add_equation(&self.arena, &self.system)
        if self.solver.inconsistent or self.system.inconsistent:
            return False
        attach_system(self.solver, &self.tableau, &self.system, self.guard)
        decide(self.solver, self.guard)
        return True

    cdef int64_t walk(self, int64_t limit, bint listing) except -2 nogil:
        """The number of models in the cell that was entered, up to the limit; -1 at the deadline."""
        cdef int64_t found = 0, index, width = self.shown.size
        cdef int status
        open_cut(&self.cut, self.solver, self.roles)
        while found < limit:
            status = find_leaf(&self.cut, self.deadline)
            if status != SATISFIABLE:
                return found if status == UNSATISFIABLE else -1
            if listing:
                reserve(&self.arena, &self.listed, &self.listed_capacity, (found + 1) * width + 1, 1)
                for index in range(width):
                    self.listed[found * width + index] = self.solver.values[2 * self.shown.data[index]] > 0
                spend(&self.arena, width)
            found += 1
            leave_leaf(&self.cut)
        return found

    cdef int64_t visit(self, uint64_t key, int64_t rows, bint sibling, int64_t limit, bint listing) except -1:
        cdef int64_t found = 0
        with nogil:
            if self.enter(key, rows, sibling):
                found = self.walk(limit, listing)
        if found < 0 or self.arena.work > self.deadline:
            raise OutOfWork
        return found

    def fix_patience(self, int64_t work):
        """Give up the path whenever a leaf takes this much work. No answer depends on it."""
        self.cut.fixed_patience = work

    def count(self, uint64_t key, int64_t rows, int64_t limit, bint sibling=False):
        """The number of models in a cell or its sibling, or `limit` if that is less."""
        return self.visit(key, rows, sibling, limit, False)

    def models(self, uint64_t key, int64_t rows, int64_t limit):
        """Up to `limit` models of a cell, sorted, each with a byte of 0 or 1 for each shown variable."""
        cdef int64_t found = self.visit(key, rows, False, limit, True), index, width = self.shown.size
        return sorted([self.listed[index * width:(index + 1) * width] for index in range(found)])

    def draw(self, uint64_t key, int64_t first, int64_t count):
        """Which of the draws numbered from `first` extend to a model. A draw assigns all hashed variables."""
        cdef int64_t index
        cdef int status = UNSATISFIABLE
        self.hits.size = 0
        with nogil:
            if self.enter(key, 0, False) and not propagate(self.solver):
                for index in range(first, first + count):
                    status = self.complete(key, index)
                    if status == UNDECIDED:
                        break
                    if status == SATISFIABLE:
                        push_word(&self.arena, &self.hits, index)
        if status == UNDECIDED or self.arena.work > self.deadline:
            raise OutOfWork
        return [self.hits.data[index] for index in range(self.hits.size)]

    cdef int complete(self, uint64_t key, int64_t draw) except -1 nogil:
        cdef Stream stream
        cdef int32_t variable
        cdef Literal literal
        backtrack(self.solver, 1)
        decide(self.solver, 0)  # even if nothing is left to assign, the search must leave level 1 as it is
        open_stream(&stream, key, draw)
        spend(&self.arena, 32)
        for variable in self.hashed.data[:self.hashed.size]:
            literal = make_literal(variable, random_word(&stream) >> 63)
            if self.solver.values[literal] < 0:
                return UNSATISFIABLE
            if self.solver.values[literal] == 0:
                decide(self.solver, literal)
                spend(&self.arena, 12)
                if propagate(self.solver):
                    return UNSATISFIABLE
        return search(self.solver, self.solver.level, NULL, 0, self.deadline - self.arena.work)
