# Words and numbers in text. Every line ends with CR or LF, which stops each of these loops.

from libc.stdint cimport int64_t

ctypedef const unsigned char* Cursor

cdef enum:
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
