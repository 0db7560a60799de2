from libc.stdint cimport int32_t, uint8_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf, Literal

# Variable 0 stands for the constant true.
cdef enum:
    TRUE = 0
    FALSE = 1


# Classes of literals that are equal in every model.
cdef struct Classes:
    Literal* parents  # by variable: a literal equal to it
    uint8_t* roles
    bint contradictory


cdef int open_classes(Arena* arena, Classes* classes, int32_t num_vars, uint8_t* roles) except -1 nogil
cdef Literal leader_of(Classes* classes, Literal literal) noexcept nogil
cdef void merge(Classes* classes, Literal first, Literal second) noexcept nogil
cdef int substitute(Arena* arena, Cnf* target, const Cnf* source, Classes* classes,
                    bint keep_models) except -1 nogil
