from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.decompose.evaluator cimport Evaluator
from cnfcount._core.decompose.ordering cimport Ordering
from cnfcount._core.formula.clauses cimport Literal
from cnfcount._core.topdown.search cimport Frame, Search
from cnfcount._core.topdown.sharing cimport Sharing


cdef class Counter(Evaluator):
    cdef Search search
    cdef Sharing sharing
    cdef Ints cube  # the literals that this count assumes, in the search's numbering
    cdef Ints given  # the last cube that it gave away, likewise
    cdef double given_share  # of the search tree, in all the cubes that it has given away

    cdef int enter_cube(self) except -1 nogil
    cdef int split_cube(self, bint eagerly, bint last_parts_only) except -1 nogil
    cdef double finished_share(self) noexcept nogil
    cdef int32_t named(self, Literal literal) noexcept
    cdef int mark_variables(self, Ordering ordering) except -1 nogil
    cdef int64_t size_of(self, int64_t offset) noexcept
    cdef int64_t waiting_variables(self, const Frame* frame) noexcept
