from libc.stdint cimport int32_t, uint64_t

from cnfcount._core.algebra.semiring cimport Algebra, Value
from cnfcount._core.algebra.tally cimport Tally
from cnfcount._core.algebra.trace cimport Trace
from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.decompose.checking cimport Checker
from cnfcount._core.decompose.ordering cimport Ordering
from cnfcount._core.formula.clauses cimport Clauses, Cnf
from cnfcount._core.formula.roles cimport Role


cdef class Evaluator(Workspace):
    cdef Algebra algebra
    cdef Ints names  # the caller's variables in the ordering's order, after a 0; those in no clause come last
    cdef int32_t num_vars  # of those that are in the ordering
    cdef Cnf* cnf  # in this numbering, after `load`; the clauses are sorted by their last variable
    cdef Checker checker
    cdef Workspace checker_memory
    cdef Tally result
    cdef readonly str semiring
    cdef readonly Trace trace

    cdef int number_variables(self, int32_t count, const Role* roles, Ordering ordering) except -1 nogil
    cdef int load(self, Clauses clauses) except -1 nogil
    cdef uint64_t* find_buckets(self) except NULL nogil
    cdef int conclude(self, const Value* value) except -1 nogil
