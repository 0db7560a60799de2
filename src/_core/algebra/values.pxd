from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.algebra.integer cimport Integer
from cnfcount._core.algebra.wide cimport Wide
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Ints, Words


cdef enum Arithmetic:
    WHOLE = 0  # no weights
    SCALED = 1  # integer weights
    FLOATING = 2  # the limbs of a value hold a Wide
    TRACING = 3  # the one limb of a value is a node of the trace, plus 1

# Every arithmetic keeps its values as limbs, so that the cache need not tell them apart.
ctypedef Integer Value


cdef struct Algebra:
    Arena* arena
    Arithmetic arithmetic
    const uint8_t* roles  # by variable, as are the names
    const int32_t* names  # the caller's number for each variable
    # Three weights a variable: of its positive literal, of its negative one, and their sum.
    Integer* whole_weights
    Wide* wide_weights
    Value converted

    # When tracing: the trace's arrays, and the branches of the open nodes.
    Arena* trace_arena
    Ints* items
    Words* starts
    Ints drafts


# The value of a component while it is being counted.
cdef struct Tally:
    Value total  # over the finished branches
    Value product  # over the finished parts of the open branch
    int64_t node_draft  # where the node and its open branch start among the drafts
    int64_t branch_draft


cdef const Value* as_value(Algebra* algebra, const Integer* count) except NULL nogil
cdef int open_tally(Algebra* algebra, Tally* tally) except -1 nogil
cdef int open_branch(Algebra* algebra, Tally* tally, const Ints* literals, const Ints* free) except -1 nogil
cdef int include_part(Algebra* algebra, Tally* tally, const Value* part) except -1 nogil
cdef int close_branch(Algebra* algebra, Tally* tally) except -1 nogil
cdef void drop_branch(Algebra* algebra, Tally* tally) noexcept nogil
cdef int close_tally(Algebra* algebra, Tally* tally) except -1 nogil
