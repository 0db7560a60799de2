from libc.stdint cimport int64_t

from cnfcount._core.base.vectors cimport Ints, Words
from cnfcount._core.formula.clauses cimport Cnf
from cnfcount._core.sat.solver cimport Solver
from cnfcount._core.topdown.search cimport Search


# What one search has counted and learnt since it last told the others.
cdef struct Message:
    Words entries  # laid out as in a cache's log
    Ints clauses  # for each its size, its glue and its literals


# One search's side of the exchange.
cdef struct Sharing:
    const Cnf* cnf
    Message outbox
    Solver* checker  # the second solver, made when it is first needed
    Ints assumptions
    int64_t last_check_end  # the search's work then
    int64_t last_check_cost
    int64_t clauses_received
    int64_t reductions_seen  # of the search's learnt clauses
    int64_t received_before_reduction

    # The options whose names start with `share_`. They are 0 until `open_sharing`.
    int64_t hit_rate
    int64_t check_ratio
    int64_t most_clauses


cdef int open_sharing(Sharing* sharing, Search* search) except -1 nogil
cdef int fill_outbox(Sharing* sharing, Search* search, const Ints* cube) except -1 nogil
cdef int receive(Sharing* sharing, Search* search, const Message* message) except -1 nogil
