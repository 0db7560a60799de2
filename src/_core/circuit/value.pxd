# The numbers that a circuit is evaluated in: exact integers, or floats with an unbounded exponent.
#
# Values never change, and the limbs of the long ones are carved from blocks that live as long as the arena.
# Most factors are small, so a product gathers them in one word and touches its long part only on overflow.

from libc.math cimport ldexp
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from cnfcount._core.algebra.integer cimport (
    Integer, add_integer, copy_integer, multiply_integer, set_word, shift_left
)
from cnfcount._core.algebra.real cimport Real, make_real, real_product, real_sum
from cnfcount._core.base.bits cimport highest_bit, multiply_add
from cnfcount._core.base.budget cimport Arena, allocate


cdef struct Whole:
    uint64_t word  # the magnitude if that fits, and otherwise the address of its limbs
    int32_t size  # in limbs
    bint negative


# All bits clear is 0 in both arithmetics.
cdef union Value:
    Whole whole
    Real real


# Zero the struct, then set `arena` and `exact`.
cdef struct Calculator:
    Arena* arena
    bint exact
    Real real  # the product so far, in floating point
    uint64_t word  # the exact product so far is word * 2^shift, times `long` if is_long, and signed
    int64_t shift
    bint negative
    bint is_long
    Integer long
    uint64_t* block  # unused limbs
    int64_t room
    int64_t carved


cdef inline bint is_zero(const Value* value) noexcept nogil:
    return value.whole.word == 0


cdef inline Value small_value(uint64_t word, bint negative) noexcept nogil:
    cdef Value value
    value.whole = Whole(word, word != 0, negative and word != 0)
    return value


cdef inline Integer as_integer(const Value* value) noexcept nogil:
    """A view to read from, good for as long as the value stays where it is."""
    cdef uint64_t* limbs = <uint64_t*>&value.whole.word
    if value.whole.size > 1:
        limbs = <uint64_t*>value.whole.word
    return Integer(limbs, 0, value.whole.size, value.whole.negative)


cdef inline int keep_long(Calculator* calculator, Value* target) except -1 nogil:
    """Make a value of the calculator's long integer."""
    cdef Integer* source = &calculator.long
    if source.size <= 1:
        target[0] = small_value(source.limbs[0] if source.size else 0, source.negative)
        return 0
    if calculator.room < source.size:
        calculator.room = max(source.size, min(512 + calculator.carved, 1 << 17))
        calculator.block = <uint64_t*>allocate(calculator.arena, calculator.room * sizeof(uint64_t))
    memcpy(calculator.block, source.limbs, source.size * sizeof(uint64_t))
    target.whole = Whole(<uint64_t>calculator.block, source.size, source.negative)
    calculator.block += source.size
    calculator.room -= source.size
    calculator.carved += source.size
    return 0


cdef inline void begin_product(Calculator* calculator, int64_t doublings) noexcept nogil:
    """Start from 2^doublings."""
    calculator.real = make_real(1, doublings)
    calculator.word = 1
    calculator.shift = doublings
    calculator.negative = calculator.is_long = False


cdef inline int multiply_long(Calculator* calculator, Integer factor) except -1 nogil:
    if calculator.is_long:
        return multiply_integer(calculator.arena, &calculator.long, &factor)
    calculator.is_long = True
    return copy_integer(calculator.arena, &calculator.long, &factor)


cdef inline int multiply_by(Calculator* calculator, const Value* factor) except -1 nogil:
    cdef uint64_t low, high = 0
    if not calculator.exact:
        calculator.real = real_product(calculator.real, factor.real)
        return 0
    if factor.whole.size > 1:
        return multiply_long(calculator, as_integer(factor))
    calculator.negative ^= factor.whole.negative
    low = multiply_add(calculator.word, factor.whole.word, 0, &high)
    if high:
        multiply_long(calculator, Integer(&calculator.word, 0, 1, False))
        low = factor.whole.word
    calculator.word = low
    return 0


cdef inline int end_product(Calculator* calculator, Value* target) except -1 nogil:
    if not calculator.exact:
        target.real = calculator.real
        return 0
    if calculator.word == 0 or highest_bit(calculator.word) + calculator.shift < 64:
        calculator.word <<= calculator.shift & 63
        calculator.shift = 0
        if calculator.word == 0 or not calculator.is_long:
            target[0] = small_value(calculator.word, calculator.negative)
            return 0
    if not calculator.is_long:
        set_word(calculator.arena, &calculator.long, calculator.word)
    elif calculator.word != 1:
        multiply_long(calculator, Integer(&calculator.word, 0, 1, False))
    shift_left(calculator.arena, &calculator.long, calculator.shift)
    calculator.long.negative ^= calculator.negative
    return keep_long(calculator, target)


cdef inline int add_values(Calculator* calculator, const Value* left, const Value* right,
                           Value* target) except -1 nogil:
    cdef Integer term
    if is_zero(left) or is_zero(right):
        target[0] = right[0] if is_zero(left) else left[0]
    elif not calculator.exact:
        target.real = real_sum(left.real, right.real)
    elif (left.whole.size == right.whole.size == 1 and left.whole.negative == right.whole.negative
          and left.whole.word <= ~right.whole.word):
        target[0] = small_value(left.whole.word + right.whole.word, left.whole.negative)
    else:
        term = as_integer(left)
        copy_integer(calculator.arena, &calculator.long, &term)
        term = as_integer(right)
        add_integer(calculator.arena, &calculator.long, &term)
        keep_long(calculator, target)
    return 0


cdef inline double share_of(const Value* part, const Value* whole) noexcept nogil:
    """The quotient of two floats, which must be at most about 1."""
    cdef int64_t exponent = part.real.exponent - whole.real.exponent
    cdef double quotient = part.real.mantissa / whole.real.mantissa
    return quotient if exponent == 0 else ldexp(quotient, <int>max(exponent, -2000))
