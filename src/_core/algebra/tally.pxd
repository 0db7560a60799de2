# The value of a component, or of a node of a diagram, while it is being counted.
#
# That value is the sum over its branches. A branch's is the product of the weights of its literals, the
# summed weights of its free variables, and the values of its parts.

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.algebra.semiring cimport (
    Accumulator, Algebra, Value, add_to, is_recording, is_zero, multiply_by, room_for_factors,
    set_power_of_two
)
from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.formula.roles cimport COUNTED, WEIGHTED


# A zeroed struct is ready for `open_tally`. A branch that is opened and never closed has no effect.
cdef struct Tally:
    Accumulator total  # over the finished branches
    Accumulator product  # over the finished parts of the open branch


cdef inline void open_tally(Tally* tally) noexcept nogil:
    tally.total.value = Value(0, 0)


cdef inline int open_branch(Algebra* algebra, Tally* tally, const Ints* literals,
                            const Ints* free) except -1 nogil:
    cdef int64_t index, doublings = 0
    if is_recording(algebra):
        return algebra.semiring.record_branch(algebra, &tally.product, literals, free)
    for index in range(free.size):
        doublings += algebra.roles[free.data[index]] == COUNTED
    set_power_of_two(algebra, &tally.product, doublings)
    return 0 if algebra.weights == NULL else weigh_branch(algebra, tally, literals, free)


cdef inline int weigh_branch(Algebra* algebra, Tally* tally, const Ints* literals,
                             const Ints* free) except -1 nogil:
    cdef const Value** factors = room_for_factors(algebra, literals.size + free.size)
    cdef int64_t index, count = 0
    cdef int32_t item
    for index in range(literals.size):
        item = literals.data[index]
        factors[count] = algebra.weights + item
        count += algebra.roles[item >> 1] == WEIGHTED
    for index in range(free.size):
        item = free.data[index]
        factors[count] = algebra.sums + item
        count += algebra.roles[item] == WEIGHTED
    return algebra.semiring.multiply(algebra, &tally.product, factors, count) if count else 0


cdef inline int include_part(Algebra* algebra, Tally* tally, const Value* part) except -1 nogil:
    return multiply_by(algebra, &tally.product, part)


cdef inline int close_branch(Algebra* algebra, Tally* tally) except -1 nogil:
    if not is_zero(&tally.total.value):
        return add_to(algebra, &tally.total, &tally.product.value)
    tally.total, tally.product = tally.product, tally.total
    return 0


cdef inline int close_tally(Algebra* algebra, Tally* tally) except -1 nogil:
    """Leave the finished value in `total.value`."""
    return algebra.semiring.record_sum(algebra, &tally.total) if is_recording(algebra) else 0
