from libc.stdint cimport int64_t

from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.base.vectors cimport Ints, Words
from cnfcount._core.formula.clauses cimport Cnf
from cnfcount._core.sat.solver cimport Solver
from cnfcount._core.topdown.search cimport Search


cdef class Parcel(Workspace):
    cdef Words entries  # laid out as in a cache's log
    cdef Ints lessons  # and as in a search


cdef struct Witness:
    const Cnf* cnf
    Solver* solver  # made when first needed
    Ints assumptions
    int64_t last_end  # the search's work when the last check ended
    int64_t last_cost
    int64_t lessons_taken
    int64_t reductions_seen  # of the search's learnt clauses
    int64_t taken_before_reduction


cdef int cache_is_right(Witness* witness, Search* search, const Ints* cube) except -1 nogil
cdef int take_lessons(Witness* witness, Solver* solver, const Ints* lessons) except -1 nogil
