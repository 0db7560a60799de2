from cnfcount._core.base.arithmetic cimport Arithmetic
from cnfcount._core.lanes.weighted cimport Sums
from cnfcount._core.lanes.weights cimport Weights


cdef class Ratios:
    cdef Weights weights  # for the pass that is under way
    cdef Arithmetic arithmetic
    cdef list ratios  # by variable: a numerator and a denominator
    cdef list heavier  # the weights that were divided out
    cdef list values  # the sums so far, each times `denominator`
    cdef object denominator
    cdef list residues  # of the values in this pass, before that scaling
    cdef object modulus  # the product of the moduli so far
    cdef object candidate  # the last number that was tried as a modulus
    cdef readonly int passes

    cdef int next_modulus(self, other) except -1
    cdef int add_sums(self, const Sums* sums) except -1
