from libc.stdint cimport int64_t, uint8_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Words
from cnfcount._core.lanes.buckets cimport Schedule
from cnfcount._core.lanes.masks cimport MAX_MASK_VARIABLES, MaskList, Wide
from cnfcount._core.lanes.tables cimport Patterns, Row


# The ways to shorten the search. Tests switch them off.
cdef enum Technique:
    TABLES = 1
    INDEPENDENT_SETS = 2
    BUCKETS = 4
    ALL_TECHNIQUES = 7


cdef struct Node:
    MaskList clauses
    Words memory  # holds the masks
    int size  # the variables that occur, or -1 after a conflict
    int idle  # the variables that neither occur nor have a value
    uint64_t independent  # no clause holds two of these
    int patience  # the levels to go before it is worth planning buckets again
    double to_beat  # its part of the cheapest elimination planned above it
    Wide focus  # the variables to branch on first
    int variable  # to branch on
    int branches_left
    bint claimed  # whether it lies in a task of this thread
    Wide span  # the assignments it answers for; these add up to all over the leaves
    double share  # of the tree, if every branch halves it


# What the threads of one count share.
cdef struct Tasks:
    int64_t next  # accessed atomically
    int size  # a node with this many variables, or a leaf above such nodes, is a task


cdef struct Searcher:
    Patterns patterns
    uint64_t[8 * 8 * 32] either  # for count_by_table
    Node[MAX_MASK_VARIABLES + 2] path  # path[0] holds the input, path[1] the root
    Node sibling  # for probes
    Schedule schedule
    uint8_t[MAX_MASK_VARIABLES + 1] weights  # of a clause in a variable's score, by size
    Row* rows
    int64_t row_capacity
    Words bucket_memory
    int techniques
    # Totals over the finished leaves, modulo 2^128:
    Wide models
    Wide refuted
    double done
    int64_t nodes
    int64_t tables
    int64_t eliminations


cdef Searcher* new_searcher(Arena* arena) except NULL nogil
cdef MaskList* open_input(Arena* arena, Searcher* searcher, int64_t num_clauses,
                          int num_vars) except NULL nogil
cdef int search(Arena* arena, Searcher* searcher, Tasks* tasks, int64_t work_limit) except -1 nogil
cdef double forecast(Arena* arena, Searcher* searcher, double* work_by_size) except -1 nogil
