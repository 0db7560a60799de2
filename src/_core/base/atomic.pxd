# Cells that several threads share.

from libc.stdint cimport int64_t


cdef extern from "base/machine.h" nogil:
    int64_t atomic_load "cc_atomic_load"(int64_t* cell)
    void atomic_store "cc_atomic_store"(int64_t* cell, int64_t value)
    int64_t atomic_add "cc_atomic_add"(int64_t* cell, int64_t amount)  # returns the value before
    bint atomic_replace "cc_atomic_replace"(int64_t* cell, int64_t old, int64_t value)
