"""A cheap proof that a variable is not a function of some others: flip it in a model, and repair the rest.

Sixty-four variables are tried at once, one in each bit of a word. The other variables are visited in a fixed
order, and each takes the value that the clauses ending in it need. In the order of a circuit's gates this is
simulation. Every clause is checked, so a lane that survives is a model, whatever the order.
"""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport bit
from cnfcount._core.base.budget cimport Arena, release, spend
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport Cnf, Literal, append_clause, clause_at, clause_size, open_cnf


cdef inline int64_t latest_place(const Cnf* cnf, int64_t clause, const int32_t* ranks) noexcept nogil:
    cdef Literal* literals = clause_at(cnf, clause)
    cdef int64_t place, latest = 0
    for place in range(1, clause_size(cnf, clause)):
        if ranks[literals[place] >> 1] > ranks[literals[latest] >> 1]:
            latest = place
    return latest


cdef int open_flipper(Arena* arena, Flipper* flipper, const Cnf* cnf, const int32_t* order) except -1 nogil:
    """The struct must be zeroed, `order` must list every variable, and no clause may be empty."""
    cdef int32_t* ranks = zeroed_ints(arena, <int64_t>cnf.num_vars + 1)
    cdef uint64_t* keys = zeroed_words(arena, cnf.num_clauses + 1)
    cdef int64_t index, clause, place
    cdef Literal* literals
    flipper.arena = arena
    flipper.lanes = zeroed_words(arena, 2 * <int64_t>cnf.num_vars + 2)
    for index in range(cnf.num_vars):
        ranks[order[index]] = <int32_t>index
    for clause in range(cnf.num_clauses):
        spend(arena, 2 * clause_size(cnf, clause))
        place = latest_place(cnf, clause, ranks)
        keys[clause] = <uint64_t>ranks[clause_at(cnf, clause)[place] >> 1] << 32 | <uint64_t>clause
    sort_words(arena, keys, cnf.num_clauses)
    open_cnf(arena, &flipper.schedule, cnf.num_vars)
    for index in range(cnf.num_clauses):
        clause = <int32_t>keys[index]
        spend(arena, 4 * clause_size(cnf, clause))
        append_clause(arena, &flipper.schedule, clause_at(cnf, clause), clause_size(cnf, clause))
        literals = clause_at(&flipper.schedule, index)
        place = latest_place(cnf, clause, ranks)
        literals[0], literals[place] = literals[place], literals[0]
    release(arena, keys)
    release(arena, ranks)
    return 0


cdef int try_flips(Flipper* flipper, const int8_t* model, const uint8_t* held, const int32_t* variables,
                   int count, uint64_t* survivors) except -1 nogil:
    """Set bit i of `survivors` if a model differs from this one on variables[i] and on no other held one."""
    cdef const Cnf* schedule = &flipper.schedule
    cdef uint64_t* lanes = flipper.lanes
    cdef uint64_t alive = ~(<uint64_t>0) >> (64 - count), others, pinned = 0
    cdef int64_t clause, place
    cdef int32_t variable, previous = 0
    cdef Literal* literals
    for variable in range(1, schedule.num_vars + 1):
        lanes[2 * variable] = -<uint64_t>(model[2 * variable] > 0)
        lanes[2 * variable + 1] = ~lanes[2 * variable]
    for place in range(count):
        lanes[2 * variables[place]] ^= bit(place)
        lanes[2 * variables[place] + 1] ^= bit(place)
    spend(flipper.arena, schedule.num_vars)
    for clause in range(schedule.num_clauses):
        literals = clause_at(schedule, clause)
        variable = literals[0] >> 1
        if variable != previous:
            if alive == 0:
                break
            previous = variable
            pinned = -<uint64_t>held[variable]
        others = 0
        for place in range(1, clause_size(schedule, clause)):
            others |= lanes[literals[place]]
        alive &= others | lanes[literals[0]] | ~pinned
        pinned |= ~others
        lanes[literals[0]] |= ~others
        lanes[literals[0] ^ 1] = ~lanes[literals[0]]
        spend(flipper.arena, clause_size(schedule, clause))
    survivors[0] = alive
    return 0
