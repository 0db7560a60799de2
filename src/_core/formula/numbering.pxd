# Numbering some of a formula's variables from 1, in their order, so that normal clauses stay normal. A
# variable that is left out costs less than two bits, so this can go before anything that is costly for each.

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport bit, has_bit, lowest_bit, popcount, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, allocate, allocate_zeros, release, spend
from cnfcount._core.base.vectors cimport reserve_ints, reserve_words, zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size, end_clause, open_cnf
from cnfcount._core.formula.roles cimport Role


cdef struct Numbering:
    uint64_t* kept  # a bit for each old variable
    int32_t* below  # by word of `kept`: how many bits the earlier words have set
    int64_t words
    int32_t size  # how many variables are kept
    int32_t* originals  # by new variable: its old number


cdef inline int open_numbering(Arena* arena, Numbering* numbering, const Cnf* cnf) except -1 nogil:
    """Keep the variables that occur. More can be set in `kept` until `close_numbering`."""
    cdef int64_t index
    numbering.words = words_for(<int64_t>cnf.num_vars + 1)
    numbering.kept = zeroed_words(arena, numbering.words)
    for index in range(cnf.literals.size):
        set_bit(numbering.kept, cnf.literals.data[index] >> 1)
    return 0


cdef inline int close_numbering(Arena* arena, Numbering* numbering) except -1 nogil:
    cdef int64_t word
    cdef int32_t variable
    cdef uint64_t rest
    numbering.below = zeroed_ints(arena, numbering.words)
    numbering.size = 0
    for word in range(numbering.words):
        numbering.below[word] = numbering.size
        numbering.size += popcount(numbering.kept[word])
    numbering.originals = zeroed_ints(arena, <int64_t>numbering.size + 1)
    for word in range(numbering.words):
        rest, variable = numbering.kept[word], numbering.below[word]
        while rest:
            variable += 1
            numbering.originals[variable] = <int32_t>(64 * word + lowest_bit(rest))
            rest &= rest - 1
    return spend(arena, numbering.words)


cdef inline void release_numbering(Arena* arena, Numbering* numbering) noexcept nogil:
    release(arena, numbering.kept)
    release(arena, numbering.below)
    release(arena, numbering.originals)


cdef inline int32_t kept_up_to(const Numbering* numbering, int32_t variable) noexcept nogil:
    """How many of the variables 1 .. variable are kept. For one that is kept, this is its new number."""
    return numbering.below[variable >> 6] + popcount(numbering.kept[variable >> 6] & (2 * bit(variable) - 1))


cdef inline int32_t new_number(const Numbering* numbering, int32_t variable) noexcept nogil:
    """0 for a variable that is left out."""
    return kept_up_to(numbering, variable) if has_bit(numbering.kept, variable) else 0


cdef inline int append_renumbered(Arena* arena, Cnf* target, const Cnf* source, const Numbering* numbering,
                                  bint to_originals) except -1 nogil:
    """Append the clauses, going from the old numbers to the new ones or the other way."""
    cdef int64_t clause
    cdef int32_t variable
    cdef Literal literal
    reserve_ints(arena, &target.literals, target.literals.size + source.literals.size + 1)
    reserve_words(arena, &target.starts, target.starts.size + source.num_clauses)
    for clause in range(source.num_clauses):
        spend(arena, 3 * clause_size(source, clause) + 1)
        for literal in clause_at(source, clause)[:clause_size(source, clause)]:
            variable = literal >> 1
            variable = numbering.originals[variable] if to_originals else kept_up_to(numbering, variable)
            target.literals.data[target.literals.size] = 2 * variable + (literal & 1)
            target.literals.size += 1
        end_clause(arena, target)
    return 0


cdef inline Cnf* compact_if_needed(Arena* arena, Numbering* numbering, Cnf* cnf) except NULL nogil:
    """Number the variables that occur. Returns the clauses over those: a copy, unless all of them occur."""
    open_numbering(arena, numbering, cnf)
    close_numbering(arena, numbering)
    if numbering.size == cnf.num_vars:
        return cnf
    cdef Cnf* copy = <Cnf*>allocate_zeros(arena, sizeof(Cnf))
    open_cnf(arena, copy, numbering.size)
    append_renumbered(arena, copy, cnf, numbering, False)
    return copy


cdef inline Role* kept_roles(Arena* arena, const Numbering* numbering, const Role* roles) except NULL nogil:
    """From roles by old variable to roles by new one."""
    cdef Role* result = <Role*>allocate(arena, <int64_t>numbering.size + 1)
    cdef int32_t variable
    for variable in range(numbering.size + 1):
        result[variable] = roles[numbering.originals[variable]]
    return result
