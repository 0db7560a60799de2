from libc.stdint cimport int8_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf


# Returns whether a 2-CNF has a model. If so, completes `values` to one: it is indexed by literal, 1 for true
# and -1 for false, and must be 0 on the variables of the clauses. Other entries that are not 0 stay.
cdef int solve_two_cnf(Arena* arena, const Cnf* cnf, int8_t* values) except -1 nogil
