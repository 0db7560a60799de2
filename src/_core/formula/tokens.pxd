# Words and numbers in text. Every line ends with CR or LF, which stops each of these loops,
# and PADDING readable bytes follow the last line.

from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.base.bits cimport lowest_bit

ctypedef const unsigned char* Cursor

cdef enum:
    PADDING = 8
    SATURATED = 2000000000  # digits past this size are passed over, so that nothing wraps round


cdef inline bint is_line_end(unsigned char byte) noexcept nogil:
    return byte == 10 or byte == 13


cdef inline bint is_blank(unsigned char byte) noexcept nogil:
    """Space, tab, vertical tab, form feed, or the mark that DOS puts at the end of a file."""
    return byte == 32 or byte == 9 or byte == 11 or byte == 12 or byte == 26


cdef inline bint ends_word(unsigned char byte) noexcept nogil:
    return byte == 32 or 9 <= byte <= 13 or byte == 26


cdef inline bint is_digit(unsigned char byte) noexcept nogil:
    return c"0" <= byte <= c"9"


cdef inline bint starts_number(unsigned char byte) noexcept nogil:
    return is_digit(byte) or byte == c"-" or byte == c"+"


cdef inline Cursor skip_blanks(Cursor at) noexcept nogil:
    while is_blank(at[0]):
        at += 1
    return at


cdef inline Cursor skip_word(Cursor at) noexcept nogil:
    while not ends_word(at[0]):
        at += 1
    return at


cdef inline Cursor skip_line(Cursor at) noexcept nogil:
    while not is_line_end(at[0]):
        at += 1
    return at


cdef inline Cursor after_word(Cursor at, const char* word) noexcept nogil:
    """What follows a lower-case word, if it stands here in either case; otherwise NULL."""
    while word[0] != 0:
        if at[0] | 32 != word[0]:
            return NULL
        at += 1
        word += 1
    return skip_blanks(at) if ends_word(at[0]) else NULL


cdef inline Cursor read_digits(Cursor at, int64_t* value) noexcept nogil:
    cdef int64_t total = 0
    while is_digit(at[0]):
        if total < SATURATED:
            total = 10 * total + (at[0] - 48)
        at += 1
    value[0] = total
    return at


cdef inline Cursor read_integer(Cursor at, int64_t* value) noexcept nogil:
    """The end of the integer that stands here, or NULL if the word is anything else, -0 included."""
    cdef int64_t negative = at[0] == c"-"
    cdef Cursor digits = at + (negative | (at[0] == c"+"))
    at = read_digits(digits, value)
    if at == digits or not ends_word(at[0]) or value[0] < negative:
        return NULL
    value[0] = (value[0] ^ -negative) + negative
    return at


cdef inline uint64_t four_bytes(Cursor at) noexcept nogil:
    return <uint64_t>at[0] | <uint64_t>at[1] << 8 | <uint64_t>at[2] << 16 | <uint64_t>at[3] << 24


cdef inline Cursor read_few_digits(Cursor at, int64_t* value) noexcept nogil:
    """Read up to seven digits in one word. No branch depends on their number, which is unpredictable."""
    cdef uint64_t word = (four_bytes(at) | four_bytes(at + 4) << 32) ^ <uint64_t>0x3030303030303030ULL
    # A byte above 9 gets its top bit set. Carries reach only bytes after the first such.
    cdef uint64_t others = (word | (word + <uint64_t>0x7676767676767676ULL)) & <uint64_t>0x8080808080808080ULL
    cdef int count = lowest_bit(others | <uint64_t>1 << 63) >> 3
    word = (word << 8) << (56 - 8 * count)
    # Join neighbouring digits, then pairs, then fours.
    word = (word * 10 + (word >> 8)) & <uint64_t>0x00ff00ff00ff00ffULL
    word = (word * 100 + (word >> 16)) & <uint64_t>0x0000ffff0000ffffULL
    value[0] = (word * 10000 + (word >> 32)) & <uint64_t>0xffffffffULL
    return at + count
