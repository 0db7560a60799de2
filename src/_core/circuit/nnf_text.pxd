from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.base.lists cimport List, Slab
from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.formula.clauses cimport Cnf


cdef class NnfText(Workspace):
    cdef bytes text
    cdef const char* cursor
    cdef const char* end
    cdef const char* stray_word  # the complaint about a word that is no number
    cdef const char* short_line  # and about a line that lacks one
    cdef int64_t line  # the one that an error is blamed on, or 0
    cdef int32_t most_nodes  # nodes are numbered from 0 to this, as no file declares more than it has lines
    cdef int32_t num_declared
    cdef int32_t root
    cdef readonly int32_t num_vars  # as declared, or else the highest that occurs
    cdef uint8_t* kinds  # by node: a for a conjunction, o for a disjunction, t, f, or 0 if it is not declared
    cdef int32_t* lines  # by node: where it is declared
    cdef List* edges  # by node: those that leave it
    cdef Slab slab
    cdef Ints targets  # by edge
    cdef Cnf labels  # by edge: the literals that are conjoined with its target
    cdef int32_t label_start  # so many items at the start of each label are no literals

    cdef int refuse(self, const char* cause) except -1 with gil
    cdef bint skip_spaces(self) noexcept nogil
    cdef int next_line(self) except -1 nogil
    cdef int read_number(self, int64_t* number) except -1 nogil
    cdef int declare(self, int32_t node, uint8_t kind) except -1 nogil
    cdef int open_edge(self, int32_t source, int32_t target) except -1 nogil
