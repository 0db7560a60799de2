"""The families M_0 .. M_7 of a 2-CNF (Cardinal, Nummenpalo and Welzl, proof of Theorem 7).

An i-star is i clauses that share one variable, its centre, and it is monotone if they share a literal. A
triangle is three clauses on three variables. The members of a family share no variable.

    M_0   single clauses: none can be added, and none can be traded for two
    M_1   as many as possible grown into triangles or non-monotone 2-stars
    M_i   as many monotone (i-1)-stars as possible grown into monotone i-stars

Growth only ever takes up variables, so what cannot grow now never can, and one pass makes each family. It
follows that in M_j only the centres of j-stars and of non-monotone 2-stars share a clause with an outsider.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport has_bit
from cnfcount._core.base.budget cimport Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Words, push_word, zeroed_ints
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, append_clause, clause_at, clause_size, variable_of
)
from cnfcount._core.formula.disjoint cimport DisjointSet, find_disjoint, take
from cnfcount._core.formula.occurrences cimport clauses_by_literal

cdef enum:
    TOP = 7
    TRIANGLE = 8  # the kinds 1 .. 7 are the monotone stars of that size
    MIXED = 9  # a non-monotone 2-star
    NONE = -1

TOP_LEVEL = TOP


cdef class Families(Workspace):
    """Every clause must have two literals."""

    cdef Clauses store
    cdef const Cnf* cnf
    cdef List* incidence
    cdef DisjointSet base  # M_0, and in `taken` the variables of the latest family
    cdef uint8_t* kinds  # by member
    cdef Literal* centres  # by member, once it is a monotone star of two or more clauses
    cdef Words chosen  # the clauses of the families, those of M_0 first, then what M_1 adds, and so on
    cdef int64_t[TOP + 1] sizes  # how many of them each family has

    def __init__(self, Budget budget, Clauses clauses not None):
        cdef int64_t clause
        Workspace.__init__(self, budget)
        self.store = clauses
        self.cnf = &clauses.cnf
        for clause in range(self.cnf.num_clauses):
            if clause_size(self.cnf, clause) != 2:
                raise ValueError("every clause must have two literals")
        with nogil:
            self.incidence = clauses_by_literal(&self.arena, self.cnf)
            self.match()
            self.grow()

    def clauses(self, int level):
        """The clauses of M_level, as a store over the same variables."""
        cdef Clauses result = Clauses(self.budget, self.cnf.num_vars)
        cdef int64_t index
        for index in range(self.size_of(level)):
            append_clause(&result.arena, &result.cnf, clause_at(self.cnf, self.chosen.data[index]), 2)
            spend(&self.arena, 4)
        return result

    def border(self, int level):
        """The paper's W': the variables of M_level that share a clause with a variable outside it."""
        cdef Workspace scratch = Workspace(self.budget)
        cdef uint64_t* inside = <uint64_t*>allocate_zeros(&scratch.arena, self.cnf.num_vars // 8 + 8)
        cdef int64_t index
        cdef int32_t first, second
        for index in range(self.size_of(level)):
            take(inside, clause_at(self.cnf, self.chosen.data[index]), 2)
        found = set()
        for index in range(self.cnf.num_clauses):
            first = variable_of(clause_at(self.cnf, index)[0])
            second = self.partner(index, first)
            if has_bit(inside, first) != has_bit(inside, second):
                found.add(first if has_bit(inside, first) else second)
            spend(&self.arena, 4)
        return sorted(found)

    def census(self):
        """What M_7 holds: the paper's [s_1, ..., s_7], t and q."""
        cdef int64_t[MIXED + 1] counts
        cdef int64_t member
        memset(counts, 0, sizeof(counts))
        for member in range(self.base.members.size):
            counts[self.kinds[member]] += 1
        return [counts[member] for member in range(1, TOP + 1)], counts[TRIANGLE], counts[MIXED]

    cdef int64_t size_of(self, int level) except -1:
        if not 0 <= level <= TOP:
            raise ValueError(f"there is no family {level}")
        return self.sizes[level]

    cdef inline int32_t partner(self, int64_t clause, int32_t variable) noexcept nogil:
        """The clause's other variable."""
        cdef const Literal* ends = clause_at(self.cnf, clause)
        return variable_of(ends[0]) + variable_of(ends[1]) - variable

    cdef int64_t way_out(self, Literal literal, int32_t avoided) except -2 nogil:
        """A clause with this literal whose other variable is neither taken nor `avoided`; or NONE."""
        cdef List* clauses = &self.incidence[literal]
        cdef int32_t index, other
        spend(&self.arena, 2 * <int64_t>clauses.size + 1)
        for index in range(clauses.size):
            other = self.partner(clauses.data[index], variable_of(literal))
            if other != avoided and not has_bit(self.base.taken, other):
                return clauses.data[index]
        return NONE

    cdef int64_t any_way_out(self, int32_t variable, int32_t avoided) except -2 nogil:
        cdef int64_t clause = self.way_out(2 * variable, avoided)
        return clause if clause != NONE else self.way_out(2 * variable + 1, avoided)

    cdef int add(self, int64_t clause) except -1 nogil:
        take(self.base.taken, clause_at(self.cnf, clause), 2)
        return push_word(&self.arena, &self.chosen, clause)

    cdef int match(self) except -1 nogil:
        """Make M_0. A clause that a trade brings in has an end with no outside neighbour, so it stays."""
        cdef int64_t member, first, second
        cdef const Literal* ends
        cdef int32_t outsider
        cdef int side
        find_disjoint(&self.arena, self.cnf, &self.base, 0, self.cnf.num_clauses + 1)
        for member in range(self.base.members.size):
            ends = clause_at(self.cnf, self.base.members.data[member])
            for side in range(2):
                first = self.any_way_out(variable_of(ends[side]), 0)
                if first == NONE:
                    break
                outsider = self.partner(first, variable_of(ends[side]))
                second = self.any_way_out(variable_of(ends[1 - side]), outsider)
                if second != NONE:
                    take(self.base.taken, clause_at(self.cnf, first), 2)
                    take(self.base.taken, clause_at(self.cnf, second), 2)
                    self.base.members.data[member] = first
                    push_word(&self.arena, &self.base.members, second)
                    break
        for member in range(self.base.members.size):
            self.add(self.base.members.data[member])
        self.sizes[0] = self.chosen.size
        return 0

    cdef int grow(self) except -1 nogil:
        cdef int64_t member, members = self.base.members.size
        cdef int level
        self.kinds = <uint8_t*>allocate_zeros(&self.arena, members)
        self.centres = zeroed_ints(&self.arena, members)
        for member in range(members):
            self.kinds[member] = self.close_or_mix(clause_at(self.cnf, self.base.members.data[member]))
        self.sizes[1] = self.chosen.size
        for level in range(2, TOP + 1):
            for member in range(members):
                if self.kinds[member] == level - 1:
                    self.kinds[member] += self.add_ray(member)
            self.sizes[level] = self.chosen.size
        return 0

    cdef int close_or_mix(self, const Literal* ends) except -1 nogil:
        """Grow a single clause for M_1 if it can be done, and return its kind."""
        cdef int64_t first = self.any_way_out(variable_of(ends[0]), 0)
        cdef int64_t second = self.any_way_out(variable_of(ends[1]), 0)
        cdef int side
        if first != NONE and second != NONE:  # they meet, or M_0 would have traded the clause for them
            self.add(first)
            self.add(second)
            return TRIANGLE
        for side in range(2):
            first = self.way_out(ends[side] ^ 1, 0)
            if first != NONE:
                self.add(first)
                return MIXED
        return 1

    cdef int add_ray(self, int64_t member) except -1 nogil:
        """Returns whether a monotone star gained a clause. Either literal of a 1-star may be its centre."""
        cdef const Literal* ends = clause_at(self.cnf, self.base.members.data[member])
        cdef int64_t clause
        cdef int side
        for side in range(2):
            if self.centres[member] == 0 or self.centres[member] == ends[side]:
                clause = self.way_out(ends[side], 0)
                if clause != NONE:
                    self.centres[member] = ends[side]
                    self.add(clause)
                    return 1
        return 0
