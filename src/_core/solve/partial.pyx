"""Unit propagation over occurrence lists, for the searches that learn nothing.

Watched literals pay off over long runs of backtracking. These searches restart or jump between distant
nodes instead, and they need the full lists anyway. The formula is only read, so threads share it.
"""

from libc.stdint cimport INT32_MAX, int8_t, int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.vectors cimport zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size
from cnfcount._core.solve.answers cimport add_to_model, open_model


cdef int list_occurrences(Arena* arena, const Cnf* cnf, Occurrences* occurrences) except -1 nogil:
    cdef int64_t clause, index, num_literals = 2 * <int64_t>cnf.num_vars + 2
    cdef Literal literal
    if cnf.num_clauses > INT32_MAX:
        with gil:
            raise ValueError(f"this method takes at most {INT32_MAX:,} clauses")
    occurrences.starts = zeroed_words(arena, num_literals + 1)
    occurrences.clauses = zeroed_ints(arena, cnf.literals.size)
    for index in range(cnf.literals.size):
        spend(arena, 1)
        occurrences.starts[cnf.literals.data[index]] += 1
    for index in range(num_literals):
        spend(arena, 1)
        occurrences.starts[index + 1] += occurrences.starts[index]
    for clause in range(cnf.num_clauses - 1, -1, -1):
        spend(arena, 2 * clause_size(cnf, clause) + 1)
        for index in range(clause_size(cnf, clause)):
            literal = clause_at(cnf, clause)[index]
            occurrences.starts[literal] -= 1
            occurrences.clauses[occurrences.starts[literal]] = <int32_t>clause
    return 0


cdef int open_partial(Arena* arena, Partial* partial, const Cnf* cnf) except -1 nogil:
    cdef int64_t clause
    partial.cnf = cnf
    list_occurrences(arena, cnf, &partial.occurrences)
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
    cdef Literal falsified, unassigned
    cdef int8_t value
    if partial.values[literal] != 0:
        return partial.values[literal] > 0
    put_on_trail(partial, literal)
    while head < partial.size:
        falsified = partial.trail[head] ^ 1
        head += 1
        for place in range(<int64_t>partial.occurrences.starts[falsified],
                           <int64_t>partial.occurrences.starts[falsified + 1]):
            clause = partial.occurrences.clauses[place]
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
