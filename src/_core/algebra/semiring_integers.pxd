# Signed integers of any size: plain counts, and exact weighted ones once the weights are scaled to integers.
#
# A magnitude that fits a word is the head of a short value. A larger one is a long value, made of its limbs.

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.algebra.integer cimport (
    Integer, add_integer, copy_integer, integer_from_python, integer_to_python, multiply_integer, shift_left
)
from cnfcount._core.algebra.semiring cimport (
    Accumulator, Algebra, IS_LONG, IS_NEGATIVE, Semiring, Value, copy_value, long_value, num_words, own_words,
    words_of
)
from cnfcount._core.base.bits cimport multiply_add
from cnfcount._core.base.budget cimport Arena


cdef inline Integer as_integer(const Value* value) noexcept nogil:
    """A view to read from, good for as long as the value stays where it is."""
    if value.tag & IS_LONG:
        return Integer(words_of(value), 0, <int32_t>num_words(value), value.tag & IS_NEGATIVE != 0)
    return Integer(<uint64_t*>&value.head, 0, value.head != 0, value.tag != 0)


cdef inline int open_integer(Arena* arena, Accumulator* source, int64_t growth,
                             Integer* view) except -1 nogil:
    """A view to write to, which may grow by so many limbs and still stay in the accumulator's words."""
    view[0] = as_integer(&source.value)
    own_words(arena, source, view.size + growth + 1)
    if not source.value.tag & IS_LONG:
        source.words[0] = source.value.head
    view.limbs, view.capacity = source.words, source.capacity
    return 0


cdef inline Value integer_value(const Integer* number) noexcept nogil:
    cdef Value value = long_value(number.limbs, number.size)
    if number.size <= 1:
        value = Value(number.limbs[0] if number.size else 0, 0)
    value.tag |= IS_NEGATIVE if number.negative else 0
    return value


cdef inline int add_integers(Algebra* algebra, Accumulator* total, const Value* term) except -1 nogil:
    cdef Integer left, right = as_integer(term)
    open_integer(algebra.arena, total, right.size, &left)
    add_integer(algebra.arena, &left, &right)
    total.value = integer_value(&left)
    return 0


cdef inline int multiply_limbs(Arena* arena, Accumulator* product, Value factor) except -1 nogil:
    cdef Integer left, right = as_integer(&factor)
    if product.value.head == 1 and product.value.tag == 0:
        return copy_value(arena, product, &factor)
    open_integer(arena, product, right.size, &left)
    multiply_integer(arena, &left, &right)
    product.value = integer_value(&left)
    return 0


cdef inline int multiply_integers(Algebra* algebra, Accumulator* product, const Value** factors,
                                  int64_t count) except -1 nogil:
    """Most factors are short, so they are gathered in one word, and the limbs are touched when it is full."""
    cdef Value small = Value(1, 0)
    cdef uint64_t low, high
    cdef int64_t index
    cdef Value factor
    if not product.value.tag & IS_LONG:
        small, product.value = product.value, small
    for index in range(count):
        factor, high = factors[index][0], 0
        if factor.tag & IS_LONG:
            multiply_limbs(algebra.arena, product, factor)
            continue
        low = multiply_add(small.head, factor.head, 0, &high)
        if high:
            multiply_limbs(algebra.arena, product, Value(small.head, 0))
            low = factor.head
        small = Value(low, small.tag ^ factor.tag)
    if small.head == 0:
        product.value = Value(0, 0)
    elif product.value.head == 1 and product.value.tag == 0:
        product.value = small
    elif small.head != 1 or small.tag:
        multiply_limbs(algebra.arena, product, small)
    return 0


cdef inline int count_to_integer(Algebra* algebra, Accumulator* target, const uint64_t* count, int64_t size,
                                 int64_t doublings) except -1 nogil:
    cdef Integer number, source = Integer(<uint64_t*>count, 0, <int32_t>size, False)
    target.value = Value(0, 0)
    open_integer(algebra.arena, target, size + doublings // 64, &number)
    copy_integer(algebra.arena, &number, &source)
    shift_left(algebra.arena, &number, doublings)
    target.value = integer_value(&number)
    return 0


cdef inline int read_integer(Algebra* algebra, Accumulator* target, object weight) except -1:
    cdef Integer number
    target.value = Value(0, 0)
    cdef int64_t word, bits = weight.bit_length()
    if bits < 64:
        word = weight
        target.value = Value(-word, IS_NEGATIVE) if word < 0 else Value(word, 0)
        return 0
    open_integer(algebra.arena, target, bits // 64, &number)
    integer_from_python(algebra.arena, &number, weight)
    target.value = integer_value(&number)
    return 0


cdef inline object write_integer(const Value* value):
    cdef Integer view = as_integer(value)
    return integer_to_python(&view)


cdef inline void define_integers(Semiring* semiring) noexcept:
    semiring.add = add_integers
    semiring.multiply = multiply_integers
    semiring.from_count = count_to_integer
    semiring.from_python = read_integer
    semiring.to_python = write_integer
    semiring.is_integers = True
