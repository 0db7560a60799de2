"""Cache entries and learnt clauses on their way from one thread's counter to the others.

An entry takes far longer to compute than to copy, so each counter keeps a cache of its own and no lookup
needs a lock. But an entry is in doubt while a sibling component may have no model (see search.pyx), and a
copy cannot be taken back. So a second solver first finds a model under the search's decisions: every sibling
then has one.
"""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Workspace, spend
from cnfcount._core.base.vectors cimport Ints, push_int
from cnfcount._core.sat.cdcl cimport SATISFIABLE, solve, solver_for
from cnfcount._core.sat.solver cimport Solver, attach
from cnfcount._core.topdown.search cimport FIRST_BRANCH, Frame, SECOND_BRANCH, Search

cdef enum:
    SEARCH_PER_CHECK = 8  # the ratio of their work, at least
    MOST_UNREDUCED = 30000  # lessons; only a search's own conflicts make it drop learnt clauses


cdef class Parcel(Workspace):
    @property
    def size(self):
        """In bytes."""
        return 8 * self.entries.capacity + 4 * self.lessons.capacity


cdef int cache_is_right(Witness* witness, Search* search, const Ints* cube) except -1 nogil:
    """Whether a little work shows that no entry is in doubt."""
    cdef int64_t start = search.arena.work, index, depth = search.depth
    cdef Frame* frame
    if search.cache_in_doubt:
        return False
    if search.done or search.solver.conflicts + witness.lessons_taken == 0:
        return True
    if start - witness.last_end < SEARCH_PER_CHECK * witness.last_cost:
        return False
    if witness.solver == NULL:
        witness.solver = solver_for(search.arena, witness.cnf)
    while depth >= 0 and <int64_t>search.cache.marks.data[depth] == search.cache.log.size:
        depth -= 1  # this branch has stored nothing
    witness.assumptions.size = 0
    for index in range(cube.size):
        push_int(search.arena, &witness.assumptions, cube.data[index])
    for index in range(depth + 1):
        frame = search.frames + index
        if frame.stage == FIRST_BRANCH or frame.stage == SECOND_BRANCH:
            push_int(search.arena, &witness.assumptions, frame.decision ^ (frame.stage == SECOND_BRANCH))
    cdef int answer = solve(witness.solver, witness.assumptions.data, <int32_t>witness.assumptions.size,
                            2 * (start - witness.last_end) // SEARCH_PER_CHECK)
    witness.last_end = search.arena.work
    witness.last_cost = witness.last_end - start
    return answer == SATISFIABLE


cdef int take_lessons(Witness* witness, Solver* solver, const Ints* lessons) except -1 nogil:
    """Attach the clauses that have two literals that are not false, and so imply nothing just now."""
    cdef Ints* clause = &solver.learnt
    cdef int64_t start = 0, index, free
    cdef int32_t literal
    if witness.reductions_seen != solver.reductions:
        witness.reductions_seen, witness.taken_before_reduction = solver.reductions, witness.lessons_taken
    while start < lessons.size and witness.lessons_taken - witness.taken_before_reduction < MOST_UNREDUCED:
        clause.size = free = 0
        for index in range(lessons.data[start]):
            literal = lessons.data[start + 2 + index]
            push_int(solver.arena, clause, literal)
            if solver.values[literal] >= 0:
                clause.data[index], clause.data[free] = clause.data[free], literal
                free += 1
        if free >= 2:
            attach(solver, clause.data, clause.size, lessons.data[start + 1])
            witness.lessons_taken += 1
        spend(solver.arena, 8 + 2 * clause.size)
        start += 2 + clause.size
    return 0
