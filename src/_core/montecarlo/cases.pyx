"""The counting branch of the 2-CNF samplers of Cardinal, Nummenpalo and Welzl (section 3).

The models are split into cases by the values of some chosen variables, with unit propagation. The cases come
in a fixed order, so they number the models. One walk through them gives the total. A second, told which
numbers were drawn, completes a model in each case where one falls; nothing is stored for the other cases.

A case with no clause left has 2^(free variables) models. One with clauses left is handed to the caller.
"""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.algebra.integer cimport (
    Integer, add_integer, compare_magnitudes, integer_from_python, integer_to_python, set_word, shift_left
)
from cnfcount._core.base.bits cimport set_bit, words_for
from cnfcount._core.base.budget cimport Budget, Workspace, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_word
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, zeroed_ints, zeroed_words
from cnfcount._core.formula.checks cimport checked_variable
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, append_clause, clause_at, clause_size, end_clause, make_literal, push_literal,
    variable_of
)
from cnfcount._core.formula.disjoint cimport meets
from cnfcount._core.sat.propagation cimport Partial, assign, open_partial, open_width, retract


def split_units(Budget budget, Clauses clauses not None):
    """Propagate in a satisfiable 2-CNF. Returns the literals forced, as units, and the clauses left."""
    cdef Workspace scratch = Workspace(budget)
    cdef Clauses units = Clauses(budget, clauses.cnf.num_vars), rest = Clauses(budget, clauses.cnf.num_vars)
    cdef Partial partial
    cdef int64_t index
    with nogil:
        open_partial(&scratch.arena, &partial, &clauses.cnf)
        for index in range(partial.size):
            append_clause(&units.arena, &units.cnf, &partial.trail[index], 1)
        for index in range(clauses.cnf.num_clauses):
            if open_width(&partial, index) == 2:
                append_clause(&rest.arena, &rest.cnf, clause_at(&clauses.cnf, index), 2)
            spend(&scratch.arena, 4)
    return units, rest


def variables_of(Clauses clauses not None):
    """The variables of a store's literals, in their order."""
    cdef int64_t index
    return [variable_of(clauses.cnf.literals.data[index]) for index in range(clauses.cnf.literals.size)]


cdef class Cases(Workspace):
    """One walk through the cases of a satisfiable 2-CNF. Call `advance` until `finished`."""

    cdef Clauses store
    cdef Partial partial
    cdef Ints chosen
    cdef Words avoiding  # the clauses without a chosen variable: only these can be left in a case
    cdef Ints path  # for each variable that is still to be tried as true: its index, and the trail's size
    cdef int32_t next_index  # in `chosen`
    cdef bint at_case  # whether the assignment is a case, or a conflict, that the walk has dealt with
    cdef Words left  # the clauses left in the current case
    cdef Ints left_variables
    cdef int32_t* renamed  # by variable: its place in left_variables, counted from 1; or 0
    cdef Integer models  # in the cases so far
    cdef Integer term
    cdef readonly bint finished
    # For the second walk:
    cdef list ranks
    cdef Integer next_rank
    cdef int64_t filled  # rows
    cdef Py_buffer rows
    cdef uint64_t key

    def __init__(self, Budget budget, Clauses clauses not None, chosen):
        cdef const Cnf* cnf = &clauses.cnf
        cdef int64_t clause
        cdef int32_t variable
        Workspace.__init__(self, budget)
        self.store = clauses
        cdef uint64_t* mask = zeroed_words(&self.arena, words_for(cnf.num_vars + 1))
        for variable in chosen:
            push_int(&self.arena, &self.chosen, checked_variable(variable, cnf.num_vars))
            set_bit(mask, variable)
        with nogil:
            self.renamed = zeroed_ints(&self.arena, cnf.num_vars + 1)
            open_partial(&self.arena, &self.partial, cnf)
            for clause in range(cnf.num_clauses):
                if not meets(mask, clause_at(cnf, clause), clause_size(cnf, clause)):
                    push_word(&self.arena, &self.avoiding, clause)
                spend(&self.arena, 4)
        self.finished = self.partial.refuted

    def __dealloc__(self):
        PyBuffer_Release(&self.rows)

    def aim(self, list ranks not None, rows, uint64_t key):
        """Make this a second walk: row i gets a model of the case of the i-th rank. Ranks ascend."""
        PyObject_GetBuffer(rows, &self.rows, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE)
        if (self.rows.ndim != 2 or self.rows.itemsize != 1 or not 0 < len(ranks) == self.rows.shape[0]
                or self.rows.shape[1] != self.store.cnf.num_vars):
            PyBuffer_Release(&self.rows)
            raise ValueError("the array does not fit the ranks and the formula")
        self.ranks = ranks
        self.key = key
        integer_from_python(&self.arena, &self.next_rank, ranks[0])

    @property
    def total(self):
        return integer_to_python(&self.models)

    def advance(self, int64_t work):
        """Walk on for so much work. At a case with clauses left, stop and return their variables.

        The caller must then count those clauses, which `rest` gives, and call `credit`.
        """
        cdef int64_t index, last = self.arena.work + work
        with nogil:
            while self.next_case():
                self.find_left()
                if self.left.size:
                    break
                set_word(&self.arena, &self.term, 1)
                self.add_case()
                if self.arena.work >= last:
                    break
        if self.finished:
            return ()
        return tuple([self.left_variables.data[index] for index in range(self.left_variables.size)])

    def rest(self):
        """The clauses left, in which the i-th of their variables is i."""
        cdef Clauses result = Clauses(self.budget, <int32_t>self.left_variables.size)
        cdef int64_t index
        cdef int side
        cdef Literal literal
        for index in range(self.left.size):
            for side in range(2):
                literal = clause_at(&self.store.cnf, self.left.data[index])[side]
                literal = make_literal(self.renamed[variable_of(literal)], literal & 1)
                push_literal(&result.arena, &result.cnf, literal)
            end_clause(&result.arena, &result.cnf)
        return Clauses.join(self.budget, [result])

    def credit(self, count):
        """Give the count of the clauses left. Returns the rows whose values for them the caller must draw."""
        first = self.filled
        integer_from_python(&self.arena, &self.term, count)
        self.add_case()
        return range(first, self.filled)

    cdef int next_case(self) except -1 nogil:
        """Move to the next assignment to all chosen variables that has no conflict. Returns 0 at the end."""
        cdef int32_t variable
        while not self.finished:
            spend(&self.arena, 4)
            if self.at_case:
                if self.path.size == 0:
                    self.finished = True
                    break
                self.path.size -= 2
                self.next_index = self.path.data[self.path.size]
                retract(&self.partial, self.path.data[self.path.size + 1])
                self.at_case = not assign(&self.arena, &self.partial, 2 * self.chosen.data[self.next_index])
            elif self.next_index == self.chosen.size:
                self.at_case = True
                return 1
            elif self.partial.values[2 * self.chosen.data[self.next_index]] == 0:
                variable = self.chosen.data[self.next_index]
                push_int(&self.arena, &self.path, self.next_index)
                push_int(&self.arena, &self.path, <int32_t>self.partial.size)
                self.at_case = not assign(&self.arena, &self.partial, 2 * variable + 1)
            self.next_index += 1
        return 0

    cdef int find_left(self) except -1 nogil:
        cdef int64_t index
        cdef int32_t variable
        cdef int side
        for index in range(self.left_variables.size):
            self.renamed[self.left_variables.data[index]] = 0
        self.left.size = self.left_variables.size = 0
        for index in range(self.avoiding.size):
            if open_width(&self.partial, self.avoiding.data[index]) == 2:
                push_word(&self.arena, &self.left, self.avoiding.data[index])
                for side in range(2):
                    variable = variable_of(clause_at(&self.store.cnf, self.avoiding.data[index])[side])
                    if not self.renamed[variable]:
                        push_int(&self.arena, &self.left_variables, variable)
                        self.renamed[variable] = <int32_t>self.left_variables.size
        return spend(&self.arena, 4 * self.avoiding.size)

    cdef int add_case(self) except -1 nogil:
        """Add the current case, whose clauses have `term` models, and fill the rows that fall in it."""
        cdef int64_t free = self.store.cnf.num_vars - self.partial.size - self.left_variables.size
        shift_left(&self.arena, &self.term, free)
        add_integer(&self.arena, &self.models, &self.term)
        if self.ranks is None:
            return 0
        while not self.finished and compare_magnitudes(&self.next_rank, &self.models) < 0:
            self.fill_row()
            self.finished = self.filled == self.rows.shape[0]
            if not self.finished:
                with gil:
                    integer_from_python(&self.arena, &self.next_rank, self.ranks[self.filled])
        return 0

    cdef int fill_row(self) except -1 nogil:
        """Write the values of the case, and random ones for the other variables."""
        cdef uint8_t* row = <uint8_t*>self.rows.buf + self.filled * self.rows.shape[1]
        cdef Stream stream
        cdef uint64_t coins = 0
        cdef int64_t column
        cdef int value
        open_stream(&stream, self.key, self.filled)
        for column in range(self.rows.shape[1]):
            coins = coins >> 1 if column & 63 else random_word(&stream)
            value = self.partial.values[2 * column + 2]
            row[column] = coins & 1 if value == 0 else value > 0
        self.filled += 1
        return spend(&self.arena, self.rows.shape[1] + 100)
