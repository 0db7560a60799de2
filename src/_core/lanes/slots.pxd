# A truth table of up to 12 variables, as in tables.pxd, in which a clause touches only a quarter of the bits.
#
# Nine variables index the 512 bits of a slot. Of the other three, one is `apart`: it shares no clause with
# the two that are `paired`. The table of a group of clauses is the AND of two small ones: four slots indexed
# by the pair, and two by the third variable. A clause changes at most two of these slots, in memory. So the
# clauses need not be sorted by group, and no branch depends on one.

from libc.stdint cimport uint8_t, uint64_t

from cnfcount._core.base.bits cimport popcount
from cnfcount._core.lanes.select cimport extract_bits
from cnfcount._core.lanes.tables cimport Patterns, add_two, satisfying_word, weigh_planes
from cnfcount._core.lanes.vector cimport LANE_WORDS, broadcast, lane, load, store, sum_words


cdef enum:
    SLOT_VARIABLES = 9
    SLOT_WORDS = 8
    GROUP_WORDS = 48  # the slots of the pair, and then those of the third variable


# The words of a group at which a clause's two slots begin: by the place of `apart` among the three outer
# variables, and by the clause's positive + 8 * negative literals on them.
cdef struct SlotChoices:
    uint8_t starts[3][64][2]


cdef inline void fill_slot_choices(SlotChoices* choices) noexcept nogil:
    cdef int place, literals, positive, negative, free, first
    for place in range(3):
        for literals in range(64):
            positive = extract_bits(literals, 7 ^ 1 << place)
            negative = extract_bits(literals >> 3, 7 ^ 1 << place)
            if positive | negative:  # the clause matters where its literals are false
                first, free = negative, 3 & ~(positive | negative)
            else:
                first, free = 4 + (literals >> (3 + place) & 1), literals == 0
            choices.starts[place][literals][0] = SLOT_WORDS * first
            choices.starts[place][literals][1] = SLOT_WORDS * (first | free)


cdef struct SlotTable:
    uint64_t independent
    uint64_t inner  # the variables within a slot
    uint64_t outer  # the other three
    const uint8_t* starts  # of SlotChoices
    uint64_t* groups  # numbered as in tables.pxd


cdef inline void open_slots(SlotTable* table, const SlotChoices* choices, uint64_t* memory,
                            uint64_t variables, uint64_t independent, uint64_t apart,
                            uint64_t paired) noexcept nogil:
    """`memory` has room for 2 * MAX_INDEPENDENT + 1 groups."""
    cdef int group, part
    table.independent, table.outer = independent, apart | paired
    table.inner = variables & ~(independent | table.outer)
    table.starts = &choices.starts[popcount(paired & (apart - 1))][0][0]
    table.groups = memory
    for group in range(2 * popcount(independent) + 1):
        for part in range(GROUP_WORDS // LANE_WORDS):
            store(memory + GROUP_WORDS * group + LANE_WORDS * part, broadcast(~(<uint64_t>0)))


cdef inline void add_clause(const SlotTable* table, const Patterns* patterns, uint64_t positive,
                            uint64_t negative) noexcept nogil:
    """Literals on variables that the table does not have are taken to be false."""
    cdef uint64_t own = (positive | negative) & table.independent
    cdef uint64_t* group = table.groups + GROUP_WORDS * (
        2 * popcount(table.independent & -own) - ((negative & own) != 0))
    cdef const uint8_t* starts = table.starts + 2 * (
        extract_bits(positive, table.outer) + 8 * extract_bits(negative, table.outer))
    cdef uint64_t* first = group + starts[0]
    cdef uint64_t* second = group + starts[1]
    cdef lane in_word, satisfied
    cdef int part, word
    positive, negative = extract_bits(positive, table.inner), extract_bits(negative, table.inner)
    in_word = broadcast(satisfying_word(patterns, positive, negative))
    for part in range(SLOT_WORDS // LANE_WORDS):
        word = part * LANE_WORDS
        satisfied = in_word | load(&patterns.spread[(positive >> 6) + 8 * (negative >> 6)][word])
        store(first + word, load(first + word) & satisfied)
        store(second + word, load(second + word) & satisfied)


cdef inline lane takes_either(const uint64_t* by_pair, const uint64_t* by_third, int variable,
                              lane* alive) noexcept nogil:
    """Where an independent variable can take both values. Where it can take neither, nothing stays alive."""
    cdef uint64_t start = GROUP_WORDS * (2 * <uint64_t>variable + 1)
    cdef lane if_true = load(by_pair + start) & load(by_third + start)
    cdef lane if_false = load(by_pair + start + GROUP_WORDS) & load(by_third + start + GROUP_WORDS)
    alive[0] &= if_true | if_false
    return if_true & if_false


cdef inline lane weigh_lane(const uint64_t* by_pair, const uint64_t* by_third, int count) noexcept nogil:
    cdef lane alive = load(by_pair) & load(by_third), first
    cdef lane[4] planes
    cdef int index
    for index in range(4):
        planes[index] = broadcast(0)
    if count & 1:
        planes[0] = takes_either(by_pair, by_third, count - 1, &alive)
    for index in range(count >> 1):
        first = takes_either(by_pair, by_third, 2 * index, &alive)
        add_two(planes, first, takes_either(by_pair, by_third, 2 * index + 1, &alive))
    return weigh_planes(alive, planes, count)


cdef inline uint64_t sum_slots(const SlotTable* table, int count) noexcept nogil:
    cdef int pair, third, word = 0, words = max(1 << popcount(table.inner) >> 6, <int>LANE_WORDS)
    cdef lane total = broadcast(0)
    while word < words:
        for pair in range(4):
            for third in range(4, 6):
                total += weigh_lane(table.groups + SLOT_WORDS * pair + word,
                                    table.groups + SLOT_WORDS * third + word, count)
        word += LANE_WORDS
    return sum_words(total) >> (popcount(64 * words - 1) - popcount(table.inner))  # a small slot repeats


cdef inline uint64_t count_slots(const SlotTable* table) noexcept nogil:
    """The models of the clauses that were added. A constant count unrolls the loop over summed variables."""
    cdef int count = popcount(table.independent)
    if count == 3:
        return sum_slots(table, 3)
    if count == 4:
        return sum_slots(table, 4)
    if count == 5:
        return sum_slots(table, 5)
    if count == 6:
        return sum_slots(table, 6)
    if count == 7:
        return sum_slots(table, 7)
    if count == 8:
        return sum_slots(table, 8)
    if count == 9:
        return sum_slots(table, 9)
    return sum_slots(table, count)
