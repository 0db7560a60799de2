"""2-SAT in linear time, by Aspvall, Plass and Tarjan.

The clause (a b) is the two implications not a -> b and not b -> a. There is no model exactly if a literal and
its negation imply each other. Tarjan's search completes a strongly connected component only after all that it
implies, so making each literal true whose component is completed before its negation's breaks no implication.
"""

from libc.stdint cimport INT32_MAX, int8_t, int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport has_bit, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, release, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, clause_at, clause_size
from cnfcount._core.formula.occurrences cimport clauses_by_literal, release_lists
from cnfcount._core.sat.propagation cimport model_to_python


cdef struct Search:
    const Cnf* cnf
    List* occurrences
    int32_t* low  # by literal: 0 before its visit, then the earliest visit it reaches, at last INT32_MAX
    int32_t* visit  # by literal: when it was visited; once completed, the same for its whole component
    int32_t* cursor  # by literal: how many of its implications have been followed
    Literal* path
    Literal* pending  # visited, and in no completed component
    int32_t num_pending
    int32_t clock
    int32_t components


cdef int solve_two_cnf(Arena* arena, const Cnf* cnf, int8_t* values) except -1 nogil:
    cdef Search search
    cdef int64_t clause, size = 2 * <int64_t>cnf.num_vars + 2
    cdef Literal literal
    cdef bint satisfiable = True
    for clause in range(cnf.num_clauses):
        if clause_size(cnf, clause) == 0:
            return 0
    search.cnf = cnf
    search.occurrences = clauses_by_literal(arena, cnf)
    search.low = zeroed_ints(arena, 5 * size)
    search.visit = search.low + size
    search.path = search.visit + size
    search.pending = search.path + size
    search.cursor = search.pending + size
    search.num_pending = search.clock = search.components = 0
    for literal in range(2, size):
        if search.low[literal] == 0:
            explore(arena, &search, literal)
    for literal in range(2, size, 2):
        satisfiable &= search.visit[literal] != search.visit[literal + 1]
    if satisfiable:
        for literal in range(2, size):
            if values[literal] == 0:
                values[literal] = 1 if search.visit[literal] < search.visit[literal ^ 1] else -1
    release(arena, search.low)
    release_lists(arena, search.occurrences)
    return satisfiable


cdef int explore(Arena* arena, Search* search, Literal start) except -1 nogil:
    """Complete the components of all that `start` implies."""
    cdef int64_t clause, depth = 0
    cdef Literal literal, implied
    cdef const Literal* literals
    search.path[0] = start
    while depth >= 0:
        spend(arena, 6)
        literal = search.path[depth]
        if search.low[literal] == 0:
            search.clock += 1
            search.low[literal] = search.visit[literal] = search.clock
            search.pending[search.num_pending] = literal
            search.num_pending += 1
        if search.cursor[literal] == search.occurrences[literal ^ 1].size:
            if search.low[literal] == search.visit[literal]:
                complete_component(search, literal)
            depth -= 1
            continue
        clause = search.occurrences[literal ^ 1].data[search.cursor[literal]]
        literals = clause_at(search.cnf, clause)
        implied = literals[0] if literals[0] != literal ^ 1 else literals[clause_size(search.cnf, clause) - 1]
        if search.low[implied] == 0:  # the cursor stays, so the same implication is read again on return
            depth += 1
            search.path[depth] = implied
        else:
            search.low[literal] = min(search.low[literal], search.low[implied])
            search.cursor[literal] += 1
    return 0


cdef void complete_component(Search* search, Literal first) noexcept nogil:
    cdef Literal member = 0
    search.components += 1
    while member != first:
        search.num_pending -= 1
        member = search.pending[search.num_pending]
        search.low[member] = INT32_MAX
        search.visit[member] = search.components


def two_cnf_model(Budget budget not None, Clauses clauses not None):
    """A model of a normal store whose clauses have at most two literals, or None if it has none."""
    cdef Workspace space = Workspace(budget)
    cdef int8_t* values = <int8_t*>allocate_zeros(&space.arena, 2 * <int64_t>clauses.cnf.num_vars + 2)
    cdef int64_t clause
    cdef bint satisfiable
    cdef uint64_t* units = zeroed_words(&space.arena, words_for(2 * <int64_t>clauses.cnf.num_vars + 2))
    cdef bint clashes = False
    for clause in range(clauses.cnf.num_clauses):
        if clause_size(&clauses.cnf, clause) > 2:
            raise ValueError("a 2-CNF has no clause of more than two literals")
        if clause_size(&clauses.cnf, clause) == 1:
            set_bit(units, clause_at(&clauses.cnf, clause)[0])
            clashes |= has_bit(units, clause_at(&clauses.cnf, clause)[0] ^ 1)
    if clashes:  # far quicker to see than the graph is to build
        return None
    with nogil:
        satisfiable = solve_two_cnf(&space.arena, &clauses.cnf, values)
    return model_to_python(&space.arena, values, clauses.cnf.num_vars) if satisfiable else None
