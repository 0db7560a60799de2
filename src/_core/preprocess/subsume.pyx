"""Clauses indexed by literal, with subsumption and self-subsuming resolution (Een and Biere's SatELite).

Both keep the models. Unit propagation is the case of a clause with one literal, so it needs no code of its
own.
"""

from libc.stdint cimport INT32_MAX, int8_t, int32_t, int64_t, uint8_t, uint32_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.lists cimport List, empty_lists, push_item, remove_item
from cnfcount._core.base.vectors cimport push_int, reserve_ints
from cnfcount._core.formula.checks cimport check_index
from cnfcount._core.formula.clauses cimport Cnf, Literal, append_clause, clause_at, clause_size, end_clause

cdef enum:
    FIELDS = 4  # the size of a Clause in the pool


cdef Index* build_index(Arena* arena, const Cnf* cnf) except NULL nogil:
    cdef Index* index = <Index*>allocate_zeros(arena, sizeof(Index))
    cdef int64_t clause
    index.arena = arena
    index.num_vars = cnf.num_vars
    index.occurrences = empty_lists(arena, 2 * cnf.num_vars + 2)
    index.is_touched = <uint8_t*>allocate_zeros(arena, cnf.num_vars + 1)
    index.marks = <int8_t*>allocate_zeros(arena, 2 * cnf.num_vars + 2)
    for clause in range(cnf.num_clauses):
        insert_clause(index, clause_at(cnf, clause), clause_size(cnf, clause))
    return index


cdef inline int note_change(Index* index, Clause* clause) except -1 nogil:
    cdef int32_t place, variable
    clause.signature = 0
    for place in range(clause.size):
        variable = literals_in(clause)[place] >> 1
        clause.signature |= (<uint32_t>1) << (variable & 31)
        if not index.is_touched[variable]:
            index.is_touched[variable] = True
            push_int(index.arena, &index.touched, variable)
    return spend(index.arena, 4 * clause.size)


cdef int insert_clause(Index* index, const Literal* literals, int64_t size) except -1 nogil:
    cdef int32_t offset = <int32_t>index.pool.size, place
    if size == 0:
        index.contradictory = True
        return 0
    check_index(index.pool.size + FIELDS + size)
    reserve_ints(index.arena, &index.pool, offset + FIELDS + size)
    index.pool.size += FIELDS + size
    cdef Clause* clause = clause_in(index, offset)
    clause[0] = Clause(<int32_t>size, <int32_t>size, 0, False)
    for place in range(size):
        literals_in(clause)[place] = literals[place]
        push_item(index.arena, &index.slab, &index.occurrences[literals[place]], offset)
    note_change(index, clause)
    return push_int(index.arena, &index.unchecked, offset)


cdef inline void forget(Index* index, Literal literal, int32_t offset) noexcept nogil:
    index.arena.work += index.occurrences[literal].size >> 3
    remove_item(&index.occurrences[literal], offset)


cdef int remove_clause(Index* index, int32_t offset) except -1 nogil:
    cdef Clause* clause = clause_in(index, offset)
    cdef int32_t place
    for place in range(clause.size):
        forget(index, literals_in(clause)[place], offset)
    note_change(index, clause)
    clause.size = 0
    return 0


cdef int remove_literal(Index* index, int32_t offset, Literal literal) except -1 nogil:
    cdef Clause* clause = clause_in(index, offset)
    cdef Literal* literals = literals_in(clause)
    cdef int32_t place, kept = 0
    note_change(index, clause)
    forget(index, literal, offset)
    for place in range(clause.size):
        literals[kept] = literals[place]
        kept += literals[place] != literal
    clause.size = kept
    index.contradictory |= kept == 0
    note_change(index, clause)
    return push_int(index.arena, &index.unchecked, offset)


cdef int subsume(Index* index, int64_t deadline) except -1 nogil:
    """Use each unchecked clause to remove or shorten others."""
    cdef int32_t offset
    while index.unchecked.size and not index.contradictory and index.arena.work < deadline:
        index.unchecked.size -= 1
        offset = index.unchecked.data[index.unchecked.size]
        if clause_in(index, offset).size:
            subsume_with(index, offset)
    return 0


cdef int subsume_with(Index* index, int32_t offset) except -1 nogil:
    cdef Clause* clause = clause_in(index, offset)
    cdef Clause* other
    cdef Literal literal, rarest = 0, opposed
    cdef int64_t fewest = INT32_MAX, count, candidate
    cdef int32_t place, shared
    cdef List clauses
    for place in range(clause.size):
        literal = literals_in(clause)[place]
        count = index.occurrences[literal].size + index.occurrences[literal ^ 1].size
        if count < fewest:
            fewest, rarest = count, literal & ~1
    spend(index.arena, 4 + 2 * fewest)
    index.snapshot.size = 0
    for literal in range(rarest, rarest + 2):
        clauses = index.occurrences[literal]
        for place in range(clauses.size):
            other = clause_in(index, clauses.data[place])
            if clause.signature & ~other.signature == 0 and other.size >= clause.size and other != clause:
                push_int(index.arena, &index.snapshot, clauses.data[place])
    mark_literals(index, clause, 1)
    for candidate in range(index.snapshot.size - 1, -1, -1):
        other = clause_in(index, index.snapshot.data[candidate])
        shared = opposed = 0
        spend(index.arena, other.size)
        for place in range(other.size):
            literal = literals_in(other)[place]
            shared += index.marks[literal]
            if index.marks[literal ^ 1]:
                opposed = literal
        if shared == clause.size:
            remove_clause(index, index.snapshot.data[candidate])
        elif shared == clause.size - 1 and opposed:
            remove_literal(index, index.snapshot.data[candidate], opposed)
    mark_literals(index, clause, 0)
    return 0


cdef int export_clauses(Index* index, Cnf* target) except -1 nogil:
    cdef int32_t offset = 0
    cdef Clause* clause
    if index.contradictory:
        return end_clause(index.arena, target)
    while offset < index.pool.size:
        clause = clause_in(index, offset)
        spend(index.arena, 1 + clause.size)
        if clause.size:
            append_clause(index.arena, target, literals_in(clause), clause.size)
        offset += FIELDS + clause.room
    return 0
