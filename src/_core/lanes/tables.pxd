# Counting by truth table, with an independent set of variables summed out inside the lanes.
#
# No clause holds two variables of an independent set. So once the other variables, the cover, have values,
# each independent variable can take 0, 1 or 2 values whatever the others do, and the models number 0 or 2^k,
# where k variables can take both. The table has a bit for each assignment to the cover; k is kept in bit
# planes.
#
# The cover's variables index, from the lowest: the bits of a word, the words of a lane, eight lanes that stay
# in registers, and the passes. A clause costs one three-input logic operation for each lane.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from cnfcount._core.base.bits cimport popcount
from cnfcount._core.lanes.masks cimport MaskList
from cnfcount._core.lanes.select cimport and_either, extract_bits, weighted_popcounts
from cnfcount._core.lanes.vector cimport (
    LANE_LOG_BITS, LANE_WORDS, any_bit, broadcast, lane, load, popcounts, sum_words,
)


cdef enum:
    MAX_INDEPENDENT = 15  # what four bit planes can count
    PASS_VARIABLES = 12  # of one pass on the widest instruction set


# Constants, filled in once for each searcher.
cdef struct Patterns:
    uint64_t[64][8] spread  # [positive + 8 * negative][i]: all ones if values i satisfy the clause
    uint64_t[2][64] in_word  # [negative][variables]: the truth table of a clause of these literals
    uint32_t[8][16] picks  # [chosen]: makes load_picked give word extract_bits(i, chosen) as word i
    uint8_t[64][64] extracts  # [chosen][word]: extract_bits(word, chosen)


# A clause without its independent variable, split by the parts of the table's index.
cdef struct Row:
    uint64_t in_word
    uint16_t in_lane  # an offset into `spread`, as is the next
    uint16_t in_registers
    uint32_t in_pass  # positive variables, and 16 bits higher the negative ones
    int64_t next  # in the same group, or -1


cdef inline void fill_patterns(Patterns* patterns) noexcept nogil:
    cdef int mask, index, rest
    cdef uint64_t column
    patterns.in_word[0][0] = patterns.in_word[1][0] = 0
    for mask in range(64):
        for index in range(8):
            patterns.spread[mask][index] = -<uint64_t>((mask & (index | (7 - index) << 3)) != 0)
        if mask:
            rest = mask & (mask - 1)
            column = ~(<uint64_t>0) // (((<uint64_t>1) << (mask - rest)) + 1)
            patterns.in_word[0][mask] = patterns.in_word[0][rest] | ~column
            patterns.in_word[1][mask] = patterns.in_word[1][rest] | column
        for index in range(64):
            patterns.extracts[mask][index] = extract_bits(index, mask)
    for mask in range(8):
        for index in range(16):
            patterns.picks[mask][index] = 2 * patterns.extracts[mask][index >> 1] + (index & 1)


cdef inline uint64_t satisfying_word(const Patterns* patterns, uint64_t positive,
                                     uint64_t negative) noexcept nogil:
    """The assignments to the variables 0 .. 5 that satisfy a clause's literals on them."""
    return patterns.in_word[0][positive & 63] | patterns.in_word[1][negative & 63]


cdef inline int64_t table_work(int64_t clauses, int cover, int independent) noexcept nogil:
    cdef int64_t a_pass = 10 + clauses + 10 * independent
    return 20 + 2 * clauses + 4 * independent + (a_pass << max(cover - PASS_VARIABLES, 0))


cdef inline void group_rows(const Patterns* patterns, const MaskList* clauses, uint64_t independent,
                            Row* rows, int64_t* groups) noexcept nogil:
    """Chain the clauses by their independent literal. Those with none start at groups[0]."""
    cdef uint64_t cover = <uint64_t>clauses.variables & ~independent, positive, negative, own
    cdef int64_t index
    cdef int group
    cdef Row* row
    for group in range(2 * popcount(independent) + 1):
        groups[group] = -1
    for index in range(clauses.count):
        positive = clauses.masks[index]
        negative = clauses.masks[clauses.stride + index]
        own = (positive | negative) & independent
        group = 2 * popcount(independent & -own) - ((negative & own) != 0)
        if independent or cover & (cover + 1):  # a small component comes numbered without gaps
            positive = extract_bits(positive, cover)
            negative = extract_bits(negative, cover)
        row = rows + index
        row.in_word = satisfying_word(patterns, positive, negative)
        row.in_lane = 8 * ((positive >> 6) & (LANE_WORDS - 1)) + 64 * ((negative >> 6) & (LANE_WORDS - 1))
        row.in_registers = 8 * ((positive >> LANE_LOG_BITS) & 7) + 64 * ((negative >> LANE_LOG_BITS) & 7)
        row.in_pass = positive >> (LANE_LOG_BITS + 3) | negative >> (LANE_LOG_BITS + 3) << 16
        row.next = groups[group]
        groups[group] = index


cdef inline void conjoin(const Patterns* patterns, const Row* rows, int64_t index, uint32_t in_pass,
                         lane* table) noexcept nogil:
    """Set eight lanes to the truth table of a group."""
    cdef const uint64_t* spread = &patterns.spread[0][0]
    cdef const uint64_t* across
    cdef const Row* row
    cdef lane satisfied
    cdef int part
    for part in range(8):
        table[part] = broadcast(~(<uint64_t>0))
    while index >= 0:
        row = rows + index
        across = spread + row.in_registers
        satisfied = broadcast(row.in_word | -<uint64_t>((row.in_pass & in_pass) != 0))
        satisfied |= load(spread + row.in_lane)
        for part in range(8):
            table[part] = and_either(table[part], satisfied, broadcast(across[part]))
        index = row.next


cdef inline void add_two(lane* planes, lane first, lane second) noexcept nogil:
    """Add two lanes, bit by bit, to the numbers whose binary digits are in four planes."""
    cdef lane carry = (first & second) | (planes[0] & (first ^ second)), further
    cdef int plane
    planes[0] ^= first ^ second
    for plane in range(1, 4):
        further = carry & planes[plane]
        planes[plane] ^= carry
        carry = further


cdef inline lane weigh_planes(lane alive, const lane* planes, int count) noexcept nogil:
    """For each word, the sum of 2^k over its live bits, where k is in the planes and at most `count`."""
    cdef lane total = broadcast(0), chosen
    cdef int high
    for high in range(4):
        if 4 * high <= count:
            chosen = alive
            if count >= 4:
                chosen &= planes[2] if high & 1 else ~planes[2]
            if count >= 8:
                chosen &= planes[3] if high & 2 else ~planes[3]
            if high >= 2 and not any_bit(chosen):  # so many variables are seldom free at once
                continue
            if 4 * high == count:
                total += popcounts(chosen) << (4 * high)
            else:
                total += weighted_popcounts(chosen, planes[0], planes[1]) << (4 * high)
    return total


cdef inline lane weigh(lane alive, const lane* either, int count) noexcept nogil:
    """As weigh_planes, where k counts either[0], either[8], ..."""
    cdef lane[4] planes
    cdef int index
    for index in range(4):
        planes[index] = broadcast(0)
    for index in range(0, count, 2):  # a row of zeros follows the last
        add_two(planes, either[8 * index], either[8 * index + 8])
    return weigh_planes(alive, planes, count)


cdef inline uint64_t count_by_table(const Patterns* patterns, const MaskList* clauses, uint64_t independent,
                                    Row* rows) noexcept nogil:
    """The models of a narrow list over its variables. `rows` has room for every clause."""
    cdef int64_t[2 * MAX_INDEPENDENT + 1] groups
    cdef lane[8 * (MAX_INDEPENDENT + 1)] either
    cdef lane[8] alive, if_true, if_false
    cdef lane total = broadcast(0), some
    cdef int summed = popcount(independent), part, variable
    cdef int beyond = popcount(<uint64_t>clauses.variables) - summed - (LANE_LOG_BITS + 3)
    cdef int parts = 8 >> min(max(-beyond, 0), 3)  # a small table repeats to fill the pass
    cdef uint32_t values, in_pass
    group_rows(patterns, clauses, independent, rows, groups)
    for part in range(8):
        either[8 * summed + part] = broadcast(0)
    for values in range(1u << max(beyond, 0)):
        in_pass = values | ~values << 16
        conjoin(patterns, rows, groups[0], in_pass, alive)
        some = alive[0]
        for part in range(1, 8):
            some |= alive[part]
        if not any_bit(some):
            continue
        for variable in range(summed):
            conjoin(patterns, rows, groups[2 * variable + 1], in_pass, if_true)
            conjoin(patterns, rows, groups[2 * variable + 2], in_pass, if_false)
            for part in range(8):
                alive[part] &= if_true[part] | if_false[part]
                either[8 * variable + part] = if_true[part] & if_false[part]
        for part in range(parts):
            total += weigh(alive[part], either + part, summed)
    return sum_words(total) >> max(-beyond - 3, 0)
