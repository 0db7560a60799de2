"""Proposition 8 of Cardinal, Nummenpalo and Welzl: two searches around a maximal disjoint set S.

One tests random models of S, and is quick when S is large, since few of them are then not models of the whole
formula. The other runs through all models of S, and is quick when S is small; each leaves a 2-CNF of a 3-CNF.
They take turns by work done, so the pair costs at most twice the better one. The second also proves that
there is no model. Of a wider formula a model of S leaves long clauses, and it goes on with a disjoint set of
those.
"""

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from cnfcount._core.base.bits cimport lowest_bit
from cnfcount._core.base.budget cimport Budget, Workspace, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_word
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, zeroed_words
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, clause_at, clause_size, end_clause, open_cnf, push_literal, variable_of,
)
from cnfcount._core.formula.disjoint cimport DisjointSet, find_disjoint
from cnfcount._core.sat.propagation cimport (
    Partial, assign, model_to_python, open_partial, open_width, retract
)
from cnfcount._core.sat.two_sat cimport solve_two_cnf
from cnfcount._core.searches.bitsliced cimport falsified_lanes, lane_to_python


cdef enum Step:
    GOING_ON = 0
    SATISFIED = 1
    EXHAUSTED = 2


cdef class DisjointSearch(Workspace):
    cdef Clauses clauses
    cdef DisjointSet first_set  # of the whole formula
    cdef uint64_t* lanes  # by variable: its value in 64 samples
    cdef Stream stream
    cdef Partial partial
    cdef Ints agenda  # the literals to branch on, in order
    cdef int64_t position  # the agenda is assigned up to here
    cdef Words choices  # for each branch still to try: its position, the sizes of the trail and the agenda
    cdef Cnf rest  # what the partial assignment leaves of the formula
    cdef DisjointSet rest_set
    cdef readonly int64_t samples
    cdef readonly int64_t leaves

    def __init__(self, Budget budget, Clauses clauses not None, uint64_t seed):
        Workspace.__init__(self, budget)
        self.clauses = clauses
        open_stream(&self.stream, seed, 0)

    @property
    def set_size(self):
        return self.first_set.members.size

    def solve(self):
        """A model, or None if there is none. Call it once."""
        cdef const Cnf* cnf = &self.clauses.cnf
        cdef int64_t before, sampling_lead = 0
        cdef int lane = 64, step
        with nogil:
            open_partial(&self.arena, &self.partial, cnf)
            find_disjoint(&self.arena, cnf, &self.first_set, 3, INT64_MAX)
            self.lanes = zeroed_words(&self.arena, cnf.num_vars + 1)
            step = EXHAUSTED if self.partial.refuted else GOING_ON
            while step == GOING_ON and lane == 64:
                before = self.arena.work
                if sampling_lead <= 0:
                    lane = self.sample()
                    sampling_lead += self.arena.work - before
                else:
                    step = self.descend()
                    sampling_lead -= self.arena.work - before
        if lane < 64:
            return lane_to_python(&self.arena, self.lanes, cnf.num_vars, lane)
        return model_to_python(&self.arena, self.partial.values, cnf.num_vars) if step == SATISFIED else None

    cdef int sample(self) except -1 nogil:
        """Test 64 uniform models of the disjoint set. Returns the first lane that holds a model, or 64."""
        cdef const Cnf* cnf = &self.clauses.cnf
        cdef uint64_t failed, alive = ~(<uint64_t>0)
        cdef int64_t member, clause, index, size
        cdef const Literal* literals
        spend(&self.arena, cnf.num_vars + 1)
        for index in range(1, cnf.num_vars + 1):
            self.lanes[index] = random_word(&self.stream)
        for member in range(self.first_set.members.size):
            literals = clause_at(cnf, self.first_set.members.data[member])
            size = clause_size(cnf, self.first_set.members.data[member])
            failed = falsified_lanes(self.lanes, literals, size)
            while failed:
                spend(&self.arena, 2 * size)
                for index in range(size):
                    self.lanes[variable_of(literals[index])] ^= random_word(&self.stream) & failed
                failed = falsified_lanes(self.lanes, literals, size)
        for clause in range(cnf.num_clauses):
            spend(&self.arena, clause_size(cnf, clause) + 1)
            alive &= ~falsified_lanes(self.lanes, clause_at(cnf, clause), clause_size(cnf, clause))
            if not alive:
                self.samples += 64
                return 64
        self.samples += lowest_bit(alive) + 1
        return lowest_bit(alive)

    cdef int descend(self) except -1 nogil:
        """Branch down to the next leaf, and turn to the branch after it. Returns a Step."""
        cdef Partial* partial = &self.partial
        cdef Literal literal
        while True:
            spend(&self.arena, 4)
            if self.position == self.agenda.size and not self.extend_agenda():
                self.leaves += 1
                if solve_two_cnf(&self.arena, &self.rest, partial.values):
                    return SATISFIED
                return self.backtrack()
            literal = self.agenda.data[self.position]
            self.position += 1
            if partial.values[literal] == 0:
                push_word(&self.arena, &self.choices, self.position)
                push_word(&self.arena, &self.choices, partial.size)
                push_word(&self.arena, &self.choices, self.agenda.size)
                if not assign(&self.arena, partial, literal):
                    self.leaves += 1
                    return self.backtrack()

    cdef int backtrack(self) except -1 nogil:
        while self.choices.size > 0:
            self.choices.size -= 3
            self.position = self.choices.data[self.choices.size]
            retract(&self.partial, self.choices.data[self.choices.size + 1])
            self.agenda.size = self.choices.data[self.choices.size + 2]
            if assign(&self.arena, &self.partial, self.agenda.data[self.position - 1] ^ 1):
                return GOING_ON
            self.leaves += 1
        return EXHAUSTED

    cdef int extend_agenda(self) except -1 nogil:
        """Add a maximal disjoint set of the long clauses that are left. Returns 0 if `rest` is a 2-CNF."""
        cdef const Cnf* cnf = &self.clauses.cnf
        cdef int64_t member, clause, index
        open_cnf(&self.arena, &self.rest, cnf.num_vars)
        for clause in range(cnf.num_clauses):
            spend(&self.arena, 2 * clause_size(cnf, clause) + 1)
            if open_width(&self.partial, clause) >= 0:
                for index in range(clause_size(cnf, clause)):
                    if self.partial.values[clause_at(cnf, clause)[index]] == 0:
                        push_literal(&self.arena, &self.rest, clause_at(cnf, clause)[index])
                end_clause(&self.arena, &self.rest)
        find_disjoint(&self.arena, &self.rest, &self.rest_set, 3, INT64_MAX)
        for member in range(self.rest_set.members.size):
            clause = self.rest_set.members.data[member]
            for index in range(clause_size(&self.rest, clause)):
                push_int(&self.arena, &self.agenda, clause_at(&self.rest, clause)[index])
        return self.rest_set.members.size > 0
