from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf


cdef enum:
    MAX_CONTEXT = 22
    NONE = -1


# A variable's place in the tree. Buckets are named by their rank in the elimination order.
cdef struct Bucket:
    int32_t width  # the size of the context
    int32_t parent
    int32_t first_child
    int32_t next_sibling
    int64_t first_clause
    int32_t[MAX_CONTEXT] context  # the ancestors that share a kept clause with this subtree, in no order
    int32_t[MAX_CONTEXT] support  # for each, how many clauses and children of this bucket bring it


cdef struct BucketTree:
    const Cnf* cnf
    int32_t size
    int32_t max_width
    int64_t entries  # the sum of 2^width
    int32_t* order  # the variable of each rank
    int32_t* rank  # of each variable, or NONE if it is not in the tree
    uint8_t* kept  # for each clause
    Bucket* buckets
    int64_t* next_clause  # in the same bucket
    int32_t* slot  # scratch by rank: 1 + the place in the context being gathered, and otherwise 0
    uint64_t* keys  # scratch by rank


# Makes room for the variables whose entry in `degrees` is not 0, orders them by it, and keeps no clause.
cdef int open_tree(Arena* arena, BucketTree* tree, const Cnf* cnf, const int32_t* degrees) except -1 nogil

# Derives everything from `order` and `kept`, which must not need a context above MAX_CONTEXT.
cdef int build_tree(Arena* arena, BucketTree* tree) except -1 nogil

# The entries that a clause over these literals adds, or NONE if that is above `most` or a context would be
# too wide. `widen` then adds it to the contexts, and leaves links and supports for `build_tree` to renew.
cdef int64_t cost_to_keep(Arena* arena, BucketTree* tree, const int32_t* literals, int64_t size,
                          int64_t most) noexcept nogil
cdef void widen(Arena* arena, BucketTree* tree, const int32_t* literals, int64_t size) noexcept nogil

# These need a built tree. They keep it a valid one, though not the least for its order.
cdef bint drop_if_saving(Arena* arena, BucketTree* tree, int64_t clause, int64_t least) noexcept nogil
cdef bint rotate(Arena* arena, BucketTree* tree, int32_t lower, int32_t max_growth) noexcept nogil

# A new order for the tree as it stands: by the total `mass` of each subtree, so children come first.
cdef int reorder(Arena* arena, BucketTree* tree, const int32_t* mass) except -1 nogil
