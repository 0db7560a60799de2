# Copying clauses with some literals taken as true, and the others perhaps replaced.

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport has_bit, words_for
from cnfcount._core.base.budget cimport Arena, release, spend
from cnfcount._core.base.vectors cimport zeroed_words
from cnfcount._core.formula.clauses cimport (
    Cnf, Literal, clause_at, clause_size, discard_clause, end_clause, push_literal
)


cdef inline uint64_t* no_literals(Arena* arena, int32_t num_vars) except NULL nogil:
    """An empty set of literals. As bits it stays in the cache, even for millions of variables."""
    return zeroed_words(arena, words_for(2 * <int64_t>num_vars + 2))


cdef inline int copy_substituted(Arena* arena, Cnf* target, const Cnf* source, uint64_t* true,
                                 Literal* images) except -1 nogil:
    """Append the clauses that have no true literal, without their false ones. Then release both tables.

    Unless `images` is NULL, it has for each other variable the literal that replaces it.
    """
    cdef int64_t clause, index
    cdef Literal literal
    for clause in range(source.num_clauses):
        spend(arena, 2 * clause_size(source, clause))
        for index in range(clause_size(source, clause)):
            literal = clause_at(source, clause)[index]
            if has_bit(true, literal):
                discard_clause(target)
                break
            if not has_bit(true, literal ^ 1):
                push_literal(arena, target, images[literal >> 1] ^ (literal & 1) if images else literal)
        else:
            end_clause(arena, target)
    release(arena, true)
    release(arena, images)
    return 0
