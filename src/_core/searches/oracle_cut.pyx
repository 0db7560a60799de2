"""The cut as the papers state it, for a prescribed branching (Schmitt and Wanka) or PPSZ as the oracle.

A depth-first search enters a child only if the oracle finds a model in it. The last model answers for one
child of each node, so only the other is asked about. A node that leaves no clause open adds 2^(unassigned
variables). The leaves are disjoint sets of models, so what is found so far is a certain lower bound with any
oracle.
"""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.budget cimport Budget, Workspace, allocate_zeros, option, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, clause_at, clause_size, make_literal, variable_of
)
from cnfcount._core.formula.occurrences cimport clauses_by_literal
from cnfcount._core.sat.cdcl cimport SATISFIABLE, UNDECIDED, UNSATISFIABLE, solve, solver_for
from cnfcount._core.sat.models cimport add_to_model, open_model
from cnfcount._core.sat.solver cimport Solver
from cnfcount._core.searches.ppsz cimport (
    PPSZ_FOUND, PPSZ_MISSED, Ppsz, open_ppsz, repetitions_needed, run_ppsz
)


cdef class Cut(Workspace):
    """Branches on the variables in `first`, and then within the first open clause.

    With `whole_clauses` it assigns all of that clause's variables before it moves on. The oracle is CDCL,
    or PPSZ if `error` is positive: then the search misses a model with at most that probability.
    """

    cdef Clauses clauses
    cdef Ints first
    cdef bint whole_clauses
    cdef readonly bint finished
    cdef readonly bint certain  # no answer of the oracle can have been wrong

    cdef Solver* solver  # NULL for PPSZ
    cdef Ppsz ppsz
    cdef double error
    cdef uint64_t key
    cdef int64_t width
    cdef readonly int64_t questions  # answered by PPSZ
    cdef int64_t repetitions  # for the current question
    cdef int64_t repetitions_at_once

    cdef List* occurrences  # by literal
    cdef int32_t* true_literals  # by clause
    cdef int64_t open_clauses

    cdef Literal* path  # between calls, the oracle has yet to answer for it
    cdef int32_t depth
    cdef uint8_t* second_child  # by depth
    cdef int64_t* branch_clause  # by depth; all clauses before it are satisfied
    cdef uint8_t* assigned  # by variable
    cdef uint8_t* false_in_model  # by variable
    cdef int64_t* leaves  # by depth

    def __init__(self, Budget budget, Clauses clauses not None, first=(), bint whole_clauses=False,
                 double error=0, uint64_t key=0):
        Workspace.__init__(self, budget)
        cdef const Cnf* cnf = &clauses.cnf
        cdef int64_t clause, size = cnf.num_vars + 1
        self.clauses = clauses
        self.certain = True
        self.error = error
        self.key = key
        self.repetitions_at_once = <int64_t>option(&self.arena, "ppsz_repetitions")
        self.whole_clauses = whole_clauses
        for variable in first:
            push_int(&self.arena, &self.first, variable)
        self.path = zeroed_ints(&self.arena, size)
        self.second_child = <uint8_t*>allocate_zeros(&self.arena, size)
        self.branch_clause = <int64_t*>zeroed_words(&self.arena, size)
        self.assigned = <uint8_t*>allocate_zeros(&self.arena, size)
        self.false_in_model = <uint8_t*>allocate_zeros(&self.arena, size)
        self.leaves = <int64_t*>zeroed_words(&self.arena, size)
        self.true_literals = zeroed_ints(&self.arena, cnf.num_clauses)
        self.open_clauses = cnf.num_clauses
        with nogil:
            self.occurrences = clauses_by_literal(&self.arena, cnf)
            for clause in range(cnf.num_clauses):
                self.width = max(self.width, clause_size(cnf, clause))
            if error > 0:
                open_ppsz(&self.arena, &self.ppsz, cnf)
            else:
                self.solver = solver_for(&self.arena, cnf)

    @property
    def found(self):
        """The models in the leaves so far."""
        cdef int32_t depth, num_vars = self.clauses.cnf.num_vars
        return sum([<object>self.leaves[depth] << <object>(num_vars - depth)
                    for depth in range(num_vars + 1) if self.leaves[depth]])

    def advance(self, int64_t work):
        """Search on for about so much work."""
        cdef int64_t last_work = self.arena.work + work
        cdef int answer
        with nogil:
            while not self.finished and self.arena.work < last_work:
                answer = self.ask(last_work - self.arena.work)
                if answer == SATISFIABLE:
                    self.descend()
                if answer != UNDECIDED:
                    self.move_to_next_child()

    cdef int ask(self, int64_t work) except -1 nogil:
        cdef int answer = solve(self.solver, self.path, self.depth, work) if self.solver else self.ask_ppsz()
        cdef const int8_t* values = self.solver.values if self.solver else self.ppsz.partial.values
        cdef int32_t variable
        if answer == SATISFIABLE:
            for variable in range(1, self.clauses.cnf.num_vars + 1):
                self.false_in_model[variable] = values[2 * variable] < 0
            spend(&self.arena, self.clauses.cnf.num_vars // 2)
        spend(&self.arena, 8)
        return answer

    cdef int ask_ppsz(self) except -1 nogil:
        """A few more repetitions. The q-th question may be missed with chance error / (q (q + 1))."""
        cdef int outcome = run_ppsz(&self.arena, &self.ppsz, self.path, self.depth, self.key + self.questions,
                                    self.repetitions, self.repetitions_at_once)
        cdef double error = self.error / (self.questions + 1.0) / (self.questions + 2.0)
        cdef int32_t free = self.clauses.cnf.num_vars - self.depth
        self.repetitions += self.repetitions_at_once
        if outcome == PPSZ_MISSED:
            if self.repetitions < repetitions_needed(free, self.width, error):
                return UNDECIDED
            self.certain = False
        self.questions += 1
        self.repetitions = 0
        return SATISFIABLE if outcome == PPSZ_FOUND else UNSATISFIABLE

    cdef int push(self, Literal literal, bint second) except -1 nogil:
        cdef List clauses = self.occurrences[literal]
        cdef int64_t index
        self.path[self.depth] = literal
        self.second_child[self.depth] = second
        self.assigned[variable_of(literal)] = True
        self.depth += 1
        for index in range(clauses.size):
            self.open_clauses -= self.true_literals[clauses.data[index]] == 0
            self.true_literals[clauses.data[index]] += 1
        return spend(&self.arena, 4 + clauses.size)

    cdef void pop(self) noexcept nogil:
        cdef int64_t index
        self.depth -= 1
        cdef Literal literal = self.path[self.depth]
        cdef List clauses = self.occurrences[literal]
        self.assigned[variable_of(literal)] = False
        for index in range(clauses.size):
            self.true_literals[clauses.data[index]] -= 1
            self.open_clauses += self.true_literals[clauses.data[index]] == 0

    cdef int32_t unassigned_in(self, int64_t clause) noexcept nogil:
        cdef int64_t index
        for index in range(clause_size(&self.clauses.cnf, clause)):
            self.arena.work += 1
            if not self.assigned[variable_of(clause_at(&self.clauses.cnf, clause)[index])]:
                return variable_of(clause_at(&self.clauses.cnf, clause)[index])
        return 0

    cdef int descend(self) except -1 nogil:
        """Follow the model to a leaf. It satisfies every open clause, so each has an unassigned variable."""
        cdef int64_t clause
        cdef int32_t variable
        while self.open_clauses:
            clause = self.branch_clause[self.depth - 1] if self.depth else 0
            variable = 0
            if self.depth < self.first.size:
                variable = self.first.data[self.depth]
            elif self.whole_clauses and self.depth > self.first.size:
                variable = self.unassigned_in(clause)
            if variable == 0:
                while self.true_literals[clause]:
                    clause += 1
                    self.arena.work += 1
                variable = self.unassigned_in(clause)
            self.branch_clause[self.depth] = clause
            self.push(make_literal(variable, self.false_in_model[variable]), False)
        self.leaves[self.depth] += 1
        return 0

    cdef int move_to_next_child(self) except -1 nogil:
        while self.depth:
            self.pop()
            if not self.second_child[self.depth]:
                return self.push(self.path[self.depth] ^ 1, True)
        self.finished = True
        return 0


def find_model(Budget budget, Clauses clauses not None, int64_t work):
    """Whether CDCL decides the formula within the work, and its model as a list of literals, or None."""
    cdef Workspace space = Workspace(budget)
    cdef Solver* solver
    cdef int32_t variable
    cdef int answer
    with nogil:
        solver = solver_for(&space.arena, &clauses.cnf)
        answer = solve(solver, NULL, 0, work)
    if answer != SATISFIABLE:
        return answer == UNSATISFIABLE, None
    cdef list model = open_model(&space.arena, clauses.cnf.num_vars)
    for variable in range(1, clauses.cnf.num_vars + 1):
        add_to_model(&space.arena, model, variable, solver.values[2 * variable] > 0)
    return True, model
