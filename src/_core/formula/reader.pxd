from libc.stdint cimport int64_t

from cnfcount._core.base.budget cimport Arena, Workspace


cdef struct Bytes:
    unsigned char* data
    int64_t size
    int64_t capacity


# A line that gives a number and a text, such as a variable and its name.
cdef struct Entry:
    int64_t line
    int64_t number
    int64_t start  # of its text, which ends with LF


cdef struct Entries:
    Arena* arena
    Entry* data
    int64_t size
    int64_t capacity
    Bytes texts


# Lines of one kind in the file's order, kept until the whole file says what they mean.
cdef class Notes(Workspace):
    cdef Entries entries
