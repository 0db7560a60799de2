"""The state of a clause-learning solver: the trail, two watched literals a clause, and the clause store.

The design is MiniSat's (Een and Sorensson), with binary clauses kept apart and learnt clauses judged by their
glue (Audemard and Simon). Learning and the search loop are in cdcl.pyx. The component counter drives the same
state with its own loop.
"""

from libc.stdint cimport INT32_MAX, int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memmove

from cnfcount._core.base.budget cimport Arena, Budget, allocate_zeros, release, spend
from cnfcount._core.base.heap cimport open_heap
from cnfcount._core.base.lists cimport List, empty_lists, push_item, push_pair, remove_item
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, reserve_ints, zeroed_ints
from cnfcount._core.formula.checks cimport check_index
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size


cdef int read_options(Solver* solver) except -1 with gil:
    options = (<Budget>solver.arena.limits.budget).options
    solver.decay = options.activity_decay
    solver.tuning = Tuning(
        options.reduce_first, options.reduce_growth, options.reduce_longest, options.permanent_glue,
        options.minimize_depth, options.restart_conflicts, options.restart_recent, options.restart_usual,
        options.restart_margin)
    return 0


cdef Solver* new_solver(Arena* arena, int32_t num_vars) except NULL nogil:
    """A solver with no clauses and no variable in scope. It lives as long as the arena."""
    cdef Solver* solver = <Solver*>allocate_zeros(arena, sizeof(Solver))
    cdef int64_t slots = <int64_t>num_vars + 1
    solver.arena = arena
    solver.num_vars = num_vars
    solver.values = <int8_t*>allocate_zeros(arena, 2 * slots)
    solver.levels = zeroed_ints(arena, slots)
    solver.reasons = zeroed_ints(arena, slots)
    solver.phases = <uint8_t*>allocate_zeros(arena, slots)
    solver.in_scope = <uint8_t*>allocate_zeros(arena, slots)
    solver.marks = <uint8_t*>allocate_zeros(arena, slots)
    solver.activity = <double*>allocate_zeros(arena, slots * sizeof(double))
    solver.increment = 1
    read_options(solver)
    open_heap(arena, &solver.heap, num_vars, solver.activity)
    solver.trail = zeroed_ints(arena, slots)
    solver.implications = empty_lists(arena, 2 * slots)
    solver.watches = empty_lists(arena, 2 * slots)
    solver.next_reduction = solver.tuning.reduce_first
    return solver


cdef inline int watch(Solver* solver, int32_t clause) except -1 nogil:
    cdef Literal* literals = solver.store.data + clause + CLAUSE_HEADER
    push_pair(solver.arena, &solver.slab, &solver.watches[literals[0]], literals[1], clause)
    return push_pair(solver.arena, &solver.slab, &solver.watches[literals[1]], literals[0], clause)


cdef int32_t attach(Solver* solver, const Literal* literals, int64_t size, int32_t glue) except? -1 nogil:
    """Store two or more literals, watching the first two. Returns the clause as the first one's reason."""
    cdef int64_t clause = solver.store.size, index
    cdef int32_t* fields
    if size == 2:
        push_item(solver.arena, &solver.slab, &solver.implications[literals[0]], literals[1])
        push_item(solver.arena, &solver.slab, &solver.implications[literals[1]], literals[0])
        return binary_reason(literals[1])
    check_index(clause + CLAUSE_HEADER + size)
    reserve_ints(solver.arena, &solver.store, clause + CLAUSE_HEADER + size)
    solver.store.size += CLAUSE_HEADER + size
    fields = solver.store.data + clause
    fields[<int>SIZE_FIELD] = <int32_t>size
    fields[<int>GLUE_FIELD] = glue
    fields[<int>USED_FIELD] = <int32_t>solver.conflicts
    for index in range(size):
        fields[CLAUSE_HEADER + index] = literals[index]
    watch(solver, <int32_t>clause)
    return <int32_t>clause


cdef int add_clause(Solver* solver, const Literal* literals, int64_t size) except -1 nogil:
    """Backtrack to the root and add a clause that has no variable twice."""
    backtrack(solver, 0)
    if not add_under_decisions(solver, literals, size):
        solver.inconsistent = True
    return 0


cdef int add_under_decisions(Solver* solver, const Literal* literals, int64_t size) except -1 nogil:
    """Add a clause that is to hold as long as the present decisions do. Returns false if they falsify it.

    Every level must have a decision. The first two literals that are unassigned are the ones watched.
    """
    cdef Ints* kept = &solver.explanation
    cdef int64_t index
    spend(solver.arena, 4 * size + 8)
    kept.size = 0
    for index in range(size):
        if solver.values[literals[index]] > 0:
            return True
        if solver.values[literals[index]] == 0:
            push_int(solver.arena, kept, literals[index])
    if kept.size == 1:
        assign(solver, kept.data[0], NO_REASON)
    elif kept.size > 1:
        for index in range(solver.level):
            push_int(solver.arena, kept, solver.decisions.data[index] ^ 1)
        attach(solver, kept.data, kept.size, 0)
    return kept.size > 0


cdef int add_cnf(Solver* solver, const Cnf* cnf) except -1 nogil:
    """Add the clauses of a normal store, and propagate its units."""
    cdef int64_t clause
    for clause in range(cnf.num_clauses):
        add_clause(solver, clause_at(cnf, clause), clause_size(cnf, clause))
    if not solver.inconsistent and propagate(solver):
        solver.inconsistent = True
    return 0


cdef int propagate(Solver* solver) except -1 nogil:
    """Assign what is implied. Returns true on a conflict."""
    cdef Literal falsified
    while True:
        while solver.propagated < solver.trail_size:
            falsified = solver.trail[solver.propagated] ^ 1
            solver.propagated += 1
            spend(solver.arena, 3 + solver.implications[falsified].size + solver.watches[falsified].size)
            if visit_implications(solver, falsified) or visit_watches(solver, falsified):
                return True
        if solver.theory == NULL:
            return False
        if solver.propagate_theory(solver):
            return True
        if solver.propagated == solver.trail_size:
            return False


cdef inline bint visit_implications(Solver* solver, Literal falsified) noexcept nogil:
    cdef List implied = solver.implications[falsified]
    cdef int8_t* values = solver.values
    cdef int32_t index
    cdef Literal literal
    for index in range(implied.size):
        literal = implied.data[index]
        if values[literal] > 0:
            continue
        if values[literal] < 0:
            solver.binary_conflict[0] = literal
            solver.binary_conflict[1] = falsified
            solver.conflict = solver.binary_conflict
            solver.conflict_size = 2
            return True
        assign(solver, literal, binary_reason(falsified))
    return False


cdef inline int visit_watches(Solver* solver, Literal falsified) except -1 nogil:
    cdef List* watches = &solver.watches[falsified]
    cdef int8_t* values = solver.values
    cdef int32_t* store = solver.store.data
    cdef int32_t* read = watches.data
    cdef int32_t* write = read
    cdef int32_t* end = read + watches.size
    cdef Literal* literals
    cdef Literal other
    cdef int32_t clause, index, size
    cdef bint conflict = False
    cdef int64_t work = 0
    while read != end:
        other = write[0] = read[0]
        clause = write[1] = read[1]
        read += 2
        write += 2
        if values[other] > 0:
            continue
        literals = store + clause + CLAUSE_HEADER
        other = (write - 2)[0] = literals[0] ^ literals[1] ^ falsified
        if values[other] > 0:
            continue
        size = store[clause + SIZE_FIELD]
        index = 2
        while index < size and values[literals[index]] < 0:
            index += 1
        work += index
        literals[0] = other
        if index < size:
            literals[1] = literals[index]
            literals[index] = falsified
            push_pair(solver.arena, &solver.slab, &solver.watches[literals[1]], other, clause)
            write -= 2
            continue
        literals[1] = falsified
        if values[other] == 0:
            assign(solver, other, clause)
            continue
        solver.conflict = literals
        solver.conflict_size = size
        conflict = True
        memmove(write, read, (end - read) * sizeof(int32_t))
        write += end - read
        break
    watches.size = <int32_t>(write - watches.data)
    solver.arena.work += work
    return conflict


cdef inline bint is_reason(Solver* solver, int32_t clause) noexcept nogil:
    cdef Literal first = solver.store.data[clause + CLAUSE_HEADER]
    return solver.values[first] > 0 and solver.reasons[first >> 1] == clause


cdef inline bint is_satisfied(Solver* solver, int32_t clause) noexcept nogil:
    cdef int32_t index
    for index in range(solver.store.data[clause + SIZE_FIELD]):
        if solver.values[solver.store.data[clause + CLAUSE_HEADER + index]] > 0:
            return True
    return False


cdef int reduce_clauses(Solver* solver) except -1 nogil:
    """Drop the less useful half of the learnt clauses, and at the root all satisfied ones. Clauses move."""
    cdef Words ranked = Words(NULL, 0, 0)
    cdef int32_t clause = 0, age
    cdef int32_t* fields
    cdef int64_t interval = min(solver.tuning.reduce_first + solver.tuning.reduce_growth * solver.reductions,
                                solver.tuning.reduce_longest)
    cdef int64_t index
    cdef uint64_t badness
    while clause < solver.store.size:
        fields = solver.store.data + clause
        spend(solver.arena, 8)
        if is_reason(solver, clause):
            pass
        elif solver.level == 0 and is_satisfied(solver, clause):
            fields[<int>GLUE_FIELD] = -1
        elif fields[<int>GLUE_FIELD] > solver.tuning.permanent_glue:
            age = <int32_t>((solver.conflicts - fields[<int>USED_FIELD]) & INT32_MAX)
            badness = min(<int64_t>fields[<int>GLUE_FIELD] * (age + interval // 8), INT32_MAX)
            push_word(solver.arena, &ranked, badness << 32 | <uint64_t>clause)
        clause += CLAUSE_HEADER + fields[<int>SIZE_FIELD]
    sort_words(solver.arena, ranked.data, ranked.size)
    for index in range(ranked.size // 2, ranked.size):
        solver.store.data[<int32_t>ranked.data[index] + GLUE_FIELD] = -1
    release(solver.arena, ranked.data)
    solver.reductions += 1
    solver.next_reduction = solver.conflicts + interval
    return collect_garbage(solver)


cdef int drop_clauses_with(Solver* solver, Literal literal) except -1 nogil:
    """Backtrack to the root, where the literal must be unassigned, and delete every clause that holds it."""
    cdef List* partners = &solver.implications[literal]
    cdef int32_t clause = 0, index, size
    cdef bint dropped = False
    backtrack(solver, 0)
    for index in range(partners.size):
        remove_item(&solver.implications[partners.data[index]], literal)
    partners.size = 0
    while clause < solver.store.size:
        size = solver.store.data[clause + SIZE_FIELD]
        spend(solver.arena, size)
        for index in range(size):
            if solver.store.data[clause + CLAUSE_HEADER + index] == literal:
                solver.store.data[clause + GLUE_FIELD] = -1
                dropped = True
        clause += CLAUSE_HEADER + size
    return collect_garbage(solver) if dropped else 0


cdef int collect_garbage(Solver* solver) except -1 nogil:
    cdef int32_t read = 0, write = 0, length
    cdef int32_t* store = solver.store.data
    cdef int64_t literal
    for literal in range(2 * <int64_t>solver.num_vars + 2):
        solver.watches[literal].size = 0
    while read < solver.store.size:
        length = CLAUSE_HEADER + store[read + SIZE_FIELD]
        spend(solver.arena, length)
        if store[read + GLUE_FIELD] >= 0:
            if is_reason(solver, read):
                solver.reasons[store[read + CLAUSE_HEADER] >> 1] = write
            memmove(store + write, store + read, length * sizeof(int32_t))
            watch(solver, write)
            write += length
        read += length
    solver.store.size = write
    return 0
