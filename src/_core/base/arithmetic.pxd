from libc.stdint cimport int64_t

from cnfcount._core.base.budget cimport Budget


cdef class Arithmetic:
    cdef Budget budget
    cdef int64_t step  # in bits: an operation on two numbers of this length is left to Python

    cdef int look(self) except -1
    cdef int is_one_step(self, int64_t first_bits, int64_t second_bits) except -1
    cdef object times(self, first, second)
    cdef object karatsuba(self, first, second)
    cdef tuple divide(self, top, bottom)
    cdef object common_divisor(self, first, second)
    cdef int64_t count_fives(self, number, int64_t most) except -1
    cdef tuple combine(self, tuple matrix, first, second)
    cdef tuple halve(self, first, second)
    cdef object multiply(self, first, second)
    cpdef tuple cancel(self, first, second)
    cpdef object power(self, base, int64_t exponent)


cdef object in_lowest_terms(top, bottom)
cdef tuple ratio_of(number)
