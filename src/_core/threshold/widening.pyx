"""A witness that a formula has more models than its kernel.

Take a model of the formula that falsifies the kernel. Cut each clause down to the literals that occur in the
kernel, and one that the model makes true. The result still implies the formula, it has the kernel's models
and this one, and it is a set of unit clauses once the kernel's variables are set, so any counter can count
it.

The model need not be complete: a clause without a true literal gets an unassigned one. On many formulas
that finds a model in the same pass, where a solver would take far longer just to index the clauses.
"""

from libc.stdint cimport int8_t, int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.vectors cimport reserve_ints, reserve_words
from cnfcount._core.formula.checks cimport checked_dimacs
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, clause_at, clause_size, end_clause


# A literal's state is 0, IS_TRUE or IS_FALSE, plus maybe IN_KERNEL. A clause is given its highest one.
cdef enum:
    IN_KERNEL = 1
    IS_TRUE = 2
    IS_FALSE = -2


def widen(Budget budget not None, Clauses clauses not None, Clauses kernel not None, literals):
    """The witness, from a model that has these DIMACS literals; None if the greedy pass finds none."""
    cdef Workspace space = Workspace(budget)
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef int32_t num_vars = max(clauses.cnf.num_vars, kernel.cnf.num_vars)
    cdef int8_t* states = <int8_t*>allocate_zeros(&space.arena, 2 * <int64_t>num_vars + 2)
    cdef int64_t clause, index
    cdef Literal literal
    cdef bint found
    for item in literals:
        literal = checked_dimacs(item, num_vars)
        states[literal], states[literal ^ 1] = IS_TRUE, IS_FALSE
    with nogil:
        for index in range(kernel.cnf.literals.size):
            states[kernel.cnf.literals.data[index]] |= IN_KERNEL
        # The kernel holds the tightest constraints, so it chooses first, as far as it can be satisfied.
        for clause in range(kernel.cnf.num_clauses):
            spend(&space.arena, clause_size(&kernel.cnf, clause) + 1)
            satisfy(states, clause_at(&kernel.cnf, clause), clause_size(&kernel.cnf, clause))
        found = cut_down(&result.arena, &result.cnf, &clauses.cnf, states)
    return result if found else None


cdef inline Literal satisfy(int8_t* states, const Literal* literals, int64_t size) noexcept nogil:
    """A literal of the clause that is true or is now made so, one of the kernel's if possible; or 0."""
    cdef int64_t index, best = -1  # the state in the high half, the literal in the low one
    for index in range(size):
        best = max(best, states[literals[index]] * (<int64_t>1 << 32) + literals[index])
    if best < 0:
        return 0
    states[<Literal>best] |= IS_TRUE
    states[<Literal>best ^ 1] |= IS_FALSE
    return <Literal>best


cdef int cut_down(Arena* arena, Cnf* target, const Cnf* source, int8_t* states) except -1 nogil:
    cdef int64_t clause, index, size, kept = 0
    cdef const Literal* literals
    cdef Literal chosen
    reserve_ints(arena, &target.literals, source.literals.size)
    reserve_words(arena, &target.starts, source.num_clauses + 1)
    for clause in range(source.num_clauses):
        literals, size = clause_at(source, clause), clause_size(source, clause)
        spend(arena, 2 * size + 1)
        chosen = satisfy(states, literals, size)
        if chosen == 0:
            return 0
        for index in range(size):
            target.literals.data[kept] = literals[index]
            kept += (states[literals[index]] & IN_KERNEL) | (literals[index] == chosen)
        target.literals.size = kept
        end_clause(arena, target)
    return 1
