"""Thurley's Cut: a depth-first search over the counted variables that enters only nodes with a model.

The path to a node is handed to the solver as assumptions. The model that the solver finds answers the
question for one child on every level below, so the path runs straight down to that model's leaf. Leaves are
disjoint, because any two differ at the literal where their paths part. Nothing is stored for a leaf that has
been left, so memory does not grow with their number.

The paper's order can tie the solver to a hard branch while easy models wait elsewhere. So when a leaf takes
longer than a search from the root would, the finished branches become clauses and the search starts afresh,
as in Lecoutre, Sais, Tabary and Vidal's recording of nogoods. The room for such clauses is fixed.
"""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport option, spend
from cnfcount._core.base.vectors cimport push_int
from cnfcount._core.formula.clauses cimport Literal, append_clause, open_cnf
from cnfcount._core.formula.roles cimport COUNTED, FREE, HIDDEN, Role
from cnfcount._core.sat.cdcl cimport SATISFIABLE, UNSATISFIABLE, search
from cnfcount._core.sat.solver cimport Solver, add_under_decisions, backtrack


cdef int open_cut(Cut* cut, Solver* solver, Role* roles) except -1 nogil:
    """Start a zeroed or used struct on the models that extend the solver's present levels.

    Each of those must have a decision. The solver may be left with clauses that hold all their negations.
    """
    if cut.solver == NULL:
        cut.least_patience = <int64_t>option(solver.arena, "enumerate_patience")
        cut.nogood_room = <int64_t>option(solver.arena, "nogood_literals")
    cut.solver = solver
    cut.roles = roles
    cut.floor = solver.level
    cut.path.size = cut.flipped.size = cut.patience = 0
    cut.finished = solver.inconsistent
    cut.last_leaf = solver.arena.work
    return open_cnf(solver.arena, &cut.nogoods, solver.num_vars)


cdef int find_leaf(Cut* cut, int64_t deadline) except -1 nogil:
    """Put the next leaf's model on the trail. UNDECIDED once the arena's work passes the deadline."""
    cdef Solver* solver = cut.solver
    cdef int64_t stop
    cdef int status
    while not cut.finished:
        stop = deadline
        if can_give_up(cut):
            stop = min(stop, cut.last_leaf + (cut.fixed_patience if cut.fixed_patience else cut.patience))
        status = search(solver, cut.floor, cut.path.data, <int32_t>cut.path.size, stop - solver.arena.work)
        if status == SATISFIABLE and cut.path.size == 0:  # patience follows what a leaf costs afresh
            cut.patience = max((cut.patience + solver.arena.work - cut.last_leaf) // 2, cut.least_patience)
        if status == UNSATISFIABLE:
            turn(cut)
        elif status == SATISFIABLE or stop == deadline:
            return status
        else:
            give_up_path(cut)
        spend(solver.arena, 8)
    return UNSATISFIABLE


cdef inline bint can_give_up(const Cut* cut) noexcept nogil:
    """A path of d literals makes nogoods of at most d^2 / 4 + d."""
    cdef int64_t depth = cut.path.size
    return depth > 0 and cut.nogoods.literals.size + depth * depth // 4 < cut.nogood_room


cdef int give_up_path(Cut* cut) except -1 nogil:
    """Forbid the branches that are done, and return to the root.

    A flipped literal's other branch is done under the literals before it. The flipped ones among those can be
    left out, since their other branches are done as well.
    """
    cdef int64_t depth, kept = 0, size = cut.path.size
    cdef Literal literal
    backtrack(cut.solver, cut.floor)
    cut.path.size = cut.flipped.size = 0
    for depth in range(size):
        literal = cut.path.data[depth]
        if cut.flipped.data[depth]:
            cut.path.data[kept] = literal
            forbid(cut, cut.path.data, kept + 1)
        else:
            cut.path.data[kept] = literal ^ 1
            kept += 1
    cut.last_leaf = cut.solver.arena.work
    return 0


cdef int forbid(Cut* cut, const Literal* literals, int64_t size) except -1 nogil:
    """Add a clause that holds above the floor. It is watched at its deepest literals."""
    cdef int64_t index
    append_clause(cut.solver.arena, &cut.nogoods, literals, size)
    cut.scratch.size = 0
    for index in range(size - 1, -1, -1):
        push_int(cut.solver.arena, &cut.scratch, literals[index])
    if not add_under_decisions(cut.solver, cut.scratch.data, size):
        cut.finished = True
    return 0


cdef int leave_leaf(Cut* cut) except -1 nogil:
    """Extend the path until it pins down the leaf on the trail, and move on to the next branch."""
    cdef Solver* solver = cut.solver
    cdef int32_t level = cut.floor + <int32_t>cut.path.size, position
    cdef Literal literal
    # The solver's own decisions can serve as the path, up to the first on a hidden or a free variable.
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
    cut.last_leaf = solver.arena.work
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
