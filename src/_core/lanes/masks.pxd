# Clauses as bit masks over at most 128 variables, and the passes over them that the packed search makes.
#
# A clause is a mask of its positive variables and a mask of its negative ones. The masks lie in parallel
# arrays, so a pass handles a lane of clauses at a time, and has no branch that depends on a clause.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

from cnfcount._core.base.bits cimport bit, lowest_bit, popcount
from cnfcount._core.lanes.select cimport add_to_shorts, extract_bits, keep_words, or_words, store_chosen
from cnfcount._core.lanes.vector cimport LANE_WORDS, broadcast, lane, load, nonzero_words, store


cdef extern from *:
    ctypedef unsigned long long Wide "unsigned __int128"


cdef enum:
    MAX_MASK_VARIABLES = 128
    SCORED_CLAUSES = 2000  # more could overflow a 16-bit score, and would hardly change the choice


# The arrays are `stride` words apart: positive and negative masks of the variables 0 .. 63, then, if `wide`,
# of 64 .. 127. Each has a lane of room after its last clause.
cdef struct MaskList:
    uint64_t* masks
    int64_t stride
    int64_t count
    bint wide
    Wide variables  # those that occur


cdef struct Assignment:
    Wide true
    Wide false


cdef inline Wide join_words(uint64_t low, uint64_t high) noexcept nogil:
    return (<Wide>high << 64) | <Wide>low


cdef inline Wide wide_bit(int index) noexcept nogil:
    return (<Wide>1) << index


cdef inline int wide_popcount(Wide mask) noexcept nogil:
    return popcount(<uint64_t>mask) + popcount(<uint64_t>(mask >> 64))


cdef inline int wide_lowest_bit(Wide mask) noexcept nogil:
    return lowest_bit(<uint64_t>mask) if <uint64_t>mask else 64 + lowest_bit(<uint64_t>(mask >> 64))


cdef inline uint64_t wide_extract(Wide mask, Wide chosen) noexcept nogil:
    """As extract_bits. At most 64 bits may be chosen."""
    cdef uint64_t high = extract_bits(<uint64_t>(mask >> 64), <uint64_t>(chosen >> 64))
    return extract_bits(<uint64_t>mask, <uint64_t>chosen) | high << (popcount(<uint64_t>chosen) & 63)


cdef inline Wide literals_of(const MaskList* clauses, int64_t index, bint negative) noexcept nogil:
    cdef const uint64_t* low = clauses.masks + negative * clauses.stride + index
    return join_words(low[0], low[2 * clauses.stride] if clauses.wide else 0)


cdef inline unsigned words_before(int64_t end) noexcept nogil:
    """The mask of the words of a lane whose index is below `end`."""
    return (1u << min(end, <int64_t>LANE_WORDS)) - 1


cdef inline bint assign_once(const MaskList* source, MaskList* target, Wide* true, Wide* false,
                             bint wide) noexcept nogil:
    """Copy the clauses that keep two literals or more, and replace the assignment by the units it leaves.

    Returns False if it leaves an empty clause. The target may be the source.
    """
    cdef const uint64_t* masks = source.masks
    cdef uint64_t* copies = target.masks
    cdef int64_t stride = source.stride, copy_stride = target.stride, count = source.count
    cdef int64_t index = 0, kept = 0
    cdef lane[4] values, literals, units
    cdef lane[2] occurring
    cdef lane zero = broadcast(0), one = broadcast(1), satisfied, several, variables
    cdef unsigned unsatisfied, longer, filled, empty = 0
    cdef int half, side, halves = 2 if wide else 1
    for half in range(2):
        values[2 * half] = broadcast(<uint64_t>(true[0] >> 64 * half))
        values[2 * half + 1] = broadcast(<uint64_t>(false[0] >> 64 * half))
        units[2 * half] = units[2 * half + 1] = occurring[half] = zero
    while index < count:
        satisfied = several = zero
        longer = filled = 0
        for half in range(halves):
            for side in range(2 * half, 2 * half + 2):
                literals[side] = load(masks + side * stride + index)
                satisfied |= literals[side] & values[side]
                literals[side] &= ~values[side ^ 1]
            variables = literals[2 * half] | literals[2 * half + 1]
            several |= variables & (variables - one)
            longer |= filled & nonzero_words(variables)
            filled |= nonzero_words(variables)
        unsatisfied = words_before(count - index) & ~nonzero_words(satisfied)
        longer = (longer | nonzero_words(several)) & unsatisfied
        empty |= unsatisfied & ~filled
        for side in range(2 * halves):
            units[side] |= keep_words(literals[side], unsatisfied ^ longer)
            occurring[side >> 1] |= keep_words(literals[side], longer)
            store_chosen(copies + side * copy_stride + kept, literals[side], longer)
        kept += popcount(longer)
        index += LANE_WORDS
    target.count = kept
    target.variables = join_words(or_words(occurring[0]), or_words(occurring[1]) if wide else 0)
    true[0] = join_words(or_words(units[0]), or_words(units[2]) if wide else 0)
    false[0] = join_words(or_words(units[1]), or_words(units[3]) if wide else 0)
    return empty == 0 and (true[0] & false[0]) == 0


cdef inline bint propagate(const MaskList* source, MaskList* target, Assignment* assignment,
                           int64_t* work) noexcept nogil:
    """Extend an assignment by its units, and copy the clauses that it leaves. Returns False on a conflict."""
    cdef Wide true = assignment.true, false = assignment.false
    target.wide = source.wide
    while True:
        work[0] += 6 + (source.count >> (1 if source.wide else 2))
        if source.wide:
            if not assign_once(source, target, &true, &false, True):
                return False
        elif not assign_once(source, target, &true, &false, False):
            return False
        assignment.true |= true
        assignment.false |= false
        if (true | false) & target.variables == 0:
            return True
        source = target


cdef inline void make_narrow(MaskList* clauses) noexcept nogil:
    """Renumber a wide list in which at most 64 variables occur."""
    cdef int64_t index
    cdef int side
    for side in range(2):
        for index in range(clauses.count):
            clauses.masks[side * clauses.stride + index] = wide_extract(literals_of(clauses, index, side),
                                                                        clauses.variables)
    clauses.variables = wide_bit(wide_popcount(clauses.variables)) - 1
    clauses.wide = False


cdef inline void score_variables(const MaskList* clauses, const uint8_t* weights,
                                 uint16_t* scores) noexcept nogil:
    """Give each variable the sum of weights[size] over its clauses."""
    cdef const uint64_t* positive = clauses.masks
    cdef const uint64_t* negative = clauses.masks + clauses.stride
    cdef lane[8] sums
    cdef int64_t index, other = 2 * clauses.stride
    cdef uint64_t variables
    cdef int half, part, size
    for half in range(2 if clauses.wide else 1):
        for part in range(16 // LANE_WORDS):
            sums[part] = broadcast(0)
        for index in range(min(clauses.count, <int64_t>SCORED_CLAUSES)):
            variables = positive[index] | negative[index]
            size = popcount(variables)
            if clauses.wide:
                size += popcount(positive[other + index] | negative[other + index])
            for part in range(16 // LANE_WORDS):
                sums[part] = add_to_shorts(sums[part], variables >> (4 * LANE_WORDS * part), weights[size])
        for part in range(16 // LANE_WORDS):
            store(<uint64_t*>scores + 16 * half + LANE_WORDS * part, sums[part])
        positive += other
        negative += other
        other = -other


cdef inline int extreme_score(const uint16_t* scores, uint64_t candidates, uint16_t flip) noexcept nogil:
    """The candidate whose score, XORed with `flip`, is highest."""
    cdef int variable, best = 0
    while candidates:
        variable = lowest_bit(candidates)
        candidates &= candidates - 1
        best = max(best, (scores[variable] ^ flip) << 6 | variable)
    return best & 63


cdef inline int highest_scoring(const uint16_t* scores, Wide candidates) noexcept nogil:
    cdef int low = extreme_score(scores, <uint64_t>candidates, 0), high
    if candidates >> 64 == 0:
        return low
    high = 64 + extreme_score(scores + 64, <uint64_t>(candidates >> 64), 0)
    return low if <uint64_t>candidates != 0 and scores[low] >= scores[high] else high


cdef inline uint64_t neighbours_of(const MaskList* clauses, uint64_t variables) noexcept nogil:
    """The variables of the clauses of a narrow list that hold one of the given variables."""
    cdef lane found = broadcast(0), wanted = broadcast(variables), clause
    cdef int64_t index = 0
    while index < clauses.count:
        clause = load(clauses.masks + index) | load(clauses.masks + clauses.stride + index)
        found |= keep_words(clause, nonzero_words(clause & wanted) & words_before(clauses.count - index))
        index += LANE_WORDS
    return or_words(found)


cdef inline uint64_t grow_independent(const MaskList* clauses, const uint16_t* scores, uint64_t chosen,
                                      int limit, int64_t* work) noexcept nogil:
    """Add variables, lowest score first, to a set of which no clause holds two, until it has `limit`."""
    cdef uint64_t candidates = <uint64_t>clauses.variables, variable
    if chosen:
        candidates &= ~neighbours_of(clauses, chosen)
    while candidates and popcount(chosen) < limit:
        variable = bit(extreme_score(scores, candidates, 0xffff))
        chosen |= variable
        candidates &= ~neighbours_of(clauses, variable)
        work[0] += 12 + (clauses.count >> 3)
    return chosen
