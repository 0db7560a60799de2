"""Unit propagation over occurrence lists, for the searches that learn nothing.

Watched literals pay off over long runs of backtracking. These searches restart or jump between distant
nodes instead, and they need the full lists anyway. The formula is only read, so threads share it.
"""

from libc.stdint cimport int8_t, int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size
from cnfcount._core.formula.occurrences cimport clauses_by_literal
from cnfcount._core.sat.models cimport add_to_model, open_model


cdef int open_partial(Arena* arena, Partial* partial, const Cnf* cnf) except -1 nogil:
    cdef int64_t clause
    partial.cnf = cnf
    partial.occurrences = clauses_by_literal(arena, cnf)
    partial.values = <int8_t*>allocate_zeros(arena, 2 * <int64_t>cnf.num_vars + 2)
    partial.trail = zeroed_ints(arena, cnf.num_vars)
    partial.size = 0
    partial.refuted = False
    for clause in range(cnf.num_clauses):
        spend(arena, 1)
        if clause_size(cnf, clause) == 0 or (clause_size(cnf, clause) == 1
                                             and not assign(arena, partial, clause_at(cnf, clause)[0])):
            partial.refuted = True
            break
    partial.root = partial.size
    return 0


cdef int assign(Arena* arena, Partial* partial, Literal literal) except -1 nogil:
    cdef int64_t place, clause, index, head = partial.size
    cdef const Literal* literals
    cdef List shortened
    cdef Literal unassigned
    cdef int8_t value
    if partial.values[literal] != 0:
        return partial.values[literal] > 0
    put_on_trail(partial, literal)
    while head < partial.size:
        shortened = partial.occurrences[partial.trail[head] ^ 1]
        head += 1
        for place in range(shortened.size):
            clause = shortened.data[place]
            literals = clause_at(partial.cnf, clause)
            spend(arena, clause_size(partial.cnf, clause) + 2)
            unassigned = 0
            for index in range(clause_size(partial.cnf, clause)):
                value = partial.values[literals[index]]
                if value > 0 or (value == 0 and unassigned != 0):
                    break
                if value == 0:
                    unassigned = literals[index]
            else:
                if unassigned == 0:
                    return 0
                put_on_trail(partial, unassigned)
    return 1


cdef list model_to_python(Arena* arena, const int8_t* values, int32_t num_vars):
    """DIMACS literals for all variables. Those left unassigned are false."""
    cdef int32_t variable
    cdef list model = open_model(arena, num_vars)
    for variable in range(1, num_vars + 1):
        add_to_model(arena, model, variable, values[2 * variable] > 0)
    return model
