# What follows from counting, where an encoding leaves it out.
#
# A *hole* is a set of literals of which binary clauses let at most one be true. If k clauses share no literal
# and lie within k holes, each clause has exactly one true literal, and each hole has one from those clauses.
# With fewer holes there is no model. Resolution needs exponentially many steps to find that out.

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport scramble
from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport Words, push_word, zeroed_ints
from cnfcount._core.formula.clauses cimport (
    Cnf, Literal, append_clause, clause_at, clause_size, end_clause, push_literal
)
from cnfcount._core.sat.solver cimport Solver


cdef struct Holes:
    Solver* solver  # at the root, with the units and the binary clauses
    Literal* leaders  # by literal that is unassigned: the first of its hole
    List* members  # by leader
    int32_t* is_filled  # by leader: whether a derived clause says that a member is true
    int32_t* groups  # by literal: the last group of clauses that held it
    int32_t* visits  # by leader, likewise


cdef inline int fill_holes(Solver* solver, const Cnf* pigeons, Cnf* derived) except -1 nogil:
    """Append implied clauses: short ones, and at most one long one for each of the `pigeons`."""
    cdef Arena* arena = solver.arena
    cdef Holes holes
    cdef Words keys = Words(NULL, 0, 0)
    cdef int64_t clause, start = 0, end
    cdef uint64_t signature
    cdef Literal literal
    find_holes(&holes, solver)
    for clause in range(pigeons.num_clauses):
        signature = 0
        spend(arena, 2 * clause_size(pigeons, clause))
        for literal in clause_at(pigeons, clause)[:clause_size(pigeons, clause)]:
            if solver.values[literal] > 0:
                break
            signature += scramble(holes.leaders[literal])  # which is 0 for a false literal
        else:
            push_word(arena, &keys, signature << 32 | clause)
    sort_words(arena, keys.data, keys.size)
    for end in range(1, keys.size + 1):
        if end == keys.size or keys.data[end] >> 32 != keys.data[start] >> 32:
            count_group(&holes, pigeons, keys.data + start, end - start, <int32_t>end, derived)
            start = end
    return 0


cdef inline int find_holes(Holes* holes, Solver* solver) except -1 nogil:
    """Greedily: a literal joins a hole if every member so far excludes it."""
    cdef Arena* arena = solver.arena
    cdef int64_t slots = 2 * <int64_t>solver.num_vars + 2
    cdef int32_t* excluded_by = zeroed_ints(arena, slots)  # the last member of an unbroken run that does
    cdef Slab slab = Slab(NULL, 0, 0)
    cdef Literal leader, member, previous, candidate, implied
    cdef List row
    holes[0] = Holes(solver, zeroed_ints(arena, slots), empty_lists(arena, slots), zeroed_ints(arena, slots),
                     zeroed_ints(arena, slots), zeroed_ints(arena, slots))
    for leader in range(2, slots):
        member, previous = 0 if solver.values[leader] or holes.leaders[leader] else leader, 0
        while member:
            holes.leaders[member], candidate = leader, 0
            push_item(arena, &slab, &holes.members[leader], member)
            row = solver.implications[member ^ 1]
            for implied in row.data[:row.size]:
                if previous == 0 or excluded_by[implied ^ 1] == previous:
                    excluded_by[implied ^ 1] = member
                    if solver.values[implied] == 0 and holes.leaders[implied ^ 1] == 0:
                        candidate = implied ^ 1
            spend(arena, 4 + row.size)
            member, previous = candidate, member
    return 0


cdef inline int count_group(Holes* holes, const Cnf* pigeons, const uint64_t* keys, int64_t count,
                            int32_t group, Cnf* derived) except -1 nogil:
    """The low halves of the keys are clauses that seem to meet the same holes."""
    cdef Arena* arena = holes.solver.arena
    cdef int64_t num_holes = 0
    cdef uint64_t key
    cdef Literal literal, other
    cdef Literal[2] pair
    for key in keys[:count]:
        for literal in clause_at(pigeons, <int32_t>key)[:clause_size(pigeons, <int32_t>key)]:
            if holes.leaders[literal] == 0:
                continue
            if holes.groups[literal] == group:
                return 0
            holes.groups[literal] = group
            num_holes += holes.visits[holes.leaders[literal]] != group
            holes.visits[holes.leaders[literal]] = group
    if num_holes != count:
        return end_clause(arena, derived) if num_holes < count else 0
    for key in keys[:count]:
        for literal in clause_at(pigeons, <int32_t>key)[:clause_size(pigeons, <int32_t>key)]:
            if holes.leaders[literal] == 0:
                continue
            for other in clause_at(pigeons, <int32_t>key)[:clause_size(pigeons, <int32_t>key)]:
                if literal < other:
                    pair[0], pair[1] = literal ^ 1, other ^ 1
                    append_clause(arena, derived, pair, 2)
                spend(arena, 2)
            if holes.visits[holes.leaders[literal]] == group:
                holes.visits[holes.leaders[literal]] = 0
                fill_hole(holes, holes.leaders[literal], group, derived)
    return 0


cdef inline int fill_hole(Holes* holes, Literal leader, int32_t group, Cnf* derived) except -1 nogil:
    """One of the group's literals in it is true, and so no other member is."""
    cdef Arena* arena = holes.solver.arena
    cdef List members = holes.members[leader]
    cdef Literal member
    for member in members.data[:members.size]:
        if holes.groups[member] != group:
            push_literal(arena, derived, member ^ 1)
            end_clause(arena, derived)
    if not holes.is_filled[leader]:
        holes.is_filled[leader] = True
        for member in members.data[:members.size]:
            if holes.groups[member] == group:
                push_literal(arena, derived, member)
        end_clause(arena, derived)
    return spend(arena, 2 * members.size)
