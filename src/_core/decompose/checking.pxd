from libc.stdint cimport int32_t

from cnfcount._core.algebra.semiring cimport Accumulator, Algebra, Value
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints, Words
from cnfcount._core.formula.clauses cimport Cnf
from cnfcount._core.sat.solver cimport Solver


cdef struct Checker:
    int32_t most_vars  # the option `check_vars`; at 0, nothing else is set up
    Algebra algebra  # on an arena of its own, so that checking leaves the counter's work as it was
    const int32_t* names  # the caller's number for each variable
    const Cnf* cnf  # the counter sets this
    List* occurrences  # made when first needed, as is the solver
    Solver* solver

    # The sub-problem.
    Ints variables  # the counted ones are moved to the front
    int32_t num_counted
    int32_t* places  # by variable: its place among them, plus 1; all 0 between checks
    Words clauses  # each has a bit for each positive literal's place, and 32 higher for each negative one's
    Accumulator total
    Accumulator product


cdef int open_checker(Checker* checker, Arena* arena, const Algebra* algebra, const Ints* names,
                      int32_t most_vars) except -1 nogil
cdef int check_component(Checker* checker, const Solver* state, const Value* value,
                         const char* source) except -1 nogil
cdef int check_formula(Checker* checker, const Ints* cube, const Value* value,
                       const char* source) except -1 nogil
