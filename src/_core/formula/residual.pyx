"""What is left of a normal store once some variables are set or left out.

Variables that are renumbered keep their order, so the result is normal too.
"""

from libc.stdint cimport int32_t, uint64_t

from cnfcount._core.base.bits cimport clear_bit, has_bit, set_bit
from cnfcount._core.base.budget cimport Arena, Budget
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.checks cimport checked_dimacs, checked_variable
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, make_literal
from cnfcount._core.formula.substitution cimport copy_substituted, no_literals


def restrict(Budget budget, Clauses clauses not None, literals):
    """What is left once these DIMACS literals are true. All variables stay, with their numbers."""
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef uint64_t* true = literal_set(&result.arena, literals, clauses.cnf.num_vars)
    with nogil:
        copy_substituted(&result.arena, &result.cnf, &clauses.cnf, true, NULL)
    return result


def assign_literals(Budget budget, Clauses clauses not None, literals):
    """As `restrict`, but over the other variables alone, renumbered from 1."""
    cdef Clauses result = Clauses(budget)
    cdef uint64_t* true = literal_set(&result.arena, literals, clauses.cnf.num_vars)
    with nogil:
        copy_renumbered(&result.arena, &result.cnf, &clauses.cnf, true)
    return result


def clauses_within(Budget budget, Clauses clauses not None, variables):
    """The clauses that have no variable but these, which are renumbered from 1."""
    cdef Clauses result = Clauses(budget)
    cdef uint64_t* outside = no_literals(&result.arena, clauses.cnf.num_vars)
    cdef Literal literal
    for literal in range(2 * clauses.cnf.num_vars + 2):
        set_bit(outside, literal)
    for variable in variables:
        literal = 2 * checked_variable(variable, clauses.cnf.num_vars)
        clear_bit(outside, literal)
        clear_bit(outside, literal + 1)
    with nogil:
        copy_renumbered(&result.arena, &result.cnf, &clauses.cnf, outside)
    return result


cdef uint64_t* literal_set(Arena* arena, literals, int32_t num_vars) except NULL:
    cdef uint64_t* members = no_literals(arena, num_vars)
    for literal in literals:
        set_bit(members, checked_dimacs(literal, num_vars))
    return members


cdef int copy_renumbered(Arena* arena, Cnf* target, const Cnf* source, uint64_t* true) except -1 nogil:
    """Number the variables that have no true literal, and copy the clauses."""
    cdef Literal* images = zeroed_ints(arena, source.num_vars + 1)
    cdef int32_t variable
    for variable in range(1, source.num_vars + 1):
        if not has_bit(true, 2 * variable) and not has_bit(true, 2 * variable + 1):
            target.num_vars += 1
            images[variable] = make_literal(target.num_vars, False)
    return copy_substituted(arena, target, source, true, images)
