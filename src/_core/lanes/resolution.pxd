# Removing hidden variables from a list of masks by resolution (Davis and Putnam).
#
# The clauses without a variable, and all resolvents on it, hold just when it has a value that satisfies the
# old clauses. So the models over the other variables stay the same. A variable goes only if that adds few
# clauses, which happens more and more often as the search satisfies the clauses around it.

from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.lanes.masks cimport MaskList, Wide, literals_of, wide_bit, wide_lowest_bit


cdef enum:
    MAX_PARENTS = 32  # of one sign


cdef inline int64_t count_occurrences(const MaskList* clauses, int variable, bint negative) noexcept nogil:
    cdef const uint64_t* masks = clauses.masks + (2 * (variable >> 6) + negative) * clauses.stride
    cdef int64_t index, total = 0
    for index in range(clauses.count):
        total += masks[index] >> (variable & 63) & 1
    return total


cdef inline void append_clause(MaskList* clauses, Wide positive, Wide negative) noexcept nogil:
    cdef uint64_t* masks = clauses.masks + clauses.count
    masks[0] = <uint64_t>positive
    masks[clauses.stride] = <uint64_t>negative
    if clauses.wide:
        masks[2 * clauses.stride] = <uint64_t>(positive >> 64)
        masks[3 * clauses.stride] = <uint64_t>(negative >> 64)
    clauses.count += 1


cdef inline void resolve_on(MaskList* clauses, Wide variable) noexcept nogil:
    """The variable has one sign only, or at most MAX_PARENTS clauses of each."""
    cdef Wide parents[2][MAX_PARENTS][2]  # by the variable's sign: a clause's other literals, as two masks
    cdef int[2] sizes
    cdef Wide positive, negative
    cdef int64_t index, count = clauses.count
    cdef int side, first, second
    clauses.count = sizes[0] = sizes[1] = 0
    for index in range(count):
        positive, negative = literals_of(clauses, index, False), literals_of(clauses, index, True)
        side = negative & variable != 0
        if (positive | negative) & variable == 0:
            append_clause(clauses, positive, negative)
        elif sizes[side] < MAX_PARENTS:
            parents[side][sizes[side]][0] = positive & ~variable
            parents[side][sizes[side]][1] = negative & ~variable
            sizes[side] += 1
    for first in range(sizes[0]):
        for second in range(sizes[1]):
            positive = parents[0][first][0] | parents[1][second][0]
            negative = parents[0][first][1] | parents[1][second][1]
            if positive & negative == 0:
                append_clause(clauses, positive, negative)


cdef inline Wide resolve_hidden(MaskList* clauses, Wide hidden, int growth, int64_t* work) noexcept nogil:
    """Remove each hidden variable whose resolvents outnumber its clauses by at most `growth`.

    Returns those removed. The list needs room for that many clauses more for each. It may be left with short
    clauses, and with `variables` out of date: propagation mends both.
    """
    cdef Wide removed = 0
    cdef int64_t positive, negative
    cdef int variable
    while hidden:
        variable = wide_lowest_bit(hidden)
        hidden &= hidden - 1
        positive = count_occurrences(clauses, variable, False)
        negative = count_occurrences(clauses, variable, True)
        work[0] += 4 + (clauses.count >> 3)
        if positive == 0 or negative == 0 or (max(positive, negative) <= MAX_PARENTS
                                              and positive * negative <= positive + negative + growth):
            resolve_on(clauses, wide_bit(variable))
            removed |= wide_bit(variable)
            work[0] += 10 + clauses.count
    return removed
