from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Words
from cnfcount._core.lanes.masks cimport MAX_MASK_VARIABLES, MaskList, Wide
from cnfcount._core.lanes.tables cimport Patterns
from cnfcount._core.lanes.vector cimport LANE_WORDS


# A table is written a chunk of entries at a time. One that is smaller than a chunk repeats to fill it.
cdef enum:
    CHUNK_VARIABLES = 4
    CHUNK = 16


# An order in which to sum the variables out, and what that costs.
cdef struct Schedule:
    uint8_t[MAX_MASK_VARIABLES] ranks  # by variable; the highest rank goes first
    uint8_t[MAX_MASK_VARIABLES] variables  # by rank
    Wide hidden
    int size
    int width  # the most variables that a table has
    Wide widest  # those of one such table
    double entries  # in all tables together


# A clause over ranks. It is stored in an array of words, so it has no field that needs more alignment.
cdef struct Ranked:
    uint64_t[2] variables
    uint64_t[2] negative
    int64_t next  # in the same bucket, or -1


# One variable's clauses and tables, and the table that is left when it has been summed out of them.
cdef struct Bucket:
    int64_t first_clause  # or -1
    int first_table  # the rank of the bucket that makes it, or -1
    bint is_hidden
    Wide scope  # the ranks that index its own table
    int width  # their number
    int next_table  # in the bucket that its own table joins, or -1
    uint64_t* entries
    bint is_wide  # in a plain count: whether the entries have high words, a plane further on
    double ceiling  # in a plain count: no entry is larger


# A table as the bucket that it joins reads it.
cdef struct Factor:
    const Bucket* source
    const uint64_t* sides[2]  # its halves, for the bucket's variable false and true
    uint64_t scope  # its other variables, as a subset of the bits that index the bucket's own table
    const uint8_t* offsets  # into a half, by the lowest six bits of that index
    const uint32_t* picks  # for load_picked, or NULL if a lane of entries lies side by side


cdef struct Buckets:
    Schedule schedule
    Bucket[MAX_MASK_VARIABLES] by_rank
    Ranked* clauses
    int64_t plane  # the words from one word of an entry to its next
    # Of the open bucket:
    Factor[MAX_MASK_VARIABLES] factors
    uint64_t* allowed  # the truth table of its clauses: even words for its variable false, and odd for true
    Words widened  # copies of its factors, in a plain count
    Words memory
    Words clause_memory


cdef inline void set_scope(const Patterns* patterns, Factor* factor, uint64_t scope) noexcept nogil:
    factor.scope = scope
    factor.offsets = patterns.extracts[scope & 63]
    factor.picks = NULL
    if ~scope & (LANE_WORDS - 1):
        factor.picks = patterns.picks[scope & 7]


cdef int64_t plan_buckets(const MaskList* clauses, Wide hidden, Schedule* schedule) noexcept nogil
cdef int fill_buckets(Arena* arena, Buckets* buckets, const MaskList* clauses, int planes,
                      bint keeps_tables) except -1 nogil
cdef int open_bucket(const Patterns* patterns, Buckets* buckets, int rank) noexcept nogil
cdef int count_by_buckets(Arena* arena, const Patterns* patterns, Buckets* buckets, const MaskList* clauses,
                          Wide* models) except -1 nogil
