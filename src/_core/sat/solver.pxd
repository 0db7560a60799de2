from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.heap cimport Heap, heap_insert
from cnfcount._core.base.lists cimport List, Slab
from cnfcount._core.base.vectors cimport Ints, push_int
from cnfcount._core.formula.clauses cimport Cnf, Literal

# A reason is a clause's offset in the store, or one of these, or `binary_reason` of a false literal.
cdef enum:
    NO_REASON = -1
    THEORY_REASON = -2

# A stored clause is these fields and then its literals, the two watched ones first.
cdef enum:
    SIZE_FIELD = 0
    GLUE_FIELD = 1  # 0 for a clause that was given, and -1 for one about to be collected
    USED_FIELD = 2  # the number of conflicts when it last took part in one
    CLAUSE_HEADER = 3


# The solver's rows of the options table.
cdef struct Tuning:
    int64_t reduce_first
    int64_t reduce_growth
    int64_t reduce_longest
    int32_t permanent_glue
    int32_t minimize_depth
    int64_t restart_conflicts
    int64_t restart_recent
    int64_t restart_usual
    double restart_margin


cdef struct Solver:
    Arena* arena
    int32_t num_vars
    bint inconsistent  # the clauses have no model, whatever is assumed

    int8_t* values  # by literal: 1 true, -1 false, 0 unassigned
    int32_t* levels  # by variable, as are the next four
    int32_t* reasons
    uint8_t* phases  # the sign it had last, which it is given when decided
    uint8_t* in_scope  # whether the search may decide it
    double* activity
    double increment  # what a conflict adds to an activity
    double decay
    Heap heap  # holds every unassigned variable that is in scope

    Literal* trail
    int32_t trail_size
    int32_t propagated  # how much of the trail has been propagated
    int32_t level
    Ints level_starts  # [i] is where level i + 1 starts on the trail
    Ints decisions  # [i] is the literal that opened level i + 1, or 0

    Ints store  # the clauses of three or more literals
    List* implications  # by literal: what binary clauses imply when it is false
    List* watches  # by literal: pairs of a blocking literal and a clause, to visit when it is false
    Slab slab
    int64_t conflicts
    int64_t next_reduction
    int64_t reductions

    # The falsified clause, after `propagate` has returned true.
    Literal* conflict
    int32_t conflict_size
    Literal[2] binary_conflict

    # What `analyze` leaves: the clause, with the literal it asserts first, and where that literal is implied.
    Ints learnt
    int32_t jump_level
    int32_t glue
    uint8_t* marks
    Ints marked
    Ints level_stamps

    # An optional further propagator, asked when the clauses imply nothing more. It reads the trail from
    # `theory_head`, which backtracking lowers, and assigns with THEORY_REASON. On a conflict it sets
    # `conflict` and `conflict_size` and returns 1. `explain` appends the false literals behind a variable.
    void* theory
    int32_t theory_head
    int (*propagate_theory)(Solver* solver) except -1 nogil
    int (*explain)(Solver* solver, int32_t variable, Ints* false_literals) except -1 nogil
    Ints explanation

    Tuning tuning


cdef Solver* new_solver(Arena* arena, int32_t num_vars) except NULL nogil
cdef int add_clause(Solver* solver, const Literal* literals, int64_t size) except -1 nogil
cdef int add_under_decisions(Solver* solver, const Literal* literals, int64_t size) except -1 nogil
cdef int add_cnf(Solver* solver, const Cnf* cnf) except -1 nogil
cdef int32_t attach(Solver* solver, const Literal* literals, int64_t size, int32_t glue) except? -1 nogil
cdef int propagate(Solver* solver) except -1 nogil
cdef int reduce_clauses(Solver* solver) except -1 nogil
cdef int drop_clauses_with(Solver* solver, Literal literal) except -1 nogil


cdef inline int32_t binary_reason(int32_t literal) noexcept nogil:
    """Its own inverse: it also gives the literal of such a reason."""
    return -1 - literal


cdef inline void assign(Solver* solver, Literal literal, int32_t reason) noexcept nogil:
    solver.values[literal] = 1
    solver.values[literal ^ 1] = -1
    solver.levels[literal >> 1] = solver.level
    solver.reasons[literal >> 1] = reason
    solver.trail[solver.trail_size] = literal
    solver.trail_size += 1


cdef inline int decide(Solver* solver, Literal literal) except -1 nogil:
    """Open a level. It starts empty if the literal is 0 or already true."""
    solver.level_starts.size = solver.decisions.size = solver.level
    push_int(solver.arena, &solver.level_starts, solver.trail_size)
    push_int(solver.arena, &solver.decisions, literal)
    solver.level += 1
    if literal != 0 and solver.values[literal] == 0:
        assign(solver, literal, NO_REASON)
    return 0


cdef inline void backtrack(Solver* solver, int32_t level) noexcept nogil:
    cdef int32_t index, start
    cdef Literal literal
    if solver.level <= level:
        return
    start = solver.level_starts.data[level]
    for index in range(start, solver.trail_size):
        literal = solver.trail[index]
        solver.values[literal] = solver.values[literal ^ 1] = 0
        solver.phases[literal >> 1] = literal & 1
        if solver.in_scope[literal >> 1]:
            heap_insert(&solver.heap, literal >> 1)
    solver.trail_size = start
    solver.propagated = min(solver.propagated, start)
    solver.theory_head = min(solver.theory_head, start)
    solver.level = level


cdef inline void add_to_scope(Solver* solver, int32_t variable) noexcept nogil:
    solver.in_scope[variable] = True
    if solver.values[2 * variable] == 0:
        heap_insert(&solver.heap, variable)
