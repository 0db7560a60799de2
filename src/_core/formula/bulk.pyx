"""Whole clause stores to and from flat memory: integer arrays in, packed integers and DIMACS text out."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from cnfcount._core.base.budget cimport Arena, Budget, spend
from cnfcount._core.base.vectors cimport reserve_ints
from cnfcount._core.formula.clauses cimport (
    MAX_VARIABLES, Clauses, Cnf, clause_at, clause_size, end_clause, from_dimacs, push_literal, to_dimacs
)

cdef enum:
    LITERAL_WIDTH = 11  # a sign, nine digits and a space


cdef union Item:
    int8_t byte
    int16_t half
    int32_t single
    int64_t wide


def from_array(Budget budget, array, int32_t num_vars=0, bint is_unsigned=False):
    """Store a buffer of integers in the machine's byte order. `num_vars` grows to cover them.

    In two dimensions a row is a clause, and may be padded with zeros. In one, a 0 ends each clause.
    """
    cdef Clauses result = Clauses(budget, num_vars)
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    try:
        if view.ndim != 1 and view.ndim != 2:
            raise ValueError(f"an array of clauses has one or two dimensions, not {view.ndim}")
        with nogil:
            reserve_ints(&result.arena, &result.cnf.literals, view.len // view.itemsize)
            if view.ndim == 1:
                store_stream(&result.arena, &result.cnf, &view, is_unsigned)
            else:
                store_rows(&result.arena, &result.cnf, &view, is_unsigned)
    finally:
        PyBuffer_Release(&view)
    return result


cdef inline int64_t item_at(const Py_buffer* view, int64_t offset, bint is_unsigned) noexcept nogil:
    cdef Item item
    cdef const char* address = <const char*>view.buf + offset
    if view.itemsize == 8:
        memcpy(&item, address, 8)
        return MAX_VARIABLES + 1 if is_unsigned and item.wide < 0 else item.wide
    if view.itemsize == 4:
        memcpy(&item, address, 4)
        return <int64_t>item.single & <int64_t>0xffffffffULL if is_unsigned else item.single
    if view.itemsize == 2:
        memcpy(&item, address, 2)
        return item.half & 0xffff if is_unsigned else item.half
    memcpy(&item, address, 1)
    return item.byte & 0xff if is_unsigned else item.byte


cdef int refuse(const Cnf* cnf, const char* complaint) except -1 with gil:
    raise ValueError(f"clause {cnf.num_clauses} {complaint.decode('ascii').format(<int64_t>MAX_VARIABLES)}")


cdef inline int store_literal(Arena* arena, Cnf* cnf, int64_t value) except -1 nogil:
    if not -<int64_t>MAX_VARIABLES <= value <= <int64_t>MAX_VARIABLES:
        refuse(cnf, "holds a variable above the limit of {:,}")
    cnf.num_vars = max(cnf.num_vars, <int32_t>max(value, -value))
    return push_literal(arena, cnf, from_dimacs(<int32_t>value))


cdef int store_stream(Arena* arena, Cnf* cnf, const Py_buffer* view, bint is_unsigned) except -1 nogil:
    cdef int64_t index, value = 0
    for index in range(view.shape[0]):
        spend(arena, 1)
        value = item_at(view, index * view.strides[0], is_unsigned)
        if value == 0:
            end_clause(arena, cnf)
        else:
            store_literal(arena, cnf, value)
    if value != 0:
        refuse(cnf, "lacks its closing 0, which each clause of a flat array needs")
    return 0


cdef int store_rows(Arena* arena, Cnf* cnf, const Py_buffer* view, bint is_unsigned) except -1 nogil:
    cdef int64_t row, column, value
    cdef bint padded
    for row in range(view.shape[0]):
        padded = False
        for column in range(view.shape[1]):
            spend(arena, 1)
            value = item_at(view, row * view.strides[0] + column * view.strides[1], is_unsigned)
            if (value == 0 and column == 0) or (value != 0 and padded):
                refuse(cnf, "holds a 0 that is not padding after its literals")
            padded = value == 0
            if not padded:
                store_literal(arena, cnf, value)
        end_clause(arena, cnf)
        spend(arena, 1)
    return 0


def pack(Clauses store not None):
    """The DIMACS literals as 32-bit integers, with a 0 after each clause: what `from_array` takes."""
    cdef const Cnf* cnf = &store.cnf
    packed = PyBytes_FromStringAndSize(NULL, (cnf.literals.size + cnf.num_clauses) * sizeof(int32_t))
    cdef int32_t* target = <int32_t*>PyBytes_AsString(packed)
    cdef int64_t clause, index
    with nogil:
        for clause in range(cnf.num_clauses):
            for index in range(clause_size(cnf, clause)):
                target[index] = to_dimacs(clause_at(cnf, clause)[index])
            target[clause_size(cnf, clause)] = 0
            target += clause_size(cnf, clause) + 1
    return packed


def to_lines(Clauses store not None, int64_t first, int64_t count, bint xors=False):
    """DIMACS lines for up to `count` clauses, from the one numbered `first`."""
    cdef const Cnf* cnf = &store.cnf
    cdef int64_t last = min(first + count, cnf.num_clauses)
    if not 0 <= first < last:
        return b""
    cdef uint64_t literals = cnf.starts.data[last] - cnf.starts.data[first]
    room = PyBytes_FromStringAndSize(NULL, literals * LITERAL_WIDTH + 4 * (last - first))
    cdef char* start = PyBytes_AsString(room)
    cdef char* at = start
    cdef int64_t clause, index
    with nogil:
        for clause in range(first, last):
            if xors:
                memcpy(at, b"x ", 2)
                at += 2
            for index in range(clause_size(cnf, clause)):
                at = write_literal(at, to_dimacs(clause_at(cnf, clause)[index]))
            memcpy(at, b"0\n", 2)
            at += 2
    return start[:at - start]


cdef inline char* write_literal(char* at, int32_t value) noexcept nogil:
    cdef char[LITERAL_WIDTH] digits
    cdef int count = 0
    if value < 0:
        at[0] = c"-"
        at += 1
        value = -value
    while value > 0:
        digits[count] = 48 + value % 10
        value //= 10
        count += 1
    while count > 0:
        count -= 1
        at[0] = digits[count]
        at += 1
    at[0] = c" "
    return at + 1
