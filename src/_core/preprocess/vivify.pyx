"""Vivification: dropping the clauses and literals that propagation shows to be redundant.

With a clause taken out, its literals are falsified one by one. A conflict, or one of them turning true, shows
that the other clauses imply it; one turning false can be left out of it. Either way the models stay the same,
and the formula's graph loses edges.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.lists cimport List, remove_item
from cnfcount._core.base.sorting cimport sort_ints, sort_words
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport Cnf, Literal, append_clause, clause_at, clause_size
from cnfcount._core.preprocess.state cimport State, Step
from cnfcount._core.sat.solver cimport (
    CLAUSE_HEADER, Solver, attach, backtrack, decide, new_solver, propagate
)


def vivify(State state not None, int64_t work):
    """Unit clauses take no part, so propagate them first."""
    cdef Step step = state.begin()
    with nogil:
        vivify_all(&step.arena, &step.cnf, &state.clauses.cnf, work)
    state.commit(step)


cdef int vivify_all(Arena* arena, Cnf* target, const Cnf* source, int64_t work) except -1 nogil:
    cdef Solver* solver = new_solver(arena, source.num_vars)
    cdef int32_t* stored = zeroed_ints(arena, source.num_clauses)
    cdef int32_t* occurrences = zeroed_ints(arena, 2 * source.num_vars + 2)
    cdef uint64_t* longest_last = zeroed_words(arena, source.num_clauses)
    cdef Words ranked = Words(NULL, 0, 0)
    cdef Ints kept = Ints(NULL, 0, 0)
    cdef int64_t place, clause, index, size, deadline = arena.work + work
    cdef Literal* literals
    for clause in range(source.num_clauses):
        literals, size = clause_at(source, clause), clause_size(source, clause)
        spend(arena, 8 + size)
        longest_last[clause] = <uint64_t>size << 32 | clause
        if size > 1:
            stored[clause] = attach(solver, literals, size, 0)
        for index in range(size):
            occurrences[literals[index]] += 1
    sort_words(arena, longest_last, source.num_clauses)
    for place in range(source.num_clauses - 1, -1, -1):
        clause = longest_last[place] & 0xffffffffULL
        literals, size = clause_at(source, clause), clause_size(source, clause)
        if size < 2 or arena.work > deadline:
            append_clause(arena, target, literals, size)
            continue
        ranked.size = kept.size = 0
        for index in range(size):
            push_word(arena, &ranked, <uint64_t>occurrences[literals[index]] << 32 | literals[index])
        sort_words(arena, ranked.data, size)
        detach(solver, literals, size, stored[clause])
        if not is_implied(solver, &ranked, &kept) or kept.size < size:
            backtrack(solver, 0)
            sort_ints(arena, kept.data, kept.size)
            append_clause(arena, target, kept.data, kept.size)
            if kept.size > 1:
                attach(solver, kept.data, kept.size, 0)
        backtrack(solver, 0)
    return 0


cdef void detach(Solver* solver, const Literal* literals, int64_t size, int32_t clause) noexcept nogil:
    cdef List* watches
    cdef int32_t side, index
    for side in range(2):
        if size == 2:
            remove_item(&solver.implications[literals[side]], literals[1 - side])
            solver.arena.work += solver.implications[literals[side]].size >> 2
            continue
        watches = &solver.watches[solver.store.data[clause + CLAUSE_HEADER + side]]
        index = 0
        while watches.data[index + 1] != clause:
            index += 2
        solver.arena.work += index >> 2
        watches.size -= 2
        watches.data[index] = watches.data[watches.size]
        watches.data[index + 1] = watches.data[watches.size + 1]


cdef int is_implied(Solver* solver, const Words* ranked, Ints* kept) except -1 nogil:
    """Falsify the literals, commonest first. `kept` gets a clause that follows from this one and the others.

    If the others imply the clause by way of a shorter one, the shorter one is kept, as it propagates more.
    """
    cdef int64_t index
    cdef Literal literal
    for index in range(ranked.size - 1, -1, -1):
        literal = <Literal>ranked.data[index]
        if solver.values[literal] < 0:
            continue
        push_int(solver.arena, kept, literal)
        if solver.values[literal] > 0:
            return True
        decide(solver, literal ^ 1)
        if propagate(solver):
            return True
    return False
