# What a count does with each variable. Roles travel as a bytes object indexed by variable.

cdef enum:
    HIDDEN = 0  # outside the projection: only the existence of a value matters
    COUNTED = 1
    WEIGHTED = 2  # counted, with weights on its literals
    DEFINED = 3  # a function of the counted ones, so it is all one whether it is counted or hidden
