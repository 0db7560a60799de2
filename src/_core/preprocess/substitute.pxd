from libc.stdint cimport int32_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf, Literal
from cnfcount._core.formula.roles cimport Role

# Variable 0 stands for the constant true.
cdef enum:
    TRUE = 0
    FALSE = 1


# Classes of literals that are equal in every model.
cdef struct Classes:
    Literal* parents  # by variable: a literal equal to it
    Role* roles
    bint contradictory


cdef int open_classes(Arena* arena, Classes* classes, int32_t num_vars, Role* roles) except -1 nogil
cdef Literal leader_of(Classes* classes, Literal literal) noexcept nogil
cdef void merge(Classes* classes, Literal first, Literal second) noexcept nogil
cdef int substitute(Arena* arena, Cnf* target, Cnf* removed, const Cnf* source, Classes* classes,
                    bint keep_models) except -1 nogil
