from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf


# Some neighbours of an item, all within one word of the items' numbering.
cdef struct Link:
    uint64_t mask
    uint64_t positive  # between variables and long clauses: where the variable occurs unnegated
    int64_t index


# A variable's neighbours are its long clauses and its partners in binary ones; a clause's are its variables.
# Variable v is item v, and long clauses start at item 64 * variable_words.
cdef struct Incidence:
    int64_t variable_words
    int64_t num_words
    int64_t num_items
    Link** links  # item i has links[i] up to links[i + 1], in ascending order
    int32_t* degrees  # by item: how many neighbours it has


cdef Cnf* renumber(Arena* arena, const Cnf* cnf, const int32_t* order, int32_t count) except NULL nogil
cdef int build_incidence(Arena* arena, Incidence* incidence, const Cnf* cnf) except -1 nogil
