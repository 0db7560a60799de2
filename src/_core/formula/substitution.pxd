# Copying clauses with each literal replaced by its *image*: another literal, or a truth value.

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, release, spend
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.clauses cimport (
    Cnf, Literal, clause_at, clause_size, discard_clause, end_clause, push_literal
)

# The images that are not literals.
cdef enum:
    UNCHANGED = 0
    DROPS_CLAUSE = -1
    DROPS_ITSELF = -2


cdef inline Literal* open_images(Arena* arena, int32_t num_vars) except NULL nogil:
    """By literal, all UNCHANGED."""
    return zeroed_ints(arena, 2 * <int64_t>num_vars + 2)


cdef inline void make_true(Literal* images, Literal literal) noexcept nogil:
    images[literal] = DROPS_CLAUSE
    images[literal ^ 1] = DROPS_ITSELF


cdef inline int copy_images(Arena* arena, Cnf* target, const Cnf* source, Literal* images) except -1 nogil:
    """Append what becomes of each clause, and release the images."""
    cdef int64_t clause, index
    cdef Literal literal, image
    for clause in range(source.num_clauses):
        spend(arena, 2 * clause_size(source, clause))
        for index in range(clause_size(source, clause)):
            literal = clause_at(source, clause)[index]
            image = images[literal]
            if image == DROPS_CLAUSE:
                discard_clause(target)
                break
            if image != DROPS_ITSELF:
                push_literal(arena, target, literal if image == UNCHANGED else image)
        else:
            end_clause(arena, target)
    release(arena, images)
    return 0
