"""What the search adds up: a count, a weighted count, or a trace of itself.

A component's value is the sum over its branches, and a branch's is the product of the weights of its
literals, the summed weights of its free variables, and the values of its parts. A trace is that expression
written down.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.algebra.integer cimport Integer, add_integer, multiply_integer, set_word, shift_left
from cnfcount._core.algebra.wide cimport WIDE_WORDS, Wide, make_wide, power_of_two, wide_product, wide_sum
from cnfcount._core.base.bits cimport multiply_add
from cnfcount._core.base.budget cimport spend
from cnfcount._core.base.vectors cimport Ints, push_int, push_word, reserve
from cnfcount._core.formula.checks cimport check_index
from cnfcount._core.formula.roles cimport COUNTED, HIDDEN, WEIGHTED

cdef enum:  # the fields that open a node's draft, and a branch's
    BRANCH_COUNT = 0
    LITERAL_COUNT = 0
    FREE_COUNT = 1
    PART_COUNT = 2
    BRANCH_FIELDS = 3


cdef inline Wide* as_wide(const Value* value) noexcept nogil:
    return <Wide*>value.limbs


cdef inline int set_wide(Algebra* algebra, Value* value, Wide number) except -1 nogil:
    reserve(algebra.arena, &value.limbs, &value.capacity, WIDE_WORDS, sizeof(uint64_t))
    value.size = WIDE_WORDS
    as_wide(value)[0] = number
    return 0


cdef const Value* as_value(Algebra* algebra, const Integer* count) except NULL nogil:
    """A count of a few words as a value, good until the next call. Not for tracing."""
    cdef Wide number = Wide(0, 0, 0)
    cdef int32_t index
    if algebra.arithmetic != FLOATING:
        return count
    for index in range(count.size):
        number = wide_sum(number, make_wide(count.limbs[index], 2 * 64 * index))
    set_wide(algebra, &algebra.converted, number)
    return &algebra.converted


cdef int open_tally(Algebra* algebra, Tally* tally) except -1 nogil:
    tally.total.size = 0
    tally.total.negative = False
    if algebra.arithmetic == FLOATING:
        set_wide(algebra, &tally.total, Wide(0, 0, 0))
    elif algebra.arithmetic == TRACING:
        tally.node_draft = algebra.drafts.size
        push_int(algebra.arena, &algebra.drafts, 0)
        tally.branch_draft = algebra.drafts.size
    return 0


cdef int open_branch(Algebra* algebra, Tally* tally, const Ints* literals, const Ints* free) except -1 nogil:
    cdef int64_t index, doublings = 0
    cdef int32_t literal
    if algebra.arithmetic == TRACING:
        return draft_branch(algebra, tally, literals, free)
    for index in range(free.size):
        doublings += algebra.roles[free.data[index]] == COUNTED
    if algebra.arithmetic == FLOATING:
        set_wide(algebra, &tally.product, power_of_two(doublings))
    elif doublings < 64:
        set_word(algebra.arena, &tally.product, <uint64_t>1 << doublings)
    else:
        set_word(algebra.arena, &tally.product, 1)
        shift_left(algebra.arena, &tally.product, doublings)
    if algebra.arithmetic != WHOLE:
        for index in range(literals.size):
            literal = literals.data[index]
            weigh(algebra, tally, literal >> 1, literal & 1)
        for index in range(free.size):
            weigh(algebra, tally, free.data[index], 2)
    return 0


cdef inline int weigh(Algebra* algebra, Tally* tally, int64_t variable, int which) except -1 nogil:
    if algebra.roles[variable] != WEIGHTED:
        return 0
    if algebra.arithmetic == SCALED:
        return multiply_integer(algebra.arena, &tally.product, &algebra.whole_weights[3 * variable + which])
    cdef Wide* product = as_wide(&tally.product)
    product[0] = wide_product(product[0], algebra.wide_weights[3 * variable + which])
    return 0


cdef int draft_branch(Algebra* algebra, Tally* tally, const Ints* literals, const Ints* free) except -1 nogil:
    cdef Ints* drafts = &algebra.drafts
    cdef int64_t index, _field
    cdef int32_t literal
    for _field in range(BRANCH_FIELDS):
        push_int(algebra.arena, drafts, 0)
    for index in range(literals.size):
        literal = literals.data[index]
        if algebra.roles[literal >> 1] != HIDDEN:
            push_int(algebra.arena, drafts, 2 * algebra.names[literal >> 1] + (literal & 1))
            drafts.data[tally.branch_draft + LITERAL_COUNT] += 1
    for index in range(free.size):
        if algebra.roles[free.data[index]] != HIDDEN:
            push_int(algebra.arena, drafts, algebra.names[free.data[index]])
            drafts.data[tally.branch_draft + FREE_COUNT] += 1
    return 0


cdef int include_part(Algebra* algebra, Tally* tally, const Value* part) except -1 nogil:
    cdef uint64_t low, high = 0
    if algebra.arithmetic == FLOATING:
        as_wide(&tally.product)[0] = wide_product(as_wide(&tally.product)[0], as_wide(part)[0])
        return 0
    if algebra.arithmetic == TRACING:
        algebra.drafts.data[tally.branch_draft + PART_COUNT] += 1
        return push_int(algebra.arena, &algebra.drafts, <int32_t>(part.limbs[0] - 1))
    if tally.product.size == 1 and part.size == 1 and not part.negative:
        low = multiply_add(tally.product.limbs[0], part.limbs[0], 0, &high)
        if high == 0:
            tally.product.limbs[0] = low
            return 0
    return multiply_integer(algebra.arena, &tally.product, part)


cdef int close_branch(Algebra* algebra, Tally* tally) except -1 nogil:
    if algebra.arithmetic == FLOATING:
        as_wide(&tally.total)[0] = wide_sum(as_wide(&tally.total)[0], as_wide(&tally.product)[0])
    elif algebra.arithmetic == TRACING:
        algebra.drafts.data[tally.node_draft + BRANCH_COUNT] += 1
        tally.branch_draft = algebra.drafts.size
    elif tally.total.size == 0:
        tally.total, tally.product = tally.product, tally.total
    else:
        add_integer(algebra.arena, &tally.total, &tally.product)
    return 0


cdef void drop_branch(Algebra* algebra, Tally* tally) noexcept nogil:
    """Forget the open branch, if there is one, with all tallies opened inside it."""
    algebra.drafts.size = tally.branch_draft


cdef int close_tally(Algebra* algebra, Tally* tally) except -1 nogil:
    """Leave the component's value in `total`."""
    cdef int64_t index
    if algebra.arithmetic != TRACING:
        return 0
    check_index(algebra.starts.size + 1)
    push_word(algebra.trace_arena, algebra.starts, algebra.items.size)
    for index in range(tally.node_draft, algebra.drafts.size):
        push_int(algebra.trace_arena, algebra.items, algebra.drafts.data[index])
    spend(algebra.arena, algebra.drafts.size - tally.node_draft)
    algebra.drafts.size = tally.node_draft
    return set_word(algebra.arena, &tally.total, algebra.starts.size)
