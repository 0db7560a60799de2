# Clauses, arranged to tell quickly whether another clause contains one of them.
#
# Each is listed under one of its literals. A list has a bounded length, so a containment can go unnoticed:
# use this only to save work. All clauses must be normal.

from libc.stdint cimport int32_t, int64_t, uint16_t

from cnfcount._core.base.bits cimport scramble
from cnfcount._core.base.budget cimport Arena, allocate_zeros, option
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size, open_cnf
from cnfcount._core.threshold.hash_table cimport HashTable, Slot, claim_slot, find_slot, resize_table


cdef enum:
    HASH_MASK = 8191  # small enough for the nearest cache


cdef struct Subsumers:
    Cnf cnf
    bint has_empty
    int32_t longest_list
    HashTable lists  # by literal: the last clause listed under it, and how many are
    Ints earlier  # by clause: the one before it in its list
    uint16_t* marks  # by a literal's low bits: a hash, or 0 if no clause here has such a literal
    int32_t* guesses  # by the sum of a clause's marks: 1 + the clause last found within such a one


cdef inline int open_subsumers(Arena* arena, Subsumers* subsumers, int32_t num_vars) except -1 nogil:
    open_cnf(arena, &subsumers.cnf, num_vars)
    subsumers.longest_list = <int32_t>option(arena, "sunflower_watches")
    subsumers.marks = <uint16_t*>allocate_zeros(arena, (HASH_MASK + 1) * sizeof(uint16_t))
    subsumers.guesses = zeroed_ints(arena, HASH_MASK + 1)
    return resize_table(arena, &subsumers.lists, 64)


cdef inline int watch_last(Arena* arena, Subsumers* subsumers) except -1 nogil:
    """List the newest clause of `cnf` under the literal that has the shortest list. A unit always fits."""
    cdef int64_t index, clause = subsumers.cnf.num_clauses - 1, size = clause_size(&subsumers.cnf, clause)
    cdef const Literal* literals = clause_at(&subsumers.cnf, clause)
    cdef Literal best = literals[0] if size == 1 else 0
    cdef int32_t load, least = subsumers.longest_list
    cdef Slot* slot
    push_int(arena, &subsumers.earlier, 0)
    subsumers.has_empty |= size == 0
    for index in range(size):
        subsumers.marks[literals[index] & HASH_MASK] = <uint16_t>scramble(literals[index]) | 0x8000
        load = find_slot(&subsumers.lists, literals[index]).values[1]
        if load < least:
            best, least = literals[index], load
    if best != 0:
        slot = claim_slot(arena, &subsumers.lists, best)
        subsumers.earlier.data[clause] = slot.values[0]
        slot.values[0] = <int32_t>clause
        slot.values[1] += 1
    return 0


cdef inline bint contains_clause(const Literal* literals, int64_t size, const Cnf* cnf,
                                 int64_t clause) noexcept nogil:
    """The clause must not be empty."""
    cdef const Literal* part = clause_at(cnf, clause)
    cdef int64_t index, matched = 0, part_size = clause_size(cnf, clause)
    cdef Literal first, second, third, last
    if 0 < size <= 4:  # all pairs at once beat a merge, whose every step waits for the one before
        first, second, third, last = literals[0], literals[size >> 2], literals[size >> 1], literals[size - 1]
        for index in range(part_size):
            if not ((part[index] == first) | (part[index] == second) | (part[index] == third)
                    | (part[index] == last)):
                return False
        return True
    for index in range(size):
        matched += literals[index] == part[matched - (matched == part_size)]
    return matched == part_size


cdef inline int32_t find_subsumer(Arena* arena, Subsumers* subsumers, const Literal* literals,
                                  int64_t size) noexcept nogil:
    """1 + a clause other than the empty one that the given clause contains, or 0.

    Where hubs lie in a clause is unpredictable, so the guess is made without branching on that.
    """
    cdef int64_t index, _, clause, key = 0
    cdef int32_t* guess
    cdef const Slot* slot
    for index in range(size):
        key += subsumers.marks[literals[index] & HASH_MASK]
    if key == 0:
        return 0
    guess = subsumers.guesses + (key & HASH_MASK)
    if guess[0] != 0 and contains_clause(literals, size, &subsumers.cnf, guess[0] - 1):
        return guess[0]
    for index in range(size):
        if subsumers.marks[literals[index] & HASH_MASK] != 0:
            slot = find_slot(&subsumers.lists, literals[index])
            clause = slot.values[0]
            arena.work += size * slot.values[1] + 2
            for _ in range(slot.values[1]):
                if contains_clause(literals, size, &subsumers.cnf, clause):
                    guess[0] = <int32_t>clause + 1
                    return guess[0]
                clause = subsumers.earlier.data[clause]
    return 0
