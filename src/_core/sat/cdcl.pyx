"""Conflict-driven clause learning: first-UIP analysis, activity-guided decisions, and restarts by glue.

Every learnt clause follows from the given ones, so learning never changes the set of models.

`search` is the usual loop, which jumps back to the level at which the learnt clause implies its literal, but
never below the floor that its caller owns. The component counter has a loop of its own around `analyze`, and
often jumps less far, so as to keep what it has counted. In both a literal may thus stand on a higher level
than the one that implies it, and a conflict may lie below the present level. So `conflict_level` finds a
conflict's level, and the analysis passes over the literals of other levels on the trail.
"""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.heap cimport heap_pop, sift_up
from cnfcount._core.base.vectors cimport push_int
from cnfcount._core.formula.clauses cimport Cnf, Literal, make_literal
from cnfcount._core.sat.solver cimport (
    CLAUSE_HEADER, NO_REASON, SIZE_FIELD, Solver, THEORY_REASON, USED_FIELD, add_cnf, add_to_scope, assign,
    attach, backtrack, binary_reason, decide, new_solver, propagate, reduce_clauses
)

cdef enum:  # marks on variables during analysis
    UNSEEN = 0
    SEEN = 1  # in the learnt clause, or implied by literals that are
    NEEDED = 2  # known not to be implied by them


cdef Solver* solver_for(Arena* arena, const Cnf* cnf) except NULL nogil:
    """A solver that holds a normal store, with all its variables in scope."""
    cdef Solver* solver = new_solver(arena, cnf.num_vars)
    cdef int32_t variable
    add_cnf(solver, cnf)
    for variable in range(1, cnf.num_vars + 1):
        add_to_scope(solver, variable)
        spend(arena, 1)
    return solver


cdef int32_t conflict_level(const Solver* solver) noexcept nogil:
    cdef int32_t index, level = 0
    for index in range(solver.conflict_size):
        level = max(level, solver.levels[solver.conflict[index] >> 1])
    return level


cdef inline void bump(Solver* solver, int32_t variable) noexcept nogil:
    solver.activity[variable] += solver.increment
    if solver.heap.places[variable]:
        sift_up(&solver.heap, variable)


cdef inline void decay_activities(Solver* solver) noexcept nogil:
    cdef int32_t variable
    solver.increment /= solver.decay
    if solver.increment > 1e100:
        solver.increment *= 1e-100
        for variable in range(1, solver.num_vars + 1):
            solver.activity[variable] *= 1e-100


cdef int analyze(Solver* solver, int32_t level) except -1 nogil:
    """Derive `learnt`, `jump_level` and `glue` from the conflict, whose level is given and is not 0."""
    cdef Literal* literals = solver.conflict
    cdef Literal single, literal
    cdef int32_t size = solver.conflict_size, position = solver.trail_size
    cdef int32_t pending = 0, index, variable, reason
    solver.conflicts += 1
    solver.learnt.size = solver.marked.size = 0
    push_int(solver.arena, &solver.learnt, 0)
    while True:
        solver.arena.work += 4 * size + 4
        for index in range(size):
            variable = literals[index] >> 1
            if solver.marks[variable] != UNSEEN or solver.levels[variable] == 0:
                continue
            solver.marks[variable] = SEEN
            bump(solver, variable)
            if solver.levels[variable] == level:
                pending += 1
            else:
                push_int(solver.arena, &solver.learnt, literals[index])
                push_int(solver.arena, &solver.marked, variable)
        while True:
            position -= 1
            literal = solver.trail[position]
            if solver.marks[literal >> 1] != UNSEEN and solver.levels[literal >> 1] == level:
                break
        solver.marks[literal >> 1] = UNSEEN
        pending -= 1
        if pending == 0:
            break
        reason = solver.reasons[literal >> 1]
        if reason >= 0:
            solver.store.data[reason + USED_FIELD] = <int32_t>solver.conflicts
            literals = solver.store.data + reason + CLAUSE_HEADER + 1
            size = solver.store.data[reason + SIZE_FIELD] - 1
        elif reason == THEORY_REASON:
            solver.explanation.size = 0
            solver.explain(solver, literal >> 1, &solver.explanation)
            literals = solver.explanation.data
            size = <int32_t>solver.explanation.size
        else:
            single = binary_reason(reason)
            literals = &single
            size = 1
    solver.learnt.data[0] = literal ^ 1
    minimize(solver)
    measure_learnt(solver, level)
    decay_activities(solver)
    return 0


cdef int is_implied(Solver* solver, int32_t variable, int depth) except -1 nogil:
    """Whether the variable's reason rests only on literals of the learnt clause."""
    cdef int32_t reason = solver.reasons[variable], size = 1, index, other
    cdef Literal single = binary_reason(reason)
    cdef Literal* literals = &single
    cdef bint implied
    if reason == NO_REASON or reason == THEORY_REASON or depth > solver.tuning.minimize_depth:
        return False
    if reason >= 0:
        literals = solver.store.data + reason + CLAUSE_HEADER + 1
        size = solver.store.data[reason + SIZE_FIELD] - 1
    solver.arena.work += size + 2
    for index in range(size):
        other = literals[index] >> 1
        if solver.levels[other] == 0 or solver.marks[other] == SEEN:
            continue
        if solver.marks[other] == NEEDED:
            return False
        implied = is_implied(solver, other, depth + 1)
        solver.marks[other] = SEEN if implied else NEEDED
        push_int(solver.arena, &solver.marked, other)
        if not implied:
            return False
    return True


cdef int minimize(Solver* solver) except -1 nogil:
    cdef Literal* literals = solver.learnt.data
    cdef int64_t index, kept = 1
    for index in range(1, solver.learnt.size):
        if not is_implied(solver, literals[index] >> 1, 0):
            literals[kept] = literals[index]
            kept += 1
    solver.learnt.size = kept
    for index in range(solver.marked.size):
        solver.marks[solver.marked.data[index]] = UNSEEN
    return 0


cdef int measure_learnt(Solver* solver, int32_t top) except -1 nogil:
    """Count the clause's levels, and move a literal of the second highest into second place."""
    cdef Literal* literals = solver.learnt.data
    cdef int32_t index, level, stamp = <int32_t>solver.conflicts
    while solver.level_stamps.size <= top:
        push_int(solver.arena, &solver.level_stamps, 0)
    solver.glue = 1
    solver.jump_level = 0
    for index in range(1, solver.learnt.size):
        level = solver.levels[literals[index] >> 1]
        solver.glue += solver.level_stamps.data[level] != stamp
        solver.level_stamps.data[level] = stamp
        if level > solver.jump_level:
            solver.jump_level = level
            literals[1], literals[index] = literals[index], literals[1]
    return 0


cdef int assert_learnt(Solver* solver) except -1 nogil:
    """Store the learnt clause and assign its first literal, which backtracking has freed."""
    cdef Literal literal = solver.learnt.data[0]
    if solver.learnt.size == 1:
        assign(solver, literal, NO_REASON)
        solver.levels[literal >> 1] = 0  # it holds in every model, wherever it stands on the trail
    else:
        assign(solver, literal, attach(solver, solver.learnt.data, solver.learnt.size, solver.glue))
    return 0


cdef inline Literal pick_decision(Solver* solver) noexcept nogil:
    cdef int32_t variable
    while solver.heap.size and solver.trail_size < solver.num_vars:
        variable = heap_pop(&solver.heap)
        solver.arena.work += 8
        if solver.values[2 * variable] == 0:
            return make_literal(variable, solver.phases[variable])
    return 0


cdef int search(Solver* solver, int32_t floor, const Literal* assumptions, int32_t count,
                int64_t work) except -1 nogil:
    """Extend the levels up to `floor` by the assumptions and then by the variables in scope.

    A model stays on the trail. Without assumptions, UNSATISFIABLE leaves a conflict at or below the floor.
    `work` may be INT64_MAX.
    """
    cdef int64_t start = solver.arena.work, samples = 0
    cdef int64_t restart_at = solver.conflicts + solver.tuning.restart_conflicts
    cdef double recent_glue = 0, usual_glue = 0
    cdef int32_t level
    cdef Literal literal
    while True:
        if propagate(solver):
            level = conflict_level(solver)
            if level <= floor:
                solver.inconsistent = solver.inconsistent or level == 0
                return UNSATISFIABLE
            analyze(solver, level)
            backtrack(solver, max(solver.jump_level, floor))
            assert_learnt(solver)
            samples += 1
            recent_glue += (solver.glue - recent_glue) / min(samples, solver.tuning.restart_recent)
            usual_glue += (solver.glue - usual_glue) / min(samples, solver.tuning.restart_usual)
            continue
        if solver.arena.work - start > work:
            return UNDECIDED
        if solver.conflicts >= restart_at and recent_glue > solver.tuning.restart_margin * usual_glue:
            backtrack(solver, floor + count)
            restart_at = solver.conflicts + solver.tuning.restart_conflicts
        if solver.conflicts >= solver.next_reduction:
            reduce_clauses(solver)
        if solver.level - floor < count:
            literal = assumptions[solver.level - floor]
            if solver.values[literal] < 0:
                return UNSATISFIABLE
        else:
            literal = pick_decision(solver)
            if literal == 0:
                return SATISFIABLE
        decide(solver, literal)
        spend(solver.arena, 4)


cdef int solve(Solver* solver, const Literal* assumptions, int32_t count, int64_t work) except -1 nogil:
    """Search from the root. Levels that the last call opened for the same first assumptions are kept."""
    cdef int32_t kept = 0
    if solver.inconsistent:
        return UNSATISFIABLE
    while kept < min(count, solver.level) and solver.decisions.data[kept] == assumptions[kept]:
        kept += 1
    backtrack(solver, kept)
    return search(solver, 0, assumptions, count, work)
