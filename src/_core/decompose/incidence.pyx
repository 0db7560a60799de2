"""The formula's graph as word masks, numbered so that a component fills few words.

Variables follow the decomposition's order, and each clause sits with the last of its variables. A subtree of
the decomposition is then one run of variables and one run of clauses.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport bit, words_for
from cnfcount._core.base.budget cimport Arena, allocate, allocate_zeros, release, spend
from cnfcount._core.base.sorting cimport sort_ints, sort_words
from cnfcount._core.base.vectors cimport Words, push_word, zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport (
    Cnf, Literal, clause_at, clause_size, end_clause, open_cnf, push_literal
)


cdef Cnf* renumber(Arena* arena, const Cnf* cnf, const int32_t* order, int32_t count) except NULL nogil:
    """A normal copy in which order[i] is variable i + 1, with the clauses sorted by their last variable."""
    cdef Cnf* result = <Cnf*>allocate_zeros(arena, sizeof(Cnf))
    cdef int32_t* numbers = zeroed_ints(arena, cnf.num_vars + 1)
    cdef uint64_t* ranked = zeroed_words(arena, cnf.num_clauses)
    cdef int64_t place, clause, index, size
    cdef int32_t last
    cdef Literal* literals
    for place in range(count):
        numbers[order[place]] = <int32_t>place + 1
    for clause in range(cnf.num_clauses):
        last = 0
        spend(arena, clause_size(cnf, clause))
        for index in range(clause_size(cnf, clause)):
            last = max(last, numbers[clause_at(cnf, clause)[index] >> 1])
        ranked[clause] = <uint64_t>last << 36 | clause
    sort_words(arena, ranked, cnf.num_clauses)
    open_cnf(arena, result, count)
    for place in range(cnf.num_clauses):
        clause = ranked[place] & (bit(36) - 1)
        literals = clause_at(cnf, clause)
        size = clause_size(cnf, clause)
        spend(arena, 4 * size)
        for index in range(size):
            push_literal(arena, result, 2 * numbers[literals[index] >> 1] + (literals[index] & 1))
        end_clause(arena, result)
        sort_ints(arena, clause_at(result, place), size)
    release(arena, numbers)
    release(arena, ranked)
    return result


cdef inline int push_edge(Arena* arena, Words* edges, uint64_t first, uint64_t second,
                          bint positive) except -1 nogil:
    """Both directions, each as item, neighbour and sign in one word that sorts by item."""
    push_word(arena, edges, first << 32 | second << 1 | positive)
    return push_word(arena, edges, second << 32 | first << 1 | positive)


cdef int build_incidence(Arena* arena, Incidence* incidence, const Cnf* cnf) except -1 nogil:
    cdef Words edges = Words(NULL, 0, 0)
    cdef int64_t clause, index, item, size, neighbour, count = 0
    cdef Literal* literals
    cdef Link* link
    incidence.variable_words = words_for(cnf.num_vars + 1)
    item = 64 * incidence.variable_words
    for clause in range(cnf.num_clauses):
        literals = clause_at(cnf, clause)
        size = clause_size(cnf, clause)
        spend(arena, 4 * size)
        if size == 2:
            push_edge(arena, &edges, literals[0] >> 1, literals[1] >> 1, False)
        elif size > 2:
            for index in range(size):
                push_edge(arena, &edges, literals[index] >> 1, item, literals[index] & 1 == 0)
            item += 1
    incidence.num_items = item
    incidence.num_words = words_for(item)
    sort_words(arena, edges.data, edges.size)
    for index in range(edges.size):
        count += index == 0 or edges.data[index] >> 7 != edges.data[index - 1] >> 7
    incidence.links = <Link**>allocate(arena, (incidence.num_items + 1) * sizeof(Link*))
    link = <Link*>allocate_zeros(arena, count * sizeof(Link))
    incidence.degrees = zeroed_ints(arena, incidence.num_items)
    index = 0
    for item in range(incidence.num_items + 1):
        incidence.links[item] = link
        while index < edges.size and <int64_t>(edges.data[index] >> 32) == item:
            spend(arena, 2)
            neighbour = (edges.data[index] >> 1) & 0x7fffffff
            link.index = neighbour >> 6
            incidence.degrees[item] += 1
            link.mask |= bit(neighbour)
            link.positive |= bit(neighbour) * (edges.data[index] & 1)
            index += 1
            link += index == edges.size or edges.data[index] >> 7 != edges.data[index - 1] >> 7
    release(arena, edges.data)
    return 0
