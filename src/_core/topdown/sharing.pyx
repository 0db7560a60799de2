"""Cache entries and learnt clauses on their way from one thread's search to the others.

An entry takes far longer to compute than to copy, so each search keeps a cache of its own and no lookup
needs a lock. But an entry may be too low while a sibling component may have no model (see search.pyx), and a
copy cannot be taken back. So a second solver first finds a model under the search's decisions: every sibling
then has one.
"""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport memory_left, option, spend
from cnfcount._core.base.vectors cimport Ints, push_int
from cnfcount._core.sat.cdcl cimport SATISFIABLE, solve, solver_for
from cnfcount._core.sat.solver cimport Solver, attach
from cnfcount._core.topdown.cache cimport adopt, settle
from cnfcount._core.topdown.search cimport FIRST_BRANCH, Frame, SECOND_BRANCH, Search


cdef int open_sharing(Sharing* sharing, Search* search) except -1 nogil:
    """From now on the search keeps its short learnt clauses for `fill_outbox`, which must be called often."""
    search.longest_export = <int32_t>option(search.arena, "share_clause_size")
    sharing.hit_rate = <int64_t>option(search.arena, "share_hit_rate")
    sharing.check_ratio = <int64_t>option(search.arena, "share_check_ratio")
    sharing.most_clauses = <int64_t>option(search.arena, "share_clauses")
    return 0


cdef int fill_outbox(Sharing* sharing, Search* search, const Ints* cube) except -1 nogil:
    """Replace the outbox's contents by what the search has found since the last call."""
    cdef Message* outbox = &sharing.outbox
    outbox.clauses, search.exports = search.exports, outbox.clauses
    search.exports.size = outbox.entries.size = 0
    if search.cache.hits * sharing.hit_rate >= search.cache.num_entries:
        if cache_is_right(sharing, search, cube):
            settle(&search.cache, search.arena, &outbox.entries, memory_left(search.arena) // 256)
    return 0


cdef int receive(Sharing* sharing, Search* search, const Message* message) except -1 nogil:
    """The sender must number the variables and the clauses as this search does."""
    adopt(&search.cache, &message.entries)
    return attach_clauses(sharing, search.solver, &message.clauses)


cdef int cache_is_right(Sharing* sharing, Search* search, const Ints* cube) except -1 nogil:
    """Whether a little work proves that no entry was made beside a sibling without models."""
    cdef int64_t start = search.arena.work, index, depth = search.depth
    cdef Frame* frame
    if search.cache_in_doubt:
        return False
    if search.done or search.solver.conflicts + sharing.clauses_received == 0:
        return True
    if start - sharing.last_check_end < sharing.check_ratio * sharing.last_check_cost:
        return False
    if sharing.checker == NULL:
        sharing.checker = solver_for(search.arena, sharing.cnf)
    while depth >= 0 and <int64_t>search.cache.marks.data[depth] == search.cache.log.size:
        depth -= 1  # this branch has stored nothing
    sharing.assumptions.size = 0
    for index in range(cube.size):
        push_int(search.arena, &sharing.assumptions, cube.data[index])
    for index in range(depth + 1):
        frame = search.frames + index
        if frame.stage == FIRST_BRANCH or frame.stage == SECOND_BRANCH:
            push_int(search.arena, &sharing.assumptions, frame.decision ^ (frame.stage == SECOND_BRANCH))
    cdef int answer = solve(sharing.checker, sharing.assumptions.data, <int32_t>sharing.assumptions.size,
                            2 * (start - sharing.last_check_end) // sharing.check_ratio)
    sharing.last_check_end = search.arena.work
    sharing.last_check_cost = sharing.last_check_end - start
    return answer == SATISFIABLE


cdef int attach_clauses(Sharing* sharing, Solver* solver, const Ints* clauses) except -1 nogil:
    """Attach those that have two literals that are not false, and so imply nothing just now.

    Only a solver's own conflicts make it drop learnt clauses, so it takes a bounded number between two drops.
    """
    cdef Ints* clause = &solver.learnt
    cdef int64_t start = 0, index, free
    cdef int32_t literal
    if sharing.reductions_seen != solver.reductions:
        sharing.reductions_seen = solver.reductions
        sharing.received_before_reduction = sharing.clauses_received
    cdef int64_t most = sharing.received_before_reduction + sharing.most_clauses
    while start < clauses.size and sharing.clauses_received < most:
        clause.size = free = 0
        for index in range(clauses.data[start]):
            literal = clauses.data[start + 2 + index]
            push_int(solver.arena, clause, literal)
            if solver.values[literal] >= 0:
                clause.data[index], clause.data[free] = clause.data[free], literal
                free += 1
        if free >= 2:
            attach(solver, clause.data, clause.size, clauses.data[start + 1])
            sharing.clauses_received += 1
        spend(solver.arena, 8 + 2 * clause.size)
        start += 2 + clause.size
    return 0
