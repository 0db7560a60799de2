"""Counting a sparse list of masks by summing its variables out one at a time (Dechter's bucket elimination).

A variable's bucket holds the clauses and tables in which it is the first to go. Their product, summed over
that variable, is a table over their other variables, and joins a later bucket. Sums distribute over the
factors that do not mention the variable, so the count stays the same. A table over no variable counts a whole
component.

Variables are renumbered so that the first to go is the highest. It is then the top bit of every index in its
bucket, and summing it out adds two halves, lane by lane.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from cnfcount._core.base.bits cimport highest_bit, lowest_bit, popcount
from cnfcount._core.base.budget cimport Arena, align_to_line
from cnfcount._core.base.vectors cimport Words, reserve_words
from cnfcount._core.lanes.masks cimport (
    MAX_MASK_VARIABLES, MaskList, Wide, join_words, literals_of, wide_bit, wide_extract, wide_popcount,
)
from cnfcount._core.lanes.select cimport extract_bits, keep_words, load_picked, or_words
from cnfcount._core.lanes.tables cimport Patterns, satisfying_word
from cnfcount._core.lanes.vector cimport LANE_WORDS, MAX_LANE_WORDS, broadcast, lane, store


cdef enum:
    GONE = 0x7fff  # the key of a variable that is not in the graph
    RANKED_WORDS = 5  # the size of a Ranked


# A clause over ranks. It is stored in an array of words, so it has no field that needs more alignment.
cdef struct Ranked:
    uint64_t[2] variables
    uint64_t[2] negative
    int64_t next  # in the same bucket, or -1


cdef struct Table:
    Wide scope
    const uint64_t* entries
    int64_t high  # from an entry to its high word, or 0 if entries are one word
    double ceiling  # no entry is larger
    int next  # in the same bucket, or -1


# A table as its bucket reads it.
cdef struct Factor:
    const uint64_t* if_false
    const uint64_t* if_true
    int64_t high
    const uint32_t* picks
    const uint8_t* offsets
    uint64_t scope  # as a subset of the bits of the new table's index


cdef inline void link_clause(Wide* neighbours, uint64_t members, Wide clause) noexcept nogil:
    while members:
        neighbours[lowest_bit(members)] |= clause
        members &= members - 1


cdef inline void link_scope(Wide* neighbours, short* keys, int base, uint64_t members, Wide scope,
                            Wide remaining) noexcept nogil:
    cdef int variable
    while members:
        variable = base + lowest_bit(members)
        members &= members - 1
        neighbours[variable] = (neighbours[variable] | scope) & remaining
        keys[variable] = wide_popcount(neighbours[variable]) << 7 | variable


cdef int64_t plan_buckets(const MaskList* clauses, Schedule* schedule) noexcept nogil:
    """Order the variables by fewest neighbours first. Returns the work that took."""
    cdef Wide[MAX_MASK_VARIABLES] neighbours  # a variable is its own neighbour
    cdef short[MAX_MASK_VARIABLES] keys
    cdef Wide remaining = clauses.variables, scope
    cdef int64_t index, work = 50 + 6 * clauses.count
    cdef int variable, rank, width, slots = 128 if clauses.wide else 64
    cdef short least
    for variable in range(slots):
        neighbours[variable] = 0
        keys[variable] = GONE
    for index in range(clauses.count):
        scope = literals_of(clauses, index, False) | literals_of(clauses, index, True)
        link_clause(neighbours, <uint64_t>scope, scope)
        link_clause(neighbours + 64, <uint64_t>(scope >> 64), scope)
    link_scope(neighbours, keys, 0, <uint64_t>remaining, 0, remaining)
    link_scope(neighbours, keys, 64, <uint64_t>(remaining >> 64), 0, remaining)
    schedule.size = wide_popcount(remaining)
    schedule.width = 0
    schedule.entries = 0
    for rank in range(schedule.size - 1, -1, -1):
        least = GONE
        for variable in range(slots):
            least = min(least, keys[variable])
        variable = least & 127
        width = (least >> 7) - 1
        keys[variable] = GONE
        schedule.ranks[variable] = rank
        schedule.entries += <double>((<int64_t>1) << min(max(width, 3), 62))
        remaining ^= wide_bit(variable)
        scope = neighbours[variable] & remaining
        if width > schedule.width:
            schedule.width = width
            schedule.widest = scope
        link_scope(neighbours, keys, 0, <uint64_t>scope, scope, remaining)
        link_scope(neighbours, keys, 64, <uint64_t>(scope >> 64), scope, remaining)
        work += 12 + 2 * width
    return work


cdef inline int highest_of(Wide mask) noexcept nogil:
    return 64 + highest_bit(<uint64_t>(mask >> 64)) if mask >> 64 else highest_bit(<uint64_t>mask)


cdef inline void rank_literals(Ranked* clause, const uint8_t* ranks, uint64_t positive,
                               uint64_t negative) noexcept nogil:
    cdef uint64_t members = positive | negative
    cdef int variable, rank
    while members:
        variable = lowest_bit(members)
        members &= members - 1
        rank = ranks[variable]
        clause.variables[rank >> 6] |= (<uint64_t>1) << (rank & 63)
        clause.negative[rank >> 6] |= (negative >> variable & 1) << (rank & 63)


cdef void fill_buckets(const MaskList* clauses, const Schedule* schedule, Ranked* ranked, int64_t* first,
                       Wide* scopes) noexcept nogil:
    """Chain each clause from `first` of its highest rank, and add its variables to that rank's scope."""
    cdef const uint64_t* masks
    cdef int64_t index, stride = clauses.stride
    cdef Ranked* clause
    cdef Wide variables
    cdef int rank
    for rank in range(schedule.size):
        first[rank] = -1
        scopes[rank] = 0
    for index in range(clauses.count):
        clause = ranked + index
        masks = clauses.masks + index
        clause.variables[0] = clause.variables[1] = clause.negative[0] = clause.negative[1] = 0
        rank_literals(clause, schedule.ranks, masks[0], masks[stride])
        if clauses.wide:
            rank_literals(clause, schedule.ranks + 64, masks[2 * stride], masks[3 * stride])
        variables = join_words(clause.variables[0], clause.variables[1])
        rank = highest_of(variables)
        scopes[rank] |= variables
        clause.next = first[rank]
        first[rank] = index


cdef inline void tabulate_clauses(const Patterns* patterns, const Ranked* ranked, int64_t index, int rank,
                                  Wide scope, uint64_t* allowed, uint64_t words) noexcept nogil:
    """Write the truth table of a bucket's clauses: even words for its variable false, odd for true."""
    cdef const Ranked* clause
    cdef uint64_t word, variables, negative, satisfied, others
    cdef uint64_t* falsified
    for word in range(2 * words):
        allowed[word] = ~(<uint64_t>0)
    while index >= 0:
        clause = ranked + index
        variables = wide_extract(join_words(clause.variables[0], clause.variables[1]), scope)
        negative = wide_extract(join_words(clause.negative[0], clause.negative[1]), scope)
        satisfied = satisfying_word(patterns, variables ^ negative, negative)
        falsified = allowed + 2 * (negative >> 6) + (clause.negative[rank >> 6] >> (rank & 63) & 1)
        others = (words - 1) & ~(variables >> 6)
        word = 0
        while True:  # over the subsets of `others`
            falsified[2 * word] &= satisfied
            word = (word - others) & others
            if word == 0:
                break
        index = clause.next


cdef inline uint64_t sum_out(const Factor* factors, int count, const uint64_t* allowed, int width,
                             uint64_t* entries) noexcept nogil:
    """Write a bucket's table, 64 entries at a time, and return the OR of them all."""
    cdef uint64_t[MAX_MASK_VARIABLES] starts
    cdef const Factor* factor
    cdef lane seen = broadcast(0), if_false, if_true, total
    cdef uint64_t word, offset, false_bits, true_bits
    cdef int index, entry, chunk = 1 << min(width, 6)
    for word in range((<uint64_t>1) << max(width - 6, 0)):
        false_bits = allowed[2 * word]
        true_bits = allowed[2 * word + 1]
        for index in range(count):
            starts[index] = extract_bits(word << 6, factors[index].scope)
        entry = 0
        while entry < chunk:
            if count == 0:
                if_false = if_true = broadcast(1)
            else:
                offset = starts[0] + factors.offsets[entry]
                if_false = load_picked(factors.if_false + offset, factors.picks)
                if_true = load_picked(factors.if_true + offset, factors.picks)
            for index in range(1, count):
                factor = factors + index
                offset = starts[index] + factor.offsets[entry]
                if_false = if_false * load_picked(factor.if_false + offset, factor.picks)
                if_true = if_true * load_picked(factor.if_true + offset, factor.picks)
            total = keep_words(if_false, false_bits >> entry) + keep_words(if_true, true_bits >> entry)
            store(entries + 64 * word + entry, total)
            seen |= total
            entry += LANE_WORDS
    return or_words(seen)


cdef inline Wide wide_entry(const uint64_t* entry, int64_t high) noexcept nogil:
    return join_words(entry[0], entry[high] if high else 0)


cdef double sum_out_wide(const Factor* factors, int count, const uint64_t* allowed, int width,
                         uint64_t* entries, int64_t high) noexcept nogil:
    """As sum_out, for entries that may need two words."""
    cdef uint64_t entry, offset
    cdef Wide seen = 0, if_false, if_true
    cdef int index
    for entry in range((<uint64_t>1) << width):
        if_false = allowed[2 * (entry >> 6)] >> (entry & 63) & 1
        if_true = allowed[2 * (entry >> 6) + 1] >> (entry & 63) & 1
        for index in range(count):
            offset = extract_bits(entry, factors[index].scope)
            if_false *= wide_entry(factors[index].if_false + offset, factors[index].high)
            if_true *= wide_entry(factors[index].if_true + offset, factors[index].high)
        if_true += if_false
        entries[entry] = <uint64_t>if_true
        entries[high + entry] = <uint64_t>(if_true >> 64)
        seen |= if_true
    return <double>seen


cdef int count_by_buckets(Arena* arena, const Patterns* patterns, const MaskList* clauses,
                          const Schedule* schedule, Words* memory, Wide* models) except -1 nogil:
    """Count the models over the list's variables."""
    cdef int64_t[MAX_MASK_VARIABLES] first_clause
    cdef int[MAX_MASK_VARIABLES] first_table
    cdef Wide[MAX_MASK_VARIABLES] scopes
    cdef Table[MAX_MASK_VARIABLES] tables
    cdef Factor[MAX_MASK_VARIABLES] factors
    cdef Table* table
    cdef Factor* factor
    cdef Wide scope
    cdef double ceiling
    cdef int rank, index, count, width
    cdef int64_t table_words = <int64_t>schedule.entries + MAX_LANE_WORDS
    cdef int64_t truth_words = 2 << max(schedule.width - 6, 0)
    reserve_words(arena, memory, 8 + 2 * table_words + truth_words + RANKED_WORDS * clauses.count)
    cdef uint64_t* entries = <uint64_t*>align_to_line(memory.data)
    cdef uint64_t* allowed = entries + 2 * table_words
    cdef Ranked* ranked = <Ranked*>(allowed + truth_words)
    fill_buckets(clauses, schedule, ranked, first_clause, scopes)
    for rank in range(schedule.size):
        first_table[rank] = -1
    models[0] = 1
    for rank in range(schedule.size - 1, -1, -1):
        scope = scopes[rank] & ~wide_bit(rank)
        width = wide_popcount(scope)
        count = 0
        ceiling = 2
        index = first_table[rank]
        while index >= 0:
            table = tables + index
            factor = factors + count
            factor.scope = wide_extract(table.scope, scope)
            factor.if_false = table.entries
            factor.if_true = table.entries + ((<int64_t>1) << popcount(factor.scope))
            factor.high = table.high
            factor.picks = patterns.picks[factor.scope & 7]
            factor.offsets = patterns.extracts[factor.scope & 63]
            ceiling *= table.ceiling
            count += 1
            index = table.next
        tabulate_clauses(patterns, ranked, first_clause[rank], rank, scope, allowed, 1 << max(width - 6, 0))
        table = tables + rank
        table.scope = scope
        table.entries = entries
        # Given a clause, the count over n variables fits n bits, so arithmetic modulo 2^n is exact.
        if schedule.size <= 64 or ceiling < 1.8e19:
            table.high = 0
            table.ceiling = sum_out(factors, count, allowed, width, entries)
        else:
            table.high = table_words
            table.ceiling = sum_out_wide(factors, count, allowed, width, entries, table_words)
        if scope == 0:
            models[0] *= wide_entry(entries, table.high)
        else:
            index = highest_of(scope)
            scopes[index] |= scope
            table.next = first_table[index]
            first_table[index] = rank
        entries += 1 << max(width, 3)
    return 0
