"""Whether a variable's own clauses make it a function of its neighbours.

They do if, with the variable struck out, they have no model: no values of the neighbours then allow both of
its values. A tiny search on masks decides that for any small gate, regular or not. AND gates can be too large
for it, and are matched by pattern.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport bit, lowest_bit, popcount
from cnfcount._core.base.budget cimport spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.formula.clauses cimport Literal
from cnfcount._core.formula.roles cimport COUNTED, WEIGHTED
from cnfcount._core.preprocess.subsume cimport Clause, Index, clause_in, literals_in, mark_literals

cdef enum:
    SEARCH_STEPS = 3000


cdef struct Neighbourhood:
    uint64_t[64] positive
    uint64_t[64] negative
    int32_t[64] clauses
    int32_t[64] variables
    int num_clauses
    int num_vars
    int64_t steps_left
    uint64_t core  # the clauses that the refutation used


cdef int find_definition(Index* index, int32_t variable, const uint8_t* roles,
                         uint8_t* numbers) except -1 nogil:
    """Set `in_gate` on just the clauses of a definition. Returns whether there is one.

    Unless `roles` is NULL, only counted variables may be its inputs. `numbers` is zeroed scratch, by
    variable.
    """
    cdef Literal literal
    cdef int32_t place
    for literal in range(2 * variable, 2 * variable + 2):
        for place in range(index.occurrences[literal].size):
            clause_in(index, index.occurrences[literal].data[place]).in_gate = False
    return (find_conjunction(index, 2 * variable, roles) or find_conjunction(index, 2 * variable + 1, roles)
            or find_by_search(index, variable, roles, numbers))


cdef inline bint may_define(const Clause* clause, const uint8_t* roles) noexcept nogil:
    cdef int32_t place
    cdef uint8_t role
    if roles != NULL:
        for place in range(clause.size):
            role = roles[literals_in(clause)[place] >> 1]
            if role != COUNTED and role != WEIGHTED:
                return False
    return True


cdef int find_conjunction(Index* index, Literal output, const uint8_t* roles) except -1 nogil:
    """Look for (output, -a, -b, ...) beside (-output, a), (-output, b), ..."""
    cdef List binaries = index.occurrences[output ^ 1], bases = index.occurrences[output]
    cdef Clause* base = NULL
    cdef Clause* clause
    cdef int32_t place, position, inputs
    cdef Literal literal
    mark_binaries(index, binaries, 1)
    for place in range(bases.size):
        clause = clause_in(index, bases.data[place])
        inputs = 0
        index.arena.work += clause.size
        for position in range(clause.size):
            literal = literals_in(clause)[position]
            inputs += literal != output and index.marks[literal ^ 1] != 0
        if inputs == clause.size - 1 and (base == NULL or clause.size < base.size) and may_define(clause,
                                                                                                  roles):
            base = clause
    mark_binaries(index, binaries, 0)
    if base != NULL:
        base.in_gate = True
        mark_literals(index, base, 1)
        for place in range(binaries.size):
            clause = clause_in(index, binaries.data[place])
            if clause.size == 2:
                clause.in_gate = index.marks[literals_in(clause)[0] ^ literals_in(clause)[1] ^ output]
        mark_literals(index, base, 0)
    spend(index.arena, 4 + 4 * binaries.size)
    return base != NULL


cdef inline void mark_binaries(Index* index, List clauses, int mark) noexcept nogil:
    cdef int32_t place
    for place in range(clauses.size):
        if clause_in(index, clauses.data[place]).size == 2:
            mark_literals(index, clause_in(index, clauses.data[place]), mark)


cdef int find_by_search(Index* index, int32_t variable, const uint8_t* roles,
                        uint8_t* numbers) except -1 nogil:
    cdef Neighbourhood around
    cdef Literal literal
    cdef int32_t place, offset
    cdef bint refuted
    around.num_clauses = around.num_vars = around.core = 0
    around.steps_left = SEARCH_STEPS
    for literal in range(2 * variable, 2 * variable + 2):
        for place in range(min(index.occurrences[literal].size, 32)):
            offset = index.occurrences[literal].data[place]
            if around.num_vars + clause_in(index, offset).size <= 64 and may_define(clause_in(index, offset),
                                                                                    roles):
                add_neighbours(&around, clause_in(index, offset), offset, variable, numbers)
    for place in range(around.num_vars):
        numbers[around.variables[place]] = 0
    refuted = around.num_clauses > 0 and refute(&around, ~(<uint64_t>0) >> (64 - around.num_clauses), 0, 0)
    for place in range(around.num_clauses):
        clause_in(index, around.clauses[place]).in_gate = refuted and around.core & bit(place) != 0
    spend(index.arena, 8 * around.num_clauses + SEARCH_STEPS - around.steps_left)
    return refuted


cdef inline void add_neighbours(Neighbourhood* around, const Clause* clause, int32_t offset, int32_t variable,
                                uint8_t* numbers) noexcept nogil:
    cdef uint64_t[2] masks = [0, 0]
    cdef int32_t place
    cdef Literal literal
    for place in range(clause.size):
        literal = literals_in(clause)[place]
        if literal >> 1 == variable:
            continue
        if numbers[literal >> 1] == 0:
            around.variables[around.num_vars] = literal >> 1
            around.num_vars += 1
            numbers[literal >> 1] = around.num_vars
        masks[literal & 1] |= bit(numbers[literal >> 1] - 1)
    around.positive[around.num_clauses] = masks[0]
    around.negative[around.num_clauses] = masks[1]
    around.clauses[around.num_clauses] = offset
    around.num_clauses += 1


cdef bint refute(Neighbourhood* around, uint64_t active, uint64_t true, uint64_t false) noexcept nogil:
    """Whether the active clauses have no model that extends the assignment. At most 64 calls deep."""
    cdef uint64_t rest = active, free, positive = 0, negative = 0, shortest = 0, pure
    cdef int clause
    around.steps_left -= 2 * popcount(active)
    while rest:
        clause = lowest_bit(rest)
        rest &= rest - 1
        if around.positive[clause] & true or around.negative[clause] & false:
            active ^= bit(clause)
            continue
        free = (around.positive[clause] | around.negative[clause]) & ~(true | false)
        if free == 0:
            around.core |= bit(clause)
            return True
        positive |= around.positive[clause] & free
        negative |= around.negative[clause] & free
        if shortest == 0 or popcount(free) < popcount(shortest):
            shortest = free
    if active == 0 or around.steps_left < 0:
        return False
    pure = positive ^ negative
    if pure:
        return refute(around, active, true | (pure & positive), false | (pure & negative))
    shortest &= -shortest
    return refute(around, active, true | shortest, false) and refute(around, active, true, false | shortest)
