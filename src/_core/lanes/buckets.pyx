"""Counting a sparse list of masks by summing its variables out one at a time (Dechter's bucket elimination).

A variable's bucket holds the clauses and tables in which it is the first to go. Their product, summed over
that variable, is a table over their other variables, and joins a later bucket. Sums distribute over the
factors that do not mention the variable, so the count stays the same. A table over no variable counts a whole
component.

A hidden variable only has to have some value, so its two halves are joined by OR, not added. That does not
commute with a sum, so it goes before all its counted neighbours, and its bucket holds only 0s and 1s.

Variables are renumbered so that the first to go is the highest. It is then the top bit of every index in its
bucket, and summing it out adds two halves, lane by lane.
"""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport bit, highest_bit, lowest_bit, popcount
from cnfcount._core.base.budget cimport Arena, align_to_line, release
from cnfcount._core.base.vectors cimport Words, reserve_words
from cnfcount._core.lanes.masks cimport (
    MAX_MASK_VARIABLES, MaskList, Wide, join_words, literals_of, wide_bit, wide_extract, wide_popcount,
)
from cnfcount._core.lanes.select cimport extract_bits, keep_words, load_picked, multiply_halves, or_words
from cnfcount._core.lanes.tables cimport Patterns, satisfying_word
from cnfcount._core.lanes.vector cimport LANE_WORDS, MAX_LANE_WORDS, broadcast, lane, load, store


cdef extern from "lanes/inlining.h":
    pass

# The planner takes the variable with the least key: its number, 7 bits higher its neighbours, and an offset.
cdef enum:
    READY = -0x8000  # the offset, unless the variable has to wait for a hidden neighbour
    GONE = 0x7fff  # the key of a variable that is not in the graph

cdef enum:
    REUSED_WIDTH = 6  # smaller tables take too little memory to matter
    MOST_WIDENED = 5
    SPARE_WORDS = 1 << 17


# The variables that are left, with an edge between any two that share a clause or a table.
cdef struct Graph:
    uint64_t neighbours[2][MAX_MASK_VARIABLES]  # low and high words; a variable is its own neighbour
    short[MAX_MASK_VARIABLES] keys


# Memory that tables have left: at most one block for each width.
cdef struct Spare:
    uint64_t widths
    uint64_t* entries[64]


cdef inline Wide trim(Wide mask, bint wide) noexcept nogil:
    """Tells the compiler that a narrow list's masks have no high word."""
    return mask if wide else <Wide><uint64_t>mask


cdef inline Wide join_neighbours(Graph* graph, int variable, Wide scope, Wide remaining,
                                 bint wide) noexcept nogil:
    cdef int half
    cdef Wide around = join_words(graph.neighbours[0][variable], graph.neighbours[1][variable] if wide else 0)
    around = trim((around | scope) & remaining, wide)
    for half in range(1 + wide):
        graph.neighbours[half][variable] = <uint64_t>(around >> 64 * half)
    return around


cdef inline void link_members(Graph* graph, int first, uint64_t members, Wide scope,
                              bint wide) noexcept nogil:
    while members:
        join_neighbours(graph, first + lowest_bit(members), scope, ~(<Wide>0), wide)
        members &= members - 1


cdef inline void update_keys(Graph* graph, Wide members, Wide scope, Wide remaining, Wide hidden,
                             bint wide) noexcept nogil:
    """Join each of the members to the scope."""
    cdef int variable, half
    cdef uint64_t rest
    cdef Wide around
    cdef bint waits
    for half in range(1 + wide):
        rest = <uint64_t>(members >> 64 * half)
        while rest:
            variable = 64 * half + lowest_bit(rest)
            around = join_neighbours(graph, variable, scope, remaining, wide)
            waits = (around & hidden != 0) & (<uint64_t>(hidden >> 64 * half) & rest & -rest == 0)
            graph.keys[variable] = (wide_popcount(around) << 7 | variable) + (0 if waits else READY)
            rest &= rest - 1


cdef inline int64_t order_by_degree(const MaskList* clauses, Wide hidden, Schedule* schedule,
                                    bint wide) noexcept nogil:
    cdef Graph graph
    cdef Wide remaining = trim(clauses.variables, wide), scope
    cdef int64_t index, work = 20 + 2 * clauses.count
    cdef int variable, rank, width, slots = 128 if wide else 64
    cdef short least
    for variable in range(slots):
        graph.neighbours[0][variable] = graph.neighbours[1][variable] = 0
        graph.keys[variable] = GONE
    for index in range(clauses.count):
        scope = trim(literals_of(clauses, index, False) | literals_of(clauses, index, True), wide)
        link_members(&graph, 0, <uint64_t>scope, scope, wide)
        link_members(&graph, 64, <uint64_t>(scope >> 64), scope, wide)
    update_keys(&graph, remaining, 0, remaining, hidden, wide)
    schedule.size = wide_popcount(remaining)
    schedule.width = 0
    schedule.entries = 0
    for rank in range(schedule.size - 1, -1, -1):
        least = GONE
        for variable in range(slots):
            least = min(least, graph.keys[variable])
        variable = least & (slots - 1)
        width = ((least - READY) >> 7) - 1
        graph.keys[variable] = GONE
        schedule.variables[rank] = variable
        schedule.ranks[variable] = rank
        schedule.entries += <double>((<int64_t>1) << min(max(width, <int>CHUNK_VARIABLES), 62))
        remaining = trim(remaining ^ wide_bit(variable), wide)
        scope = join_neighbours(&graph, variable, 0, remaining, wide)
        if width > schedule.width:
            schedule.width = width
            schedule.widest = scope
        update_keys(&graph, scope, scope, remaining, hidden, wide)
        work += 4 + width
    return work


cdef int64_t plan_buckets(const MaskList* clauses, Wide hidden, Schedule* schedule) noexcept nogil:
    """Order the variables by fewest neighbours first. Returns the work that took."""
    schedule.hidden = hidden
    if clauses.wide:
        return 2 * order_by_degree(clauses, hidden, schedule, True)
    if hidden:
        return order_by_degree(clauses, <uint64_t>hidden, schedule, False)
    return order_by_degree(clauses, 0, schedule, False)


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


cdef inline uint64_t* scratch(Arena* arena, Words* memory, int64_t words) except NULL nogil:
    """Room that starts on a cache line.

    Touching a page for the first time is slow, so the memory seldom grows, and what it held is not copied.
    """
    if words + 8 > memory.capacity:
        release(arena, memory.data)
        memory[0] = Words(NULL, 0, 0)
        reserve_words(arena, memory, 8 + words + min(3 * words, <int64_t>SPARE_WORDS))
    return <uint64_t*>align_to_line(memory.data)


cdef inline uint64_t* place_table(Buckets* buckets, const Bucket* bucket, Spare* spare) noexcept nogil:
    """Find memory that an earlier table has left, and leave that of this bucket's factors. Or return NULL.

    Fresh memory is not in the processor's cache, and writing a table to it takes longer than computing it.
    """
    cdef uint64_t* found = NULL
    cdef const Bucket* source
    cdef int index = bucket.first_table, width
    if spare.widths >> bucket.width and bucket.width >= REUSED_WIDTH:
        width = bucket.width + lowest_bit(spare.widths >> bucket.width)
        found = spare.entries[width]
        spare.widths ^= bit(width)
    while index >= 0:
        source = buckets.by_rank + index
        index = source.next_table
        if source.width > bucket.width >= REUSED_WIDTH:  # each entry is read just before its place is written
            if found != NULL:
                spare.entries[width] = found
                spare.widths |= bit(width)
            found, width = source.entries, source.width
        elif source.width >= REUSED_WIDTH:
            spare.entries[source.width] = source.entries
            spare.widths |= bit(source.width)
    return found


cdef int fill_buckets(Arena* arena, Buckets* buckets, const MaskList* clauses, int planes,
                      bint keeps_tables) except -1 nogil:
    """Put each clause and each table in its bucket, and give every entry `planes` words of memory.

    Unless it `keeps_tables`, a table may be overwritten as soon as the bucket that it joins has been summed.
    """
    cdef Spare spare
    cdef const Schedule* schedule = &buckets.schedule
    cdef int64_t index, stride = clauses.stride, truth_words = 2 << max(schedule.width - 6, 2)
    cdef const uint64_t* masks
    cdef Bucket* bucket
    cdef Bucket* later
    cdef Ranked* clause
    cdef Wide variables
    cdef int rank
    spare.widths = 0
    buckets.plane = <int64_t>schedule.entries + MAX_LANE_WORDS
    buckets.clauses = <Ranked*>scratch(arena, &buckets.clause_memory, sizeof(Ranked) // 8 * clauses.count)
    buckets.allowed = scratch(arena, &buckets.memory, truth_words + planes * buckets.plane)
    cdef uint64_t* entries = buckets.allowed + truth_words
    for rank in range(schedule.size):
        bucket = buckets.by_rank + rank
        bucket.scope = 0
        bucket.first_clause = bucket.first_table = -1
    for index in range(clauses.count):
        clause = buckets.clauses + index
        masks = clauses.masks + index
        clause.variables[0] = clause.variables[1] = clause.negative[0] = clause.negative[1] = 0
        rank_literals(clause, schedule.ranks, masks[0], masks[stride])
        if clauses.wide:
            rank_literals(clause, schedule.ranks + 64, masks[2 * stride], masks[3 * stride])
        variables = join_words(clause.variables[0], clause.variables[1])
        bucket = buckets.by_rank + highest_of(variables)
        bucket.scope |= variables
        clause.next = bucket.first_clause
        bucket.first_clause = index
    for rank in range(schedule.size - 1, -1, -1):
        bucket = buckets.by_rank + rank
        bucket.scope &= ~wide_bit(rank)
        bucket.width = wide_popcount(bucket.scope)
        bucket.is_hidden = schedule.hidden >> schedule.variables[rank] & 1
        bucket.entries = NULL if keeps_tables else place_table(buckets, bucket, &spare)
        if bucket.entries == NULL:
            bucket.entries = entries
            entries += 1 << max(bucket.width, <int>CHUNK_VARIABLES)
        if bucket.scope:
            later = buckets.by_rank + highest_of(bucket.scope)
            later.scope |= bucket.scope
            bucket.next_table = later.first_table
            later.first_table = rank
    return 0


cdef inline void tabulate_clauses(const Patterns* patterns, Buckets* buckets, int rank) noexcept nogil:
    cdef const Bucket* bucket = buckets.by_rank + rank
    cdef const Ranked* clause
    cdef uint64_t word, variables, negative, satisfied, others, words = 1 << max(bucket.width - 6, 0)
    cdef uint64_t* allowed = buckets.allowed
    cdef uint64_t* falsified
    cdef int64_t index = bucket.first_clause
    store(allowed, broadcast(~(<uint64_t>0)))
    for word in range(LANE_WORDS, 2 * words):
        allowed[word] = ~(<uint64_t>0)
    while index >= 0:
        clause = buckets.clauses + index
        variables = wide_extract(join_words(clause.variables[0], clause.variables[1]), bucket.scope)
        negative = wide_extract(join_words(clause.negative[0], clause.negative[1]), bucket.scope)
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


cdef int open_bucket(const Patterns* patterns, Buckets* buckets, int rank) noexcept nogil:
    """Fill in `allowed` and `factors` for one bucket. Returns the number of factors."""
    cdef const Bucket* bucket = buckets.by_rank + rank
    cdef const Bucket* source
    cdef Factor* factor = buckets.factors
    cdef int index = bucket.first_table
    while index >= 0:
        source = buckets.by_rank + index
        factor.source = source
        set_scope(patterns, factor, wide_extract(source.scope, bucket.scope))
        factor.sides[0] = source.entries
        factor.sides[1] = source.entries + ((<int64_t>1) << (source.width - 1))
        factor += 1
        index = source.next_table
    tabulate_clauses(patterns, buckets, rank)
    return factor - buckets.factors


cdef inline lane load_side(const Factor* factor, const uint64_t* half, uint64_t entry) noexcept nogil:
    half += factor.offsets[entry]
    return load(half) if factor.picks == NULL else load_picked(half, factor.picks)


cdef uint64_t sum_out(const Buckets* buckets, const Bucket* bucket, int count) noexcept nogil:
    """Write a bucket's table modulo 2^64, and return the OR of its entries."""
    cdef const Factor* factor
    cdef lane seen = broadcast(0), value
    cdef lane[2] products
    cdef uint64_t entry = 0, start
    cdef int index, side
    while entry >> bucket.width == 0:
        for side in range(2):
            products[side] = keep_words(broadcast(~(<uint64_t>0) if count else 1),
                                        buckets.allowed[2 * (entry >> 6) + side] >> (entry & 63))
        for index in range(count):
            factor = &buckets.factors[index]
            start = extract_bits(entry & -64, factor.scope)
            for side in range(2):
                value = load_side(factor, factor.sides[side] + start, entry & 63)
                products[side] = products[side] * value if index else products[side] & value
        products[0] = products[0] | products[1] if bucket.is_hidden else products[0] + products[1]
        store(bucket.entries + entry, products[0])
        seen |= products[0]
        entry += LANE_WORDS
    return or_words(seen)


cdef int widen_factors(Arena* arena, const Patterns* patterns, Buckets* buckets, int count) except -1 nogil:
    """Copy each factor that lacks a variable of the lane to other memory, with its entries repeated."""
    cdef Factor factor
    cdef uint64_t lanes, place, step, words = 0
    cdef int index, side
    for index in range(count):  # as for the widest lane, so that every instruction set takes as much
        if ~buckets.factors[index].scope & (MAX_LANE_WORDS - 1):
            words += 2 * bit(popcount(buckets.factors[index].scope | (MAX_LANE_WORDS - 1)))
    cdef uint64_t* copy = scratch(arena, &buckets.widened, words)
    for index in range(count):
        factor = buckets.factors[index]
        if factor.picks != NULL:
            lanes = bit(popcount(factor.scope & -LANE_WORDS))
            step = bit(popcount(factor.scope & (LANE_WORDS - 1)))
            for place in range(lanes):
                for side in range(2):
                    store(copy + LANE_WORDS * (side * lanes + place),
                          load_picked(factor.sides[side] + step * place, factor.picks))
            factor.sides[0], factor.sides[1] = copy, copy + LANE_WORDS * lanes
            set_scope(patterns, &factor, factor.scope | (LANE_WORDS - 1))
            buckets.factors[index] = factor
            copy += 2 * LANE_WORDS * lanes
    return 0


cdef inline lane times(lane first, lane second, bint halves) noexcept nogil:
    return multiply_halves(first, second) if halves else first * second


cdef inline uint64_t sum_out_block(const Buckets* buckets, const Bucket* bucket, int count, bint halves,
                                   bint has_clauses, bint is_hidden) noexcept nogil:
    """As sum_out, 64 entries at a time, from a constant number of widened factors.

    With `halves`, no operand of a product reaches 2^32.
    """
    cdef Factor[MOST_WIDENED] factors  # copies, which a store to the table cannot change
    cdef const uint64_t* sides[MOST_WIDENED][2]
    cdef lane seen = broadcast(0), total
    cdef lane[2] products
    cdef uint64_t[2] allowed
    cdef uint64_t* entries = bucket.entries
    cdef uint64_t word, chunk, entry, offset
    cdef int index, side, part
    for index in range(count):
        factors[index] = buckets.factors[index]
    for word in range(bit(bucket.width - 6)):
        allowed[0], allowed[1] = buckets.allowed[2 * word], buckets.allowed[2 * word + 1]
        for index in range(count):
            offset = extract_bits(word << 6, factors[index].scope)
            for side in range(2):
                sides[index][side] = factors[index].sides[side] + offset
        for chunk in range(64 // CHUNK):
            for part in range(CHUNK // LANE_WORDS):
                entry = CHUNK * chunk + LANE_WORDS * part
                for index in range(count):
                    offset = factors[index].offsets[entry]
                    for side in range(2):
                        total = load(sides[index][side] + offset)
                        products[side] = times(products[side], total, halves) if index else total
                if has_clauses:
                    for side in range(2):
                        products[side] = keep_words(products[side], allowed[side] >> LANE_WORDS * part)
                total = products[0] | products[1] if is_hidden else products[0] + products[1]
                store(entries + entry, total)
                seen |= total
            for side in range(2):
                allowed[side] >>= CHUNK
        entries += 64
    return or_words(seen)


cdef inline uint64_t sum_out_by_kind(const Buckets* buckets, const Bucket* bucket, int count,
                                     bint halves) noexcept nogil:
    if bucket.is_hidden:
        return sum_out_block(buckets, bucket, count, True, True, True)
    if count > 1 and not halves:
        return sum_out_block(buckets, bucket, count, False, True, False)
    if bucket.first_clause >= 0:
        return sum_out_block(buckets, bucket, count, True, True, False)
    return sum_out_block(buckets, bucket, count, True, False, False)


cdef uint64_t sum_out_large(const Buckets* buckets, const Bucket* bucket, int count,
                            bint halves) noexcept nogil:
    """As sum_out, for 64 entries or more and 1 to MOST_WIDENED widened factors, by a loop for each case."""
    if count == 1:
        return sum_out_by_kind(buckets, bucket, 1, halves)
    if count == 2:
        return sum_out_by_kind(buckets, bucket, 2, halves)
    if count == 3:
        return sum_out_by_kind(buckets, bucket, 3, halves)
    if count == 4:
        return sum_out_by_kind(buckets, bucket, 4, halves)
    return sum_out_by_kind(buckets, bucket, 5, halves)


cdef inline Wide wide_entry(const Buckets* buckets, const Bucket* bucket,
                            const uint64_t* entry) noexcept nogil:
    return join_words(entry[0], entry[buckets.plane] if bucket.is_wide else 0)


cdef double sum_out_wide(const Buckets* buckets, const Bucket* bucket, int count) noexcept nogil:
    """As sum_out, for entries that may need two words."""
    cdef const Factor* factor
    cdef uint64_t entry, offset
    cdef Wide seen = 0, if_false, if_true
    cdef int index
    for entry in range((<uint64_t>1) << bucket.width):
        if_false = buckets.allowed[2 * (entry >> 6)] >> (entry & 63) & 1
        if_true = buckets.allowed[2 * (entry >> 6) + 1] >> (entry & 63) & 1
        for index in range(count):
            factor = buckets.factors + index
            offset = extract_bits(entry, factor.scope)
            if_false *= wide_entry(buckets, factor.source, factor.sides[0] + offset)
            if_true *= wide_entry(buckets, factor.source, factor.sides[1] + offset)
        if_true += if_false
        bucket.entries[entry] = <uint64_t>if_true
        bucket.entries[buckets.plane + entry] = <uint64_t>(if_true >> 64)
        seen |= if_true
    return <double>seen


cdef int count_by_buckets(Arena* arena, const Patterns* patterns, Buckets* buckets, const MaskList* clauses,
                          Wide* models) except -1 nogil:
    """Count the models over the list's variables that are not hidden, by the schedule last planned."""
    cdef bint may_be_wide = buckets.schedule.size > 64
    cdef Bucket* bucket
    cdef double ceiling, largest, operand
    cdef int rank, index, count
    fill_buckets(arena, buckets, clauses, 1 + may_be_wide, False)
    models[0] = 1
    for rank in range(buckets.schedule.size - 1, -1, -1):
        bucket = buckets.by_rank + rank
        count = open_bucket(patterns, buckets, rank)
        ceiling = largest = 1
        for index in range(count):
            operand = buckets.factors[index].source.ceiling
            largest = max(largest, ceiling, operand)
            ceiling *= operand
        # Given a clause, the count over n variables fits n bits, so arithmetic modulo 2^n is exact.
        bucket.is_wide = may_be_wide and ceiling > 9e18
        if bucket.is_wide:
            bucket.ceiling = sum_out_wide(buckets, bucket, count)
        elif bucket.width >= 6 and 1 <= count <= MOST_WIDENED:
            widen_factors(arena, patterns, buckets, count)
            bucket.ceiling = sum_out_large(buckets, bucket, count, largest < 4e9)
        else:
            bucket.ceiling = sum_out(buckets, bucket, count)
        if bucket.scope == 0:
            models[0] *= wide_entry(buckets, bucket, bucket.entries)
    return 0
