"""What is left of a normal store once some variables are set or left out.

Variables that are renumbered keep their order, so the result is normal too.
"""

from libc.stdint cimport int32_t

from cnfcount._core.base.budget cimport Arena, Budget
from cnfcount._core.formula.checks cimport checked_dimacs
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, make_literal
from cnfcount._core.formula.substitution cimport DROPS_CLAUSE, UNCHANGED, copy_images, make_true, open_images


def restrict(Budget budget, Clauses clauses not None, literals):
    """What is left once these DIMACS literals are true. All variables stay, with their numbers."""
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef Literal* images = images_under(&result.arena, literals, clauses.cnf.num_vars)
    with nogil:
        copy_images(&result.arena, &result.cnf, &clauses.cnf, images)
    return result


def assign_literals(Budget budget, Clauses clauses not None, literals):
    """As `restrict`, but over the other variables alone, renumbered from 1."""
    cdef Clauses result = Clauses(budget)
    cdef Literal* images = images_under(&result.arena, literals, clauses.cnf.num_vars)
    with nogil:
        copy_renumbered(&result.arena, &result.cnf, &clauses.cnf, images)
    return result


def clauses_within(Budget budget, Clauses clauses not None, variables):
    """The clauses that have no variable but these, which are renumbered from 1."""
    cdef Clauses result = Clauses(budget)
    cdef Literal* images = open_images(&result.arena, clauses.cnf.num_vars)
    cdef Literal literal
    for literal in range(2 * clauses.cnf.num_vars + 2):
        images[literal] = DROPS_CLAUSE
    for item in variables:
        literal = checked_dimacs(item, clauses.cnf.num_vars)
        images[literal] = UNCHANGED
        images[literal ^ 1] = UNCHANGED
    with nogil:
        copy_renumbered(&result.arena, &result.cnf, &clauses.cnf, images)
    return result


cdef Literal* images_under(Arena* arena, literals, int32_t num_vars) except NULL:
    cdef Literal* images = open_images(arena, num_vars)
    for literal in literals:
        make_true(images, checked_dimacs(literal, num_vars))
    return images


cdef int copy_renumbered(Arena* arena, Cnf* target, const Cnf* source, Literal* images) except -1 nogil:
    """Number the variables that have no image yet, and copy the clauses."""
    cdef int32_t variable
    for variable in range(1, source.num_vars + 1):
        if images[2 * variable] == UNCHANGED:
            target.num_vars += 1
            images[2 * variable] = make_literal(target.num_vars, False)
            images[2 * variable + 1] = make_literal(target.num_vars, True)
    return copy_images(arena, target, source, images)
