# The cost of the cheapest model: the sum of two values is their minimum, and the product is their sum.
#
# Weights are whole costs, and a literal without one costs 0. Zero is the infinite cost of having no model,
# which Python sees as None. Any other value is short: its head is the cost.

from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.algebra.semiring cimport Accumulator, Algebra, Semiring, Value, is_zero

cdef extern from * nogil:
    bint sum_overflows "__builtin_add_overflow"(int64_t left, int64_t right, int64_t* total)

cdef enum:
    FINITE = 2  # the tag of every value but zero


cdef inline int refuse_cost() except -1 with gil:
    raise OverflowError("costs must add up to less than 2^63 in magnitude")


cdef inline int take_cheaper(Algebra* algebra, Accumulator* total, const Value* term) except -1 nogil:
    total.value.head = min(<int64_t>total.value.head, <int64_t>term.head)
    return 0


cdef inline int add_costs(Algebra* algebra, Accumulator* product, const Value** factors,
                          int64_t count) except -1 nogil:
    cdef int64_t index, cost = <int64_t>product.value.head
    for index in range(0 if is_zero(&product.value) else count):
        if is_zero(factors[index]):
            product.value = Value(0, 0)
            break
        if sum_overflows(cost, <int64_t>factors[index].head, &cost):
            refuse_cost()
        product.value.head = cost
    return 0


cdef inline int count_to_cost(Algebra* algebra, Accumulator* target, const uint64_t* count, int64_t size,
                              int64_t doublings) except -1 nogil:
    target.value = Value(0, FINITE)
    return 0


cdef inline int read_cost(Algebra* algebra, Accumulator* target, object weight) except -1:
    target.value = Value(0, 0) if weight is None else Value(<int64_t>weight.__index__(), FINITE)
    return 0


cdef inline object write_cost(const Value* value):
    return None if is_zero(value) else <object><int64_t>value.head


cdef inline void define_min_plus(Semiring* semiring) noexcept:
    semiring.add = take_cheaper
    semiring.multiply = add_costs
    semiring.from_count = count_to_cost
    semiring.from_python = read_cost
    semiring.to_python = write_cost
