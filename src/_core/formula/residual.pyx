"""Smaller formulas over some of the variables, renumbered from 1 in their old order, so they stay normal."""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, Budget, release, spend
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, clause_at, clause_size, discard_clause, end_clause, from_dimacs, make_literal,
    push_literal
)

# What becomes of a literal that does not stay.
cdef enum:
    DROPS_CLAUSE = -1
    DROPS_ITSELF = -2


def assign_literals(Budget budget, Clauses clauses not None, literals):
    """What is left over the other variables once these DIMACS literals are true."""
    cdef Clauses result = Clauses(budget)
    cdef int32_t* images = zeroed_ints(&result.arena, 2 * clauses.cnf.num_vars + 2)
    cdef Literal literal
    for item in literals:
        literal = checked(item, clauses.cnf.num_vars)
        images[literal], images[literal ^ 1] = DROPS_CLAUSE, DROPS_ITSELF
    with nogil:
        rewrite(&result.arena, &result.cnf, &clauses.cnf, images)
    return result


def clauses_within(Budget budget, Clauses clauses not None, variables):
    """The clauses that have no variable but these."""
    cdef Clauses result = Clauses(budget)
    cdef int32_t* images = zeroed_ints(&result.arena, 2 * clauses.cnf.num_vars + 2)
    cdef Literal literal
    for literal in range(2 * clauses.cnf.num_vars + 2):
        images[literal] = DROPS_CLAUSE
    for item in variables:
        literal = checked(item, clauses.cnf.num_vars)
        images[literal] = images[literal ^ 1] = 0
    with nogil:
        rewrite(&result.arena, &result.cnf, &clauses.cnf, images)
    return result


cdef inline Literal checked(int32_t item, int32_t num_vars) except -1:
    if item == 0 or not -num_vars <= item <= num_vars:
        raise ValueError(f"{item} is not a literal of the formula")
    return from_dimacs(item)


cdef int rewrite(Arena* arena, Cnf* target, const Cnf* source, int32_t* images) except -1 nogil:
    """Number the literals whose image is 0, copy the clauses, and release the images."""
    cdef int64_t clause, index
    cdef int32_t variable, image
    for variable in range(1, source.num_vars + 1):
        if images[2 * variable] == 0:
            target.num_vars += 1
            images[2 * variable] = make_literal(target.num_vars, False)
            images[2 * variable + 1] = make_literal(target.num_vars, True)
    for clause in range(source.num_clauses):
        spend(arena, 1 + clause_size(source, clause))
        for index in range(clause_size(source, clause)):
            image = images[clause_at(source, clause)[index]]
            if image == DROPS_CLAUSE:
                discard_clause(target)
                break
            if image != DROPS_ITSELF:
                push_literal(arena, target, image)
        else:
            end_clause(arena, target)
    release(arena, images)
    return 0
