"""Thurley's Cut: a depth-first search over the counted variables that enters only nodes with a model.

The path to a node is handed to the solver as assumptions. The model that the solver finds answers the
question for one child on every level below, so the path runs straight down to that model's leaf. Leaves are
disjoint, because any two differ at the literal where their paths part. Nothing is stored for a leaf that has
been left, so memory does not grow with their number.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.base.budget cimport spend
from cnfcount._core.base.vectors cimport push_int
from cnfcount._core.formula.clauses cimport Literal
from cnfcount._core.solve.cdcl cimport UNSATISFIABLE, search
from cnfcount._core.solve.solver cimport Solver, backtrack


cdef void open_cut(Cut* cut, Solver* solver, uint8_t* roles) noexcept nogil:
    """Start a zeroed or used struct on the models that extend the solver's present levels."""
    cut.solver = solver
    cut.roles = roles
    cut.floor = solver.level
    cut.path.size = cut.flipped.size = 0
    cut.finished = solver.inconsistent


cdef int find_leaf(Cut* cut, int64_t deadline) except -1 nogil:
    """Put the next leaf's model on the trail. UNDECIDED once the arena's work passes the deadline."""
    cdef int status
    while not cut.finished:
        status = search(cut.solver, cut.floor, cut.path.data, <int32_t>cut.path.size,
                        deadline - cut.solver.arena.work)
        if status != UNSATISFIABLE:
            return status
        turn(cut)
        spend(cut.solver.arena, 8)
    return UNSATISFIABLE


cdef int leave_leaf(Cut* cut) except -1 nogil:
    """Extend the path until it pins down the leaf on the trail, and move on to the next branch."""
    cdef Solver* solver = cut.solver
    cdef int32_t level = cut.floor + <int32_t>cut.path.size, position
    cdef Literal literal
    # The solver's own decisions can serve as the path, until one is on a variable that must not be branched
    # on.
    while level < solver.level:
        literal = solver.decisions.data[level]
        if cut.roles[literal >> 1] == HIDDEN or cut.roles[literal >> 1] == FREE:
            for position in range(solver.level_starts.data[level], solver.trail_size):
                if cut.roles[solver.trail[position] >> 1] == COUNTED:
                    descend(cut, solver.trail[position])
            backtrack(solver, level)
            break
        descend(cut, literal)
        level += 1
    turn(cut)
    return 0


cdef inline int descend(Cut* cut, Literal literal) except -1 nogil:
    push_int(cut.solver.arena, &cut.flipped, False)
    return push_int(cut.solver.arena, &cut.path, literal)


cdef void turn(Cut* cut) noexcept nogil:
    """Go to the deepest branch not yet taken."""
    cdef int64_t depth = cut.path.size
    while depth and cut.flipped.data[depth - 1]:
        depth -= 1
    cut.path.size = cut.flipped.size = depth
    if depth == 0:
        cut.finished = True
        return
    cut.path.data[depth - 1] ^= 1
    cut.flipped.data[depth - 1] = True
    backtrack(cut.solver, cut.floor + <int32_t>depth - 1)
