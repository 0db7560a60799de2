"""Schoening's random walk, 64 walks at a time: a word holds one variable's value in each of them.

A walk starts at a random assignment, and up to 3n times flips a random literal of a falsified clause. The
analysis allows any falsified clause, so one sweep over the clauses serves all walks, and each flips wherever
it finds itself at fault. A walk that passes a whole sweep untouched has a model.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport bit, lowest_bit
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_below, random_word
from cnfcount._core.base.vectors cimport zeroed_words
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, clause_at, clause_size, variable_of
from cnfcount._core.searches.bitsliced cimport falsified_lanes, lane_to_python


cdef int walk(Arena* arena, const Cnf* cnf, uint64_t* values, Stream* stream) except -1 nogil:
    """The lowest lane whose walk ends in a model, or 64. No clause may be empty."""
    cdef int64_t[64] flips
    cdef uint64_t touched, at_fault, alive = ~(<uint64_t>0)
    cdef int64_t clause, size
    cdef int32_t variable
    cdef const Literal* literals
    cdef int lane
    memset(flips, 0, sizeof(flips))
    spend(arena, 64)
    for variable in range(1, cnf.num_vars + 1):
        values[variable] = random_word(stream)
        spend(arena, 1)
    while alive:
        touched = 0
        for clause in range(cnf.num_clauses):
            literals = clause_at(cnf, clause)
            size = clause_size(cnf, clause)
            spend(arena, size + 1)
            at_fault = falsified_lanes(values, literals, size) & alive
            touched |= at_fault
            while at_fault:
                lane = lowest_bit(at_fault)
                at_fault &= at_fault - 1
                arena.work += 3
                if flips[lane] == 3 * <int64_t>cnf.num_vars:
                    alive &= ~bit(lane)
                else:
                    flips[lane] += 1
                    values[variable_of(literals[random_below(stream, size)])] ^= bit(lane)
        if alive and not touched & bit(lowest_bit(alive)):
            return lowest_bit(alive)
    return 64


cdef class Walks(Workspace):
    """Walks on one thread."""

    cdef Clauses clauses
    cdef uint64_t* values

    def __init__(self, Budget budget, Clauses clauses not None):
        Workspace.__init__(self, budget)
        self.clauses = clauses
        self.values = zeroed_words(&self.arena, clauses.cnf.num_vars + 1)

    def attempt(self, uint64_t seed, int64_t first, int64_t count):
        """None if these walks all miss. Otherwise how many it took, and a model or None for an empty clause.

        Both numbers are multiples of 64.
        """
        cdef const Cnf* cnf = &self.clauses.cnf
        cdef Stream stream
        cdef int64_t clause, done = 0
        cdef int lane = 64
        for clause in range(cnf.num_clauses):
            if clause_size(cnf, clause) == 0:
                return 0, None
        with nogil:
            while lane == 64 and done < count:
                open_stream(&stream, seed, first + done)
                lane = walk(&self.arena, cnf, self.values, &stream)
                done += lane
        if lane == 64:
            return None
        return done + 1, lane_to_python(&self.arena, self.values, cnf.num_vars, lane)
