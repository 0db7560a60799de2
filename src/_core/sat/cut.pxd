from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.formula.clauses cimport Cnf
from cnfcount._core.sat.solver cimport Solver

# What a variable is to the search.
cdef enum:
    HIDDEN = 0  # models that differ only in such variables are the same
    DEFINED = 1  # a function of the counted ones: it may be branched on, and need not be
    COUNTED = 2
    FREE = 3  # counted, but the leaf at hand takes both its values


cdef struct Cut:
    Solver* solver
    uint8_t* roles  # by variable
    int32_t floor  # the solver's levels up to this one are the caller's
    Ints path  # the literals from the root to the node at hand
    Ints flipped  # for each of them, whether the other branch is done
    bint finished

    # What is done and no longer on the path, as clauses that the solver holds too.
    Cnf nogoods
    int64_t last_leaf  # the arena's work when a leaf was last left, or the path last given up
    int64_t patience  # the work that a leaf may take before the path is given up
    int64_t fixed_patience  # if not 0, it is used instead
    Ints scratch


cdef int open_cut(Cut* cut, Solver* solver, uint8_t* roles) except -1 nogil
cdef int find_leaf(Cut* cut, int64_t deadline) except -1 nogil
cdef int leave_leaf(Cut* cut) except -1 nogil
