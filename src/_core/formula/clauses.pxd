from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, Workspace
from cnfcount._core.base.vectors cimport Ints, push_int, push_word, Words

# Variables count from 1. Variable v has the literals 2v (true) and 2v + 1 (false), so `literal ^ 1` negates.
ctypedef int32_t Literal

cdef enum:
    MAX_VARIABLES = 100000000


# Clauses end to end. Open one with `open_cnf`; literals pushed since the last clause form the next.
cdef struct Cnf:
    int32_t num_vars
    int64_t num_clauses
    Ints literals
    Words starts  # clause i is literals[starts[i] : starts[i + 1]]


cdef class Clauses(Workspace):
    cdef Cnf cnf


cdef int normalize_into(Arena* arena, Cnf* target, const Cnf* source) except -1 nogil


cdef inline int32_t variable_of(Literal literal) noexcept nogil:
    return literal >> 1


cdef inline Literal make_literal(int32_t variable, bint negative) noexcept nogil:
    return 2 * variable + (negative != 0)


cdef inline Literal from_dimacs(int32_t signed_variable) noexcept nogil:
    return 2 * signed_variable if signed_variable > 0 else 1 - 2 * signed_variable


cdef inline int32_t to_dimacs(Literal literal) noexcept nogil:
    return -(literal >> 1) if literal & 1 else literal >> 1


cdef inline Literal* clause_at(const Cnf* cnf, int64_t index) noexcept nogil:
    return <Literal*>cnf.literals.data + cnf.starts.data[index]


cdef inline int64_t clause_size(const Cnf* cnf, int64_t index) noexcept nogil:
    return cnf.starts.data[index + 1] - cnf.starts.data[index]


cdef inline int open_cnf(Arena* arena, Cnf* cnf, int32_t num_vars) except -1 nogil:
    """Make a zeroed or used struct an empty formula."""
    cnf.num_vars = num_vars
    cnf.num_clauses = cnf.literals.size = cnf.starts.size = 0
    return push_word(arena, &cnf.starts, 0)


cdef inline int push_literal(Arena* arena, Cnf* cnf, Literal literal) except -1 nogil:
    return push_int(arena, &cnf.literals, literal)


cdef inline int end_clause(Arena* arena, Cnf* cnf) except -1 nogil:
    push_word(arena, &cnf.starts, cnf.literals.size)
    cnf.num_clauses += 1
    return 0


cdef inline void discard_clause(Cnf* cnf) noexcept nogil:
    """Forget the literals pushed since the last clause."""
    cnf.literals.size = cnf.starts.data[cnf.num_clauses]


cdef inline int append_clause(Arena* arena, Cnf* cnf, const Literal* literals, int64_t size) except -1 nogil:
    cdef int64_t index
    for index in range(size):
        push_literal(arena, cnf, literals[index])
    return end_clause(arena, cnf)
