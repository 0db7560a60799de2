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


cdef int open_walker(Arena* arena, Walker* walker, const Cnf* cnf, const List* occurrences,
                     const uint8_t* signs) except -1 nogil:
    """Start from the given assignment, on a normal store with at least one clause and no empty one."""
    cdef int64_t clause, index
    cdef Literal literal
    cdef double[5] bases = [2.5, 2.85, 3.7, 5.1, 7.4]  # by the mean width, from 3 to 7
    cdef double base = bases[min(max(cnf.literals.size // cnf.num_clauses, 3), 7) - 3]
    walker.arena, walker.cnf, walker.occurrences = arena, cnf, occurrences
    open_stream(&walker.stream, 0, 0)
    walker.signs = <uint8_t*>memcpy(allocate(arena, cnf.num_vars + 1), signs, cnf.num_vars + 1)
    walker.supports = zeroed_ints(arena, cnf.num_clauses)
    walker.broken = zeroed_ints(arena, cnf.num_clauses)
    walker.places = zeroed_ints(arena, cnf.num_clauses)
    walker.chances[0] = 1
    for index in range(MOST_BREAKS):
        walker.chances[index + 1] = walker.chances[index] / base
    for clause in range(cnf.num_clauses):
        spend(arena, 2 * clause_size(cnf, clause))
        for literal in clause_at(cnf, clause)[:clause_size(cnf, clause)]:
            walker.supports[clause] += signs[literal >> 1] == literal & 1
        if walker.supports[clause] == 0:
            note_broken(walker, <int32_t>clause)
    return 0


cdef inline void note_broken(Walker* walker, int32_t clause) noexcept nogil:
    walker.places[clause] = walker.num_broken
    walker.broken[walker.num_broken] = clause
    walker.num_broken += 1


cdef inline Literal choose(Walker* walker, int32_t clause) noexcept nogil:
    """One literal of a false clause, by reservoir sampling."""
    cdef double total = 0, chance
    cdef Literal literal, chosen = 0
    cdef int32_t other, breaks
    cdef List holders
    for literal in clause_at(walker.cnf, clause)[:clause_size(walker.cnf, clause)]:
        holders = walker.occurrences[literal ^ 1]
        breaks = 0
        for other in holders.data[:holders.size]:
            breaks += walker.supports[other] == 1
        walker.arena.work += 4 + holders.size
        chance = walker.chances[min(breaks, MOST_BREAKS)]
        total += chance
        if random_unit(&walker.stream) * total <= chance:
            chosen = literal
    return chosen


cdef int walk(Walker* walker, int64_t work) except -1 nogil:
    """Go on for so much work. True if `signs` is then a model."""
    cdef int64_t deadline = walker.arena.work + work
    cdef int32_t clause, last
    cdef Literal literal
    cdef List gained, lost
    while walker.num_broken and walker.arena.work < deadline:
        literal = choose(walker, walker.broken[random_below(&walker.stream, walker.num_broken)])
        walker.signs[literal >> 1] = literal & 1
        gained, lost = walker.occurrences[literal], walker.occurrences[literal ^ 1]
        for clause in gained.data[:gained.size]:
            walker.supports[clause] += 1
            if walker.supports[clause] == 1:
                walker.num_broken -= 1
                last = walker.broken[walker.num_broken]
                walker.broken[walker.places[clause]] = last
                walker.places[last] = walker.places[clause]
        for clause in lost.data[:lost.size]:
            walker.supports[clause] -= 1
            if walker.supports[clause] == 0:
                note_broken(walker, clause)
        spend(walker.arena, 8 + gained.size + lost.size)
    return walker.num_broken == 0
