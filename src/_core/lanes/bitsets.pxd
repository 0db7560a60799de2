from libc.stdint cimport int64_t, uint8_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.random cimport Stream
from cnfcount._core.lanes.masks cimport MaskList
from cnfcount._core.lanes.slots cimport GROUP_WORDS, SlotChoices
from cnfcount._core.lanes.tables cimport MAX_INDEPENDENT, Patterns, Row


cdef enum:
    BITSET_VARIABLES = 32
    BITSET_CLAUSES = 64


cdef struct BitsetSearch:
    # Set by the caller:
    const Patterns* patterns
    const uint8_t* weights  # of a clause in a variable's score, by size
    int cover  # the largest cover of a table
    int most_independent
    SlotChoices choices
    # The formula, which stays as it is while the search runs:
    uint64_t occurrences[2][BITSET_VARIABLES]  # [negative][variable]: the clauses that hold the literal
    uint64_t literals[2][BITSET_CLAUSES]  # [negative][clause]: its variables of that sign
    uint64_t[BITSET_VARIABLES] holders  # the clauses that hold the variable
    # Memory for the two kinds of table:
    uint64_t[(2 * MAX_INDEPENDENT + 1) * GROUP_WORDS + 8] slots
    Row[BITSET_CLAUSES] rows
    int64_t nodes
    int64_t tables


# Both take a narrow list without units that keeps to the limits above.
cdef int64_t count_by_bitsets(Arena* arena, BitsetSearch* search, const MaskList* clauses) except -1 nogil
cdef double forecast_bitsets(Arena* arena, BitsetSearch* search, const MaskList* clauses,
                             Stream* stream) noexcept nogil
