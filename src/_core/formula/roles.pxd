# What a count or a search does with each variable. In Python, roles are a `Roles`: a byte for each variable,
# after one for 0.

from libc.stdint cimport uint8_t

ctypedef uint8_t Role

cdef enum:
    HIDDEN = 0  # outside the projection: only the existence of a value matters
    COUNTED = 1
    WEIGHTED = 2  # counted, with weights on its literals
    DEFINED = 3  # a function of the counted ones, so counting it and hiding it give the same result
    FREE = 4  # counted, but for the moment both of its values are taken at once; only enumeration uses this
