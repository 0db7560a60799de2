from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Ints, Words
from cnfcount._core.formula.clauses cimport Cnf


# Equations over GF(2) in reduced row echelon form. Bit i of a row is the coefficient of variables[i], and the
# bit after the last variable's is the right-hand side. Zero the struct before its first use.
cdef struct System:
    Ints variables
    int64_t width  # of a row, in words
    Words rows
    Ints pivots  # by row: the column in which it alone has a 1
    bint inconsistent


cdef int open_system(Arena* arena, System* system, const int32_t* variables, int64_t count) except -1 nogil
cdef int copy_system(Arena* arena, System* target, const System* source) except -1 nogil
cdef uint64_t* blank_equation(Arena* arena, System* system) except NULL nogil
cdef int add_equation(Arena* arena, System* system) except -1 nogil
cdef int recover_system(Arena* arena, System* system, const Cnf* cnf, int32_t num_vars,
                        const Ints* leading) except -1 nogil
