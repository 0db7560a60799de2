# Weighted counts in floating point with a 128-bit mantissa. A value other than 0 is long: one Float128.

from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.algebra.float128 cimport (
    FLOAT_WORDS, Float128, float_from_python, float_product, float_sum, float_to_python, make_float
)
from cnfcount._core.algebra.semiring cimport Accumulator, Algebra, Semiring, Value, long_value, words_of
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport reserve


cdef inline Float128 as_float(const Value* value) noexcept nogil:
    return (<Float128*>words_of(value))[0] if value.tag else Float128(0, 0, 0)


cdef inline int set_float(Arena* arena, Accumulator* target, Float128 number) except -1 nogil:
    reserve(arena, &target.words, &target.capacity, FLOAT_WORDS, sizeof(uint64_t))
    (<Float128*>target.words)[0] = number
    target.value = long_value(target.words, FLOAT_WORDS) if number.high else Value(0, 0)
    return 0


cdef inline int add_floats(Algebra* algebra, Accumulator* total, const Value* term) except -1 nogil:
    return set_float(algebra.arena, total, float_sum(as_float(&total.value), as_float(term)))


cdef inline int multiply_floats(Algebra* algebra, Accumulator* product, const Value** factors,
                                int64_t count) except -1 nogil:
    cdef Float128 number = as_float(&product.value)
    cdef int64_t index
    for index in range(count):
        number = float_product(number, as_float(factors[index]))
    return set_float(algebra.arena, product, number)


cdef inline int count_to_float(Algebra* algebra, Accumulator* target, const uint64_t* count, int64_t size,
                               int64_t doublings) except -1 nogil:
    cdef Float128 number = Float128(0, 0, 0)
    cdef int64_t index
    for index in range(size):
        number = float_sum(number, make_float(count[index], 2 * (64 * index + doublings)))
    return set_float(algebra.arena, target, number)


cdef inline int read_float(Algebra* algebra, Accumulator* target, object weight) except -1:
    return set_float(algebra.arena, target, float_from_python(weight))


cdef inline object write_float(const Value* value):
    from fractions import Fraction
    return Fraction(*float_to_python(as_float(value)))


cdef inline void define_floats(Semiring* semiring) noexcept:
    semiring.add = add_floats
    semiring.multiply = multiply_floats
    semiring.from_count = count_to_float
    semiring.from_python = read_float
    semiring.to_python = write_float
    semiring.precision = 90  # a packed leaf computes with 106 bits
