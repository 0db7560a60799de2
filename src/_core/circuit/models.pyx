"""The models of a circuit, one at a time.

A model is a sequence of binary choices: a branch at each node where both have a model, and a value for each
free variable. The sequences are run through as a binary counter, and no choice leads to a dead end, so the
time from one model to the next is linear in the number of variables.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.algebra.semiring cimport is_zero
from cnfcount._core.base.budget cimport Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.circuit.evaluation cimport Cell, Evaluation, Valuation, assumed_literal, cell_at
from cnfcount._core.circuit.graph cimport Branch, branch_at
from cnfcount._core.formula.clauses cimport Literal


cdef class Models(Workspace):
    """Iterates over lists of literals, in which the circuit's i-th variable is the i-th of `variables`.

    The evaluation must have no weights. Variables beyond those named must be functions of them.
    """

    cdef Evaluation evaluation
    cdef int32_t* names
    cdef int32_t num_names
    cdef uint8_t* negative  # by variable, in the current model
    cdef uint8_t* choices  # each settles a variable, so there are at most num_vars
    cdef int64_t followed  # how many the current model has made; all later ones are 0
    cdef int32_t* pending  # nodes to visit; they share no variable, so there are at most num_vars
    cdef bint finished

    def __init__(self, Budget budget, Evaluation evaluation not None, variables):
        cdef int32_t num_vars = evaluation.values.nodes.num_vars
        if len(variables) > num_vars:
            raise ValueError("the evaluation does not fit the question")
        Workspace.__init__(self, budget)
        self.evaluation = evaluation
        self.names = zeroed_ints(&self.arena, num_vars)
        for variable in variables:
            self.names[self.num_names] = variable
            self.num_names += 1
            spend(&self.arena, 4)
        self.negative = <uint8_t*>allocate_zeros(&self.arena, num_vars + 1)
        self.choices = <uint8_t*>allocate_zeros(&self.arena, num_vars)
        self.pending = zeroed_ints(&self.arena, num_vars + 1)
        self.finished = not evaluation

    def __iter__(self):
        return self

    def __next__(self):
        cdef int32_t index
        if self.finished:
            raise StopIteration
        self.follow_choices()
        while self.followed and self.choices[self.followed - 1]:
            self.followed -= 1
            self.choices[self.followed] = 0
        if self.followed:
            self.choices[self.followed - 1] = 1
        else:
            self.finished = True
        return [-self.names[index] if self.negative[index + 1] else self.names[index]
                for index in range(self.num_names)]

    cdef inline int choose(self) noexcept:
        self.followed += 1
        return self.choices[self.followed - 1]

    cdef void follow_choices(self) noexcept:
        cdef const Valuation* values = &self.evaluation.values
        cdef int32_t node, side, index, waiting = 1
        cdef const Cell* cell
        cdef Branch branch
        cdef Literal literal
        self.followed = 0
        self.pending[0] = values.nodes.count - 1
        while waiting:
            waiting -= 1
            node = self.pending[waiting]
            cell = cell_at(values, node)
            side = 1 if is_zero(&cell.branches[0]) else 0 if is_zero(&cell.branches[1]) else self.choose()
            branch = branch_at(values.nodes, 2 * node + side)
            for index in range(branch.num_literals):
                self.negative[branch.literals[index] >> 1] = branch.literals[index] & 1
            for index in range(branch.num_free):
                literal = assumed_literal(values, branch.free[index])
                self.negative[branch.free[index]] = literal & 1 if literal else 1 - self.choose()
            for index in range(branch.num_children):
                self.pending[waiting] = branch.children[index]
                waiting += 1
