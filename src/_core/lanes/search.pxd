from libc.stdint cimport int64_t, uint8_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Words
from cnfcount._core.lanes.bitsets cimport BitsetSearch
from cnfcount._core.lanes.buckets cimport Buckets
from cnfcount._core.lanes.masks cimport MAX_MASK_VARIABLES, Assignment, MaskList, Wide
from cnfcount._core.lanes.tables cimport Patterns, Row
from cnfcount._core.lanes.weighted cimport Sums
from cnfcount._core.lanes.weights cimport Weights


# The options whose names are these after "packed_".
cdef struct Settings:
    bint tables
    bint bitsets
    bint buckets
    bint resolution
    int independent
    int table_cover
    int bucket_cover
    int64_t bucket_clauses
    double bucket_entries
    double bucket_ratio
    double table_cost
    double focus_loss
    double stall_loss
    int growth
    int probes
    int64_t probe_work


cdef struct Node:
    MaskList clauses
    Words memory  # holds the masks
    int size  # the variables that occur, or -1 after a conflict
    Wide hidden  # those of them that are outside the projection
    int counted  # the number of the others
    int idle  # the counted variables that neither occur nor have a value
    Assignment path  # the values given on the way here; kept only for a weighted count
    uint64_t independent  # no clause holds two of these
    int patience  # the levels to go before it is worth planning buckets again
    bint is_sparse  # whether the last plan above it would have cost less than truth tables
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
    Settings settings
    Node[MAX_MASK_VARIABLES + 2] path  # path[0] holds the input, path[1] the root
    Node sibling  # for probes
    Buckets buckets
    BitsetSearch bitsets
    uint8_t scores[2][MAX_MASK_VARIABLES + 1]  # [is_sparse][size]: what a clause adds to a variable's score
    Row* rows
    int64_t row_capacity
    const Weights* weights  # NULL for a count without weights or marginals
    # Totals over the finished leaves. With weights they are in `sums`; without, they are modulo 2^128.
    Sums sums
    Wide models
    Wide refuted
    double done  # the shares of those leaves, over all searches
    int64_t nodes
    int64_t tables
    int64_t eliminations


cdef Searcher* new_searcher(Arena* arena) except NULL nogil
cdef MaskList* open_input(Arena* arena, Searcher* searcher, int64_t num_clauses, int num_vars, Wide hidden,
                          const Weights* weights) except NULL nogil
cdef int search(Arena* arena, Searcher* searcher, Tasks* tasks, int64_t work_limit) except -1 nogil
cdef double forecast(Arena* arena, Searcher* searcher, double* work_by_size) except -1 nogil
