from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, Workspace
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, end_clause, push_literal
from cnfcount._core.formula.numbering cimport Numbering
from cnfcount._core.formula.roles cimport Role


# What one pass makes: the new clauses, and with them these.
cdef class Step(Clauses):
    cdef Role* roles  # by variable
    cdef Cnf removed  # what goes on the reconstruction stack


cdef class State(Workspace):
    cdef readonly Clauses clauses
    cdef readonly bint keep_models
    cdef readonly int64_t spent  # the work of all passes so far
    cdef object weights  # by original literal, for the variables whose role is WEIGHTED
    cdef public object factor  # what the count lacks because weights were taken out
    cdef Role* roles  # by variable
    cdef Numbering numbering  # from the original variables to those of `clauses`
    cdef int64_t num_unused  # the counted variables that the numbering leaves out
    cdef Clauses stack  # the reconstruction stack, over the original variables

    cdef Step begin(self)
    cdef int commit(self, Step step) except -1


cdef class Reduced(Clauses):
    cdef Clauses stack
    cdef int64_t depth  # how many entries the stack had when this was taken
    cdef int32_t* originals  # by variable: its original number, or 0 if it is new; NULL if none has changed


cdef inline int record(Arena* arena, Cnf* removed, Literal witness, const Literal* literals,
                       int64_t size) except -1 nogil:
    """Note that the witness is to be made true wherever the literals of other variables are all false."""
    cdef int64_t index
    push_literal(arena, removed, witness)
    for index in range(size):
        if literals[index] >> 1 != witness >> 1:
            push_literal(arena, removed, literals[index])
    return end_clause(arena, removed)
