from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.vectors cimport Ints, Words
from cnfcount._core.formula.clauses cimport Cnf, Literal
from cnfcount._core.sat.linear cimport System
from cnfcount._core.sat.solver cimport Solver


# Row r says: its basic variable is the XOR of the slots that have bit r, and of bit r of the constants.
# Every variable has a *place*: r for a basic one, and 64 * height + s for the one in slot s.
# Zero the struct before its first use.
cdef struct Tableau:
    int64_t num_rows
    int64_t num_slots
    int64_t height  # of a column, in words
    Words memory  # holds the next five
    uint64_t* columns  # one for each slot, then the constants
    uint64_t* unassigned  # a bit for each place
    uint64_t* true
    uint64_t* undetermined  # a bit for each row: whether it has an unassigned slot
    uint64_t* sums  # a bit for each row: the XOR of its true slots and its constant
    Ints variables  # by place; 0 for none
    int32_t* places  # by variable: one more than its place, or 0
    Words seen  # the tableau's assigned variables in trail order, each below its position on the trail
    bint stale  # whether there are assignments whose consequences have not been drawn
    Literal guard  # if not 0, the equations hold only while this is true
    Ints conflict


cdef int attach_system(Solver* solver, Tableau* tableau, const System* system, Literal guard) except -1 nogil
cdef int attach_own_xors(Solver* solver, const Cnf* cnf, int32_t num_vars) except -1 nogil
