# Floating point with a double's precision, for circuits: one is always evaluated in the same order, so it has
# no need of the spare bits of `floats`. Values are short: the mantissa is the head, the exponent in the tag.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from cnfcount._core.algebra.real cimport (
    Real, make_real, real_from_python, real_product, real_sum, real_to_python
)
from cnfcount._core.algebra.semiring cimport Accumulator, Algebra, Semiring, Value


cdef inline Real as_real(const Value* value) noexcept nogil:
    cdef Real number = Real(0, value.tag >> 1)
    memcpy(&number.mantissa, &value.head, sizeof(double))
    return number


cdef inline int set_real(Accumulator* target, Real number) noexcept nogil:
    cdef Value value = Value(0, 2 * number.exponent)
    memcpy(&value.head, &number.mantissa, sizeof(double))
    target.value = value if value.head << 1 else Value(0, 0)
    return 0


cdef inline int add_reals(Algebra* algebra, Accumulator* total, const Value* term) except -1 nogil:
    return set_real(total, real_sum(as_real(&total.value), as_real(term)))


cdef inline int multiply_reals(Algebra* algebra, Accumulator* product, const Value** factors,
                               int64_t count) except -1 nogil:
    """Three mantissas cannot leave a double's range, so it is enough to rescale after every second factor."""
    cdef Real number = as_real(&product.value), first, second
    cdef int64_t index
    if count & 1:
        number = real_product(number, as_real(factors[0]))
    for index in range(count & 1, count, 2):
        first, second = as_real(factors[index]), as_real(factors[index + 1])
        number = make_real(number.mantissa * first.mantissa * second.mantissa,
                           number.exponent + first.exponent + second.exponent)
    return set_real(product, number)


cdef inline int count_to_real(Algebra* algebra, Accumulator* target, const uint64_t* count, int64_t size,
                              int64_t doublings) except -1 nogil:
    cdef Real number = Real(0, 0)
    cdef int64_t index
    for index in range(size):
        number = real_sum(number, make_real(count[index], 64 * index + doublings))
    return set_real(target, number)


cdef inline int read_real(Algebra* algebra, Accumulator* target, object weight) except -1:
    return set_real(target, real_from_python(weight))


cdef inline object write_real(const Value* value):
    from fractions import Fraction
    return Fraction(*real_to_python(as_real(value)))


cdef inline void define_reals(Semiring* semiring) noexcept:
    semiring.add = add_reals
    semiring.multiply = multiply_reals
    semiring.from_count = count_to_real
    semiring.from_python = read_real
    semiring.to_python = write_real
    semiring.precision = 32
