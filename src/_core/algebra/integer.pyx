"""Big integers that work without the GIL, in place, on an arena's memory.

Counts are mostly a few words long, so the schoolbook methods are the fast ones. The two operands of an
operation must be different structs.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memmove, memset

from cnfcount._core.base.bits cimport multiply_add
from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.vectors cimport reserve

import sys


cdef inline int make_room(Arena* arena, Integer* target, int64_t limbs) except -1 nogil:
    return reserve(arena, &target.limbs, &target.capacity, limbs, sizeof(uint64_t))


cdef inline void trim(Integer* target, int64_t size) noexcept nogil:
    while size > 0 and target.limbs[size - 1] == 0:
        size -= 1
    target.size = <int32_t>size
    if size == 0:
        target.negative = False


cdef int set_word(Arena* arena, Integer* target, uint64_t word) except -1 nogil:
    make_room(arena, target, 1)
    target.limbs[0] = word
    target.size = word != 0
    target.negative = False
    return 0


cdef int copy_integer(Arena* arena, Integer* target, const Integer* source) except -1 nogil:
    cdef int32_t index
    make_room(arena, target, source.size)
    for index in range(source.size):
        target.limbs[index] = source.limbs[index]
    target.size = source.size
    target.negative = source.negative
    return 0


cdef int compare_magnitudes(const Integer* left, const Integer* right) noexcept nogil:
    """The sign of |left| - |right|."""
    cdef int32_t index
    if left.size != right.size:
        return 1 if left.size > right.size else -1
    for index in range(left.size - 1, -1, -1):
        if left.limbs[index] != right.limbs[index]:
            return 1 if left.limbs[index] > right.limbs[index] else -1
    return 0


cdef int add_integer(Arena* arena, Integer* total, const Integer* term) except -1 nogil:
    cdef int64_t size = max(total.size, term.size) + 1
    cdef int64_t index
    cdef uint64_t carry = 0, mine, theirs
    cdef bint subtract = total.negative != term.negative
    cdef bint swap = subtract and compare_magnitudes(total, term) < 0
    make_room(arena, total, size)
    for index in range(size):
        mine = total.limbs[index] if index < total.size else 0
        theirs = term.limbs[index] if index < term.size else 0
        if swap:
            mine, theirs = theirs, mine
        if subtract:
            total.limbs[index] = mine - theirs - carry
            carry = mine < theirs or (mine == theirs and carry != 0)
        else:
            total.limbs[index] = multiply_add(mine, 1, theirs, &carry)
    if swap:
        total.negative = term.negative
    trim(total, size)
    return spend(arena, size)


cdef inline int multiply_by_limb(Arena* arena, Integer* product, uint64_t limb,
                                 bint negative) except -1 nogil:
    """The product must have room for one more limb."""
    cdef uint64_t* limbs = product.limbs
    cdef uint64_t carry = 0
    cdef int64_t index, size = product.size
    for index in range(size):
        limbs[index] = multiply_add(limbs[index], limb, 0, &carry)
    limbs[size] = carry
    product.negative = product.negative != negative
    trim(product, size + 1)
    return spend(arena, size)


cdef int multiply_integer(Arena* arena, Integer* product, const Integer* factor) except -1 nogil:
    """Works from the top limb down, so that each partial product lands on limbs already consumed."""
    cdef int64_t size = <int64_t>product.size + factor.size
    cdef int64_t row, index
    cdef uint64_t limb, carry
    cdef uint64_t* limbs
    make_room(arena, product, size)
    limbs = product.limbs
    if factor.size == 1:
        return multiply_by_limb(arena, product, factor.limbs[0], factor.negative)
    for index in range(product.size, size):
        limbs[index] = 0
    for row in range(product.size - 1, -1, -1):
        limb = limbs[row]
        if limb == 0:
            continue
        limbs[row] = 0
        carry = 0
        for index in range(factor.size):
            limbs[row + index] = multiply_add(limb, factor.limbs[index], limbs[row + index], &carry)
        index = row + factor.size
        while carry:
            limbs[index] += carry
            carry = limbs[index] < carry
            index += 1
        spend(arena, factor.size)
    product.negative = product.negative != factor.negative
    trim(product, size)
    return spend(arena, size >> 3)  # for the limbs that were 0


cdef int shift_left(Arena* arena, Integer* target, int64_t bits) except -1 nogil:
    cdef int64_t whole = bits >> 6, index
    cdef uint64_t carry = 0
    if target.size == 0 or bits == 0:
        return 0
    make_room(arena, target, target.size + whole + 1)
    for index in range(target.size):
        target.limbs[index] = multiply_add(target.limbs[index], (<uint64_t>1) << (bits & 63), 0, &carry)
    target.limbs[target.size] = carry
    if whole:
        memmove(target.limbs + whole, target.limbs, (target.size + 1) * sizeof(uint64_t))
        memset(target.limbs, 0, whole * sizeof(uint64_t))
    trim(target, target.size + whole + 1)
    return spend(arena, target.size)


cdef object integer_to_python(const Integer* source):
    if source.size == 0:
        return 0
    magnitude = int.from_bytes((<char*>source.limbs)[:8 * <int64_t>source.size], "little")
    return -magnitude if source.negative else magnitude


cdef int integer_from_python(Arena* arena, Integer* target, object value) except -1:
    cdef int64_t size = value.bit_length() // 64 + 1
    cdef bytes image = abs(value).to_bytes(8 * size, "little")
    make_room(arena, target, size)
    memcpy(target.limbs, <char*>image, 8 * size)
    target.negative = value < 0
    trim(target, size)
    return 0


if sys.byteorder != "little":
    raise ImportError("cnfcount needs a little-endian processor")
