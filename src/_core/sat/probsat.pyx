"""Local search for a first model: Balint and Schoening's probSAT.

It picks a false clause and flips one of its variables, the less likely the more clauses the flip would break.
Clause learning is poor at large satisfiable random formulas, and this is good at them. It only ever suggests
phases to the solver, so no answer rests on it.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from cnfcount._core.base.budget cimport Arena, allocate, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.random cimport open_stream, random_below, random_unit
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size


cdef int open_wanderer(Arena* arena, Wanderer* wanderer, const Cnf* cnf, const List* occurrences,
                       const uint8_t* signs) except -1 nogil:
    """Start from the given assignment, on a normal store with at least one clause and no empty one."""
    cdef int64_t clause, index
    cdef Literal literal
    cdef double[5] bases = [2.5, 2.85, 3.7, 5.1, 7.4]  # by the mean width, from 3 to 7
    cdef double base = bases[min(max(cnf.literals.size // cnf.num_clauses, 3), 7) - 3]
    wanderer.arena, wanderer.cnf, wanderer.occurrences = arena, cnf, occurrences
    open_stream(&wanderer.stream, 0, 0)
    wanderer.signs = <uint8_t*>memcpy(allocate(arena, cnf.num_vars + 1), signs, cnf.num_vars + 1)
    wanderer.supports = zeroed_ints(arena, cnf.num_clauses)
    wanderer.broken = zeroed_ints(arena, cnf.num_clauses)
    wanderer.places = zeroed_ints(arena, cnf.num_clauses)
    wanderer.chances[0] = 1
    for index in range(MOST_BREAKS):
        wanderer.chances[index + 1] = wanderer.chances[index] / base
    for clause in range(cnf.num_clauses):
        spend(arena, 2 * clause_size(cnf, clause))
        for literal in clause_at(cnf, clause)[:clause_size(cnf, clause)]:
            wanderer.supports[clause] += signs[literal >> 1] == literal & 1
        if wanderer.supports[clause] == 0:
            note_broken(wanderer, <int32_t>clause)
    return 0


cdef inline void note_broken(Wanderer* wanderer, int32_t clause) noexcept nogil:
    wanderer.places[clause] = wanderer.num_broken
    wanderer.broken[wanderer.num_broken] = clause
    wanderer.num_broken += 1


cdef inline Literal choose(Wanderer* wanderer, int32_t clause) noexcept nogil:
    """One literal of a false clause, by reservoir sampling."""
    cdef double total = 0, chance
    cdef Literal literal, chosen = 0
    cdef int32_t other, breaks
    cdef List holders
    for literal in clause_at(wanderer.cnf, clause)[:clause_size(wanderer.cnf, clause)]:
        holders = wanderer.occurrences[literal ^ 1]
        breaks = 0
        for other in holders.data[:holders.size]:
            breaks += wanderer.supports[other] == 1
        wanderer.arena.work += 4 + holders.size
        chance = wanderer.chances[min(breaks, MOST_BREAKS)]
        total += chance
        if random_unit(&wanderer.stream) * total <= chance:
            chosen = literal
    return chosen


cdef int wander(Wanderer* wanderer, int64_t work) except -1 nogil:
    """Go on for so much work. True if `signs` is then a model."""
    cdef int64_t deadline = wanderer.arena.work + work
    cdef int32_t clause, last
    cdef Literal literal
    cdef List gained, lost
    while wanderer.num_broken and wanderer.arena.work < deadline:
        literal = choose(wanderer, wanderer.broken[random_below(&wanderer.stream, wanderer.num_broken)])
        wanderer.signs[literal >> 1] = literal & 1
        gained, lost = wanderer.occurrences[literal], wanderer.occurrences[literal ^ 1]
        for clause in gained.data[:gained.size]:
            wanderer.supports[clause] += 1
            if wanderer.supports[clause] == 1:
                wanderer.num_broken -= 1
                last = wanderer.broken[wanderer.num_broken]
                wanderer.broken[wanderer.places[clause]] = last
                wanderer.places[last] = wanderer.places[clause]
        for clause in lost.data[:lost.size]:
            wanderer.supports[clause] -= 1
            if wanderer.supports[clause] == 0:
                note_broken(wanderer, clause)
        spend(wanderer.arena, 8 + gained.size + lost.size)
    return wanderer.num_broken == 0
