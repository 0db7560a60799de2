"""Literals that are constant, or equal to others, in every model.

Probing finds them by propagation alone: it tries both values of a variable and compares what follows.
Sweeping finds the rest with a SAT solver: literals that agree in all models seen so far are candidates, and
each question either proves a pair equal or gives a model that tells more of them apart.

A weighted literal hands its weight to the literal that it equals, or to the factor of the whole count, and
can then be replaced like any other.
"""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.arithmetic cimport Arithmetic
from cnfcount._core.base.budget cimport Arena, option, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_word
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, Literal, make_literal, to_dimacs
from cnfcount._core.formula.roles cimport COUNTED, WEIGHTED
from cnfcount._core.preprocess.state cimport State, Step
from cnfcount._core.preprocess.substitute cimport (
    Classes, FALSE, TRUE, leader_of, merge, open_classes, substitute
)
from cnfcount._core.sat.cdcl cimport SATISFIABLE, UNDECIDED, UNSATISFIABLE, solve
from cnfcount._core.sat.solver cimport (
    Solver, add_clause, add_cnf, add_to_scope, backtrack, decide, new_solver, propagate
)

cdef enum:
    WORK_PER_WEIGHT = 200


def merge_equal_literals(State state not None, int64_t probing_work, int64_t sweeping_work):
    cdef Step step = state.begin()
    cdef const Cnf* cnf = &state.clauses.cnf
    cdef Arena* arena = &step.arena
    cdef Solver* solver = new_solver(arena, cnf.num_vars)
    cdef Classes classes
    cdef int32_t index
    with nogil:
        open_classes(arena, &classes, cnf.num_vars, step.roles)
        add_cnf(solver, cnf)
        probe(solver, &classes, arena.work + probing_work)
        if sweeping_work:
            sweep(solver, cnf, &classes, sweeping_work)
        backtrack(solver, 0)
        classes.contradictory |= solver.inconsistent
        for index in range(solver.trail_size):
            merge(&classes, solver.trail[index], TRUE)
    weights, factor = gather_weights(state, step, &classes)
    with nogil:
        substitute(arena, &step.cnf, &step.removed, cnf, &classes, state.keep_models)
    state.commit(step)
    if weights:
        state.weights.update(weights)
    state.factor = factor


cdef tuple gather_weights(State state, Step step, Classes* classes):
    """The leaders' new weights, and the new factor. A class with a weight in it has a weighted leader."""
    if not state.weights or not state.budget.options.merge_weighted:
        return None, state.factor
    cdef Arithmetic arithmetic = Arithmetic(state.budget)
    cdef dict shares = {0: [state.factor]}  # by the original literal of a leader, or 0 for the constant true
    cdef Literal literal, leader
    cdef int32_t variable
    for variable in range(1, step.cnf.num_vars + 1):
        if step.roles[variable] != WEIGHTED or leader_of(classes, 2 * variable) == 2 * variable:
            continue
        spend(&step.arena, WORK_PER_WEIGHT)
        step.roles[variable] = COUNTED
        for literal in range(2 * variable, 2 * variable + 2):
            leader = leader_of(classes, literal)
            if leader == FALSE:
                continue
            key = 0 if leader == TRUE else original_of(state, leader)
            if key not in shares:
                shares[key] = [state.weights[key]]
            shares[key].append(state.weights[original_of(state, literal)])
    cdef dict weights = {}
    for key, factors in shares.items():
        spend(&step.arena, WORK_PER_WEIGHT * (len(factors) - 1))
        weights[key] = arithmetic.product(*factors)
    factor = weights.pop(0)
    return weights, factor


cdef inline int32_t original_of(State state, Literal literal) noexcept:
    return to_dimacs(make_literal(state.numbering.originals[literal >> 1], literal & 1))


cdef int add_fact(Solver* solver, const Literal* literals, int size) except -1 nogil:
    add_clause(solver, literals, size)
    if not solver.inconsistent and propagate(solver):
        solver.inconsistent = True
    return 0


cdef int probe(Solver* solver, Classes* classes, int64_t deadline) except -1 nogil:
    cdef int32_t* implied_by = zeroed_ints(solver.arena, 2 * solver.num_vars + 2)
    cdef Ints facts = Ints(NULL, 0, 0)
    cdef int32_t variable, index, start
    cdef Literal literal
    cdef int sign
    for variable in range(1, solver.num_vars + 1):
        if solver.inconsistent or solver.arena.work > deadline:
            break
        if solver.values[2 * variable] or leader_of(classes, 2 * variable) != 2 * variable:
            continue
        facts.size = 0
        start = solver.trail_size
        for sign in range(2):
            decide(solver, make_literal(variable, sign))
            if propagate(solver):
                push_int(solver.arena, &facts, make_literal(variable, not sign))
                break
            for index in range(start + 1, solver.trail_size):
                literal = solver.trail[index]
                if sign == 0:
                    implied_by[literal] = variable
                elif implied_by[literal] == variable:
                    push_int(solver.arena, &facts, literal)
                elif implied_by[literal ^ 1] == variable:
                    merge(classes, literal ^ 1, 2 * variable)
            backtrack(solver, 0)
        for index in range(facts.size):
            add_fact(solver, facts.data + index, 1)
    return 0


cdef struct Sweep:
    Solver* solver
    Ints open  # a literal of each variable in question, true in the first model
    int32_t* partners  # by variable: an earlier open literal, or TRUE, that has agreed with it in every model
    int32_t* successors  # by variable, during `refine`: the first literal that left its class
    Stream stream


cdef int sweep(Solver* solver, const Cnf* cnf, Classes* classes, int64_t work) except -1 nogil:
    cdef Arena* arena = solver.arena
    cdef int64_t deadline = arena.work + work, index
    cdef int64_t question_work = <int64_t>(work * option(arena, "sweep_share"))
    cdef Sweep state
    cdef Literal literal, partner
    cdef int32_t variable
    cdef int answer
    for index in range(cnf.literals.size):
        add_to_scope(solver, cnf.literals.data[index] >> 1)
    if solve(solver, NULL, 0, work) != SATISFIABLE:
        return 0
    state.solver = solver
    state.open = Ints(NULL, 0, 0)
    state.partners = zeroed_ints(arena, solver.num_vars + 1)
    state.successors = zeroed_ints(arena, solver.num_vars + 1)
    open_stream(&state.stream, 0, 0)
    for variable in range(1, solver.num_vars + 1):
        if solver.in_scope[variable] and leader_of(classes, 2 * variable) == 2 * variable:
            push_int(arena, &state.open, make_literal(variable, solver.values[2 * variable] < 0))
    for index in range(state.open.size):
        literal = state.open.data[index]
        answer = SATISFIABLE
        while answer == SATISFIABLE and state.partners[literal >> 1] != literal and arena.work < deadline:
            partner = state.partners[literal >> 1]
            answer = separate(&state, partner, literal ^ 1, question_work)
            if answer == UNSATISFIABLE and partner != TRUE:
                answer = separate(&state, partner ^ 1, literal, question_work)
            if answer == SATISFIABLE:
                refine(&state, index)
            elif answer == UNSATISFIABLE:
                merge(classes, literal, partner)
    return 0


cdef int separate(Sweep* state, Literal first, Literal second, int64_t work) except -1 nogil:
    """Look for a model with both literals. If there is none, the solver is told so."""
    cdef Literal[2] pair = [second, first]
    cdef int size = 1 if first == TRUE else 2
    cdef int answer = solve(state.solver, pair, size, work)
    if answer == UNSATISFIABLE:
        pair[0] ^= 1
        pair[1] ^= 1
        add_fact(state.solver, pair, size)
    elif answer == UNDECIDED:
        backtrack(state.solver, 0)
    return answer


cdef int refine(Sweep* state, int64_t start) except -1 nogil:
    """Split the classes by the model on the trail, and make the next model unlike it."""
    cdef Solver* solver = state.solver
    cdef int64_t index
    cdef Literal literal, partner
    for index in range(start, state.open.size):
        state.successors[state.partners[state.open.data[index] >> 1] >> 1] = 0
    for index in range(start, state.open.size):
        literal = state.open.data[index]
        partner = state.partners[literal >> 1]
        if solver.values[literal] != (1 if partner == TRUE else solver.values[partner]):
            if state.successors[partner >> 1] == 0:
                state.successors[partner >> 1] = literal
            state.partners[literal >> 1] = state.successors[partner >> 1]
    backtrack(solver, 0)
    for index in range(state.open.size):
        literal = state.open.data[index]
        solver.phases[literal >> 1] = random_word(&state.stream) & 1
        if state.partners[literal >> 1] == TRUE:
            solver.phases[literal >> 1] = (literal & 1) ^ 1
    return spend(solver.arena, 4 * state.open.size)
