from libc.stdint cimport int64_t, uint8_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Words
from cnfcount._core.lanes.masks cimport MAX_MASK_VARIABLES, MaskList, Wide
from cnfcount._core.lanes.tables cimport Patterns


# An order in which to sum the variables out, and what that costs.
cdef struct Schedule:
    uint8_t[MAX_MASK_VARIABLES] ranks  # by variable; the highest rank goes first
    int size
    int width  # the most variables that a table has
    Wide widest  # those of one such table
    double entries  # in all tables together


cdef int64_t plan_buckets(const MaskList* clauses, Schedule* schedule) noexcept nogil
cdef int count_by_buckets(Arena* arena, const Patterns* patterns, const MaskList* clauses,
                          const Schedule* schedule, Words* memory, Wide* models) except -1 nogil


cdef inline double bucket_work(const MaskList* clauses, const Schedule* schedule) noexcept nogil:
    return 30.0 * schedule.size + 12.0 * clauses.count + 0.375 * schedule.entries
