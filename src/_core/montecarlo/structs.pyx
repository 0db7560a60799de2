"""Schmitt and Wanka's structs: small sets of the widest clauses, no two sets sharing a variable.

Some variables of each struct are *closed*, and every widest clause of the formula ends up with a closed
variable, so assigning those narrows the formula. A clause that has none is merged with the structs it
touches. A few small shapes close only the variables that their clauses share; any other closes all of its
own, and never grows again.
"""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport bit, popcount
from cnfcount._core.base.budget cimport Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, append_clause, clause_at, clause_size, variable_of
)

cdef enum:
    WIDEST_MERGED = 4  # wider clauses stay single, with all their variables closed
    MOST_CLAUSES = 13  # a clause of four literals that joins four chains of three
    MOST_VARIABLES = 40


# One struct of narrow clauses, with its variables numbered from 0.
cdef struct Shape:
    int num_clauses
    int num_vars
    int32_t[MOST_VARIABLES] variables
    uint64_t[MOST_CLAUSES] positive
    uint64_t[MOST_CLAUSES] negative


cdef class Structs(Workspace):
    """A maximal family of structs. Iterating gives, as lists of literals, the assignments to the closed
    variables that falsify no clause."""

    cdef Clauses source
    cdef readonly int64_t width
    cdef readonly Clauses clauses  # those of all structs, in the formula's order
    cdef readonly list variables  # struct by struct
    cdef readonly dict shapes  # how many structs have each (variables, models, open models, closed variables)
    cdef readonly int64_t num_used  # the variables that the formula's clauses have

    # A struct is named by its newest clause, and clauses count from 1 here so that 0 is none.
    cdef int64_t* owner  # by variable
    cdef int64_t* older  # by clause: the next of its struct
    cdef uint8_t* is_member  # by clause
    cdef uint8_t* is_closed  # by variable

    # The walk over assignments.
    cdef Ints closed
    cdef int64_t* first_check  # by depth: a clause whose variables are all assigned from there on
    cdef int64_t* next_check
    cdef int8_t* values  # by variable: 0 not yet tried, 1 true, -1 false
    cdef int64_t depth

    def __init__(self, Budget budget, Clauses source not None):
        Workspace.__init__(self, budget)
        cdef const Cnf* cnf = &source.cnf
        cdef int64_t clause
        self.source = source
        self.clauses = Clauses(budget, cnf.num_vars)
        self.owner = <int64_t*>zeroed_words(&self.arena, cnf.num_vars + 1)
        self.older = <int64_t*>zeroed_words(&self.arena, cnf.num_clauses + 1)
        self.is_member = <uint8_t*>allocate_zeros(&self.arena, cnf.num_clauses + 1)
        self.is_closed = <uint8_t*>allocate_zeros(&self.arena, cnf.num_vars + 1)
        self.values = <int8_t*>allocate_zeros(&self.arena, cnf.num_vars + 1)
        with nogil:
            for clause in range(cnf.num_clauses):
                self.width = max(self.width, clause_size(cnf, clause))
            while self.width and self.scan():  # a merge can reopen a variable
                pass
            self.prepare_walk()
        self.describe()

    cdef int scan(self) except -1 nogil:
        cdef const Cnf* cnf = &self.source.cnf
        cdef int64_t clause, index
        cdef bint changed = False
        for clause in range(cnf.num_clauses):
            spend(&self.arena, 1 + clause_size(cnf, clause))
            if clause_size(cnf, clause) == self.width:
                for index in range(self.width):
                    if self.is_closed[variable_of(clause_at(cnf, clause)[index])]:
                        break
                else:
                    self.merge(clause + 1)
                    changed = True
        return changed

    cdef void merge(self, int64_t newest) noexcept nogil:
        cdef const Literal* literals = clause_at(&self.source.cnf, newest - 1)
        cdef int64_t index, member, last = newest
        cdef uint64_t closed
        cdef Shape shape
        self.is_member[newest] = True
        if self.width > WIDEST_MERGED:
            for index in range(self.width):
                self.owner[variable_of(literals[index])] = newest
                self.is_closed[variable_of(literals[index])] = True
            return
        for index in range(self.width):
            member = newest
            while member and member != self.owner[variable_of(literals[index])]:
                member = self.older[member]
            if not member:  # the variable's struct, if it has one, is not yet in the list
                self.older[last] = self.owner[variable_of(literals[index])]
                while self.older[last]:
                    last = self.older[last]
        self.read_shape(newest, &shape)
        closed = closed_variables(&shape, <int>self.width)
        for index in range(shape.num_vars):
            self.owner[shape.variables[index]] = newest
            self.is_closed[shape.variables[index]] = (closed >> index) & 1
        self.arena.work += 20 * shape.num_clauses

    cdef void read_shape(self, int64_t member, Shape* shape) noexcept nogil:
        cdef int index, place
        cdef Literal literal
        shape.num_clauses = shape.num_vars = 0
        while member:
            shape.positive[shape.num_clauses] = shape.negative[shape.num_clauses] = 0
            for index in range(self.width):
                literal = clause_at(&self.source.cnf, member - 1)[index]
                place = 0
                while place < shape.num_vars and shape.variables[place] != variable_of(literal):
                    place += 1
                shape.variables[place] = variable_of(literal)
                shape.num_vars = max(shape.num_vars, place + 1)
                if literal & 1:
                    shape.negative[shape.num_clauses] |= bit(place)
                else:
                    shape.positive[shape.num_clauses] |= bit(place)
            shape.num_clauses += 1
            member = self.older[member]

    cdef int describe(self) except -1:
        cdef const Cnf* cnf = &self.source.cnf
        cdef int64_t clause, index
        cdef const Literal* literals
        cdef Shape shape
        self.variables, self.shapes = [], {}
        for clause in range(cnf.num_clauses):
            if not self.is_member[clause + 1]:
                continue
            literals = clause_at(cnf, clause)
            append_clause(&self.clauses.arena, &self.clauses.cnf, literals, self.width)
            spend(&self.arena, 100 * self.width)
            if self.owner[variable_of(literals[0])] != clause + 1:
                continue
            if self.width > WIDEST_MERGED:
                variables = [variable_of(literals[index]) for index in range(self.width)]
                models = (1 << <object>self.width) - 1
            else:
                self.read_shape(clause + 1, &shape)
                variables = [shape.variables[index] for index in range(shape.num_vars)]
                models = count_models(&shape, 0, 0, 0)
            closed = sum([self.is_closed[variable] for variable in variables])
            kind = (len(variables), models, models if closed == len(variables) else 1 << closed, closed)
            self.shapes[kind] = self.shapes.get(kind, 0) + 1
            self.variables += variables
        return 0

    cdef int prepare_walk(self) except -1 nogil:
        cdef const Cnf* cnf = &self.source.cnf
        cdef int32_t* depth_of = zeroed_ints(&self.arena, cnf.num_vars + 1)  # from 1; -1 if open and used
        cdef int64_t clause, index
        cdef int32_t variable, deepest
        cdef bint all_closed
        for variable in range(1, cnf.num_vars + 1):
            if self.is_closed[variable]:
                push_int(&self.arena, &self.closed, variable)
                depth_of[variable] = <int32_t>self.closed.size
        self.num_used = self.closed.size
        self.first_check = <int64_t*>zeroed_words(&self.arena, self.closed.size + 1)
        self.next_check = <int64_t*>zeroed_words(&self.arena, cnf.num_clauses + 1)
        for clause in range(cnf.num_clauses):
            deepest, all_closed = 0, True
            for index in range(clause_size(cnf, clause)):
                variable = variable_of(clause_at(cnf, clause)[index])
                if depth_of[variable] == 0:
                    depth_of[variable] = -1
                    self.num_used += 1
                deepest = max(deepest, depth_of[variable])
                all_closed &= depth_of[variable] > 0
            if all_closed:
                self.next_check[clause + 1] = self.first_check[deepest]
                self.first_check[deepest] = clause + 1
            spend(&self.arena, 1 + clause_size(cnf, clause))
        self.depth = -1 if self.first_check[0] else 0
        return 0

    cdef int falsifies_a_clause(self) except -1 nogil:
        """Whether the variable just assigned, at `depth`, does."""
        cdef const Cnf* cnf = &self.source.cnf
        cdef int64_t index, member = self.first_check[self.depth + 1]
        cdef Literal literal
        while member:
            spend(&self.arena, clause_size(cnf, member - 1))
            for index in range(clause_size(cnf, member - 1)):
                literal = clause_at(cnf, member - 1)[index]
                if (self.values[variable_of(literal)] < 0) == (literal & 1):
                    break
            else:
                return True
            member = self.next_check[member]
        return False

    def __iter__(self):
        return self

    def __next__(self):
        cdef int8_t* value
        cdef int64_t index
        with nogil:
            while 0 <= self.depth < self.closed.size:
                spend(&self.arena, 4)
                value = self.values + self.closed.data[self.depth]
                value[0] = 1 if value[0] == 0 else -1 if value[0] == 1 else 0
                if value[0] == 0:
                    self.depth -= 1
                elif not self.falsifies_a_clause():
                    self.depth += 1
        if self.depth < 0:
            raise StopIteration
        self.depth -= 1
        return [self.closed.data[index] * self.values[self.closed.data[index]]
                for index in range(self.closed.size)]


cdef uint64_t closed_variables(const Shape* shape, int width) noexcept nogil:
    """The open shapes are one clause, two that share a literal, a chain of three, and for width 3 two that
    share two literals."""
    cdef uint64_t positive = 0, negative = 0, shared = 0
    cdef int index, links = shape.num_clauses - 1
    if links == 0:
        return 1
    for index in range(shape.num_clauses):
        shared |= (positive | negative) & (shape.positive[index] | shape.negative[index])
        positive |= shape.positive[index]
        negative |= shape.negative[index]
    if not positive & negative:
        if links <= 2 and popcount(shared) == links and shape.num_vars == width + links * (width - 1):
            return shared
        if width == 3 and links == 1 and shape.num_vars == 4:
            return shared
    return positive | negative


cdef int64_t count_models(const Shape* shape, int first, uint64_t positive, uint64_t negative) noexcept nogil:
    """Among the assignments that falsify these literals, the models of the clauses from `first` on."""
    if positive & negative:
        return 0
    if first == shape.num_clauses:
        return (<int64_t>1) << (shape.num_vars - popcount(positive | negative))
    return count_models(shape, first + 1, positive, negative) - count_models(
        shape, first + 1, positive | shape.positive[first], negative | shape.negative[first])
