from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf, Literal
from cnfcount._core.sat.solver cimport Solver


cdef enum:
    UNSATISFIABLE = 0
    SATISFIABLE = 1
    UNDECIDED = 2  # the work ran out


cdef Solver* solver_for(Arena* arena, const Cnf* cnf) except NULL nogil
cdef int32_t conflict_level(const Solver* solver) noexcept nogil
cdef int analyze(Solver* solver, int32_t level) except -1 nogil
cdef int assert_learnt(Solver* solver) except -1 nogil
cdef int search(Solver* solver, int32_t floor, const Literal* assumptions, int32_t count,
                int64_t work) except -1 nogil
cdef int solve(Solver* solver, const Literal* assumptions, int32_t count, int64_t work) except -1 nogil
