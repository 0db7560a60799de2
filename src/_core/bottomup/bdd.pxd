from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Ints

cdef enum:
    NEVER = 0  # the two constant diagrams
    ALWAYS = 1
    GIVEN_UP = 2  # stands for any result once the work or the nodes have run out
    FIRST_NODE = 3

cdef enum:
    MAX_LEVELS = 2000  # the operations recurse once for each level


cdef struct Node:
    int32_t level  # the variable it tests; 1 is tested first, and the constants are below all
    int32_t low
    int32_t high
    int32_t next  # in its chain of the unique table


cdef struct Memo:
    int32_t left
    int32_t right
    int32_t operation
    int32_t result


cdef struct Diagrams:
    Arena* arena
    Node* nodes  # children before parents
    int32_t size
    int64_t capacity  # of the nodes, the chains and the memos; a power of two
    int32_t* chains
    Memo* memos
    int64_t node_limit
    int64_t deadline


cdef int open_diagrams(Diagrams* diagrams, Arena* arena) except -1 nogil
cdef int rebuild_tables(Diagrams* diagrams, int64_t room) except -1 nogil
cdef int collect(Diagrams* diagrams, Ints* roots) except -1 nogil
cdef int32_t make_node(Diagrams* diagrams, int32_t level, int32_t low, int32_t high) except -1 nogil
cdef int32_t conjoin(Diagrams* diagrams, int32_t left, int32_t right) except -1 nogil
cdef int32_t and_exists(Diagrams* diagrams, int32_t left, int32_t right, int32_t level) except -1 nogil
