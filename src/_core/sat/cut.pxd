from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.formula.clauses cimport Cnf
from cnfcount._core.formula.roles cimport Role
from cnfcount._core.sat.solver cimport Solver


cdef struct Cut:
    Solver* solver
    Role* roles  # by variable. The search must branch on the counted ones, and may on the defined ones.
    int32_t floor  # the solver's levels up to this one are the caller's
    Ints path  # the literals from the root to the node at hand
    Ints flipped  # for each of them, whether the other branch is done
    bint finished

    # What is done and no longer on the path, as clauses that the solver holds too.
    Cnf nogoods
    int64_t last_leaf  # the arena's work when a leaf was last left, or the path last given up
    int64_t patience  # the work that a leaf may take before the path is given up
    int64_t fixed_patience  # if not 0, it is used instead
    int64_t least_patience
    int64_t nogood_room  # in literals
    Ints scratch


cdef int open_cut(Cut* cut, Solver* solver, Role* roles) except -1 nogil
cdef int find_leaf(Cut* cut, int64_t deadline) except -1 nogil
cdef int leave_leaf(Cut* cut) except -1 nogil
