# Checks on numbers that become indices. The core is compiled without bounds checks, so it relies on these.

from libc.stdint cimport INT32_MAX, int32_t, int64_t

from cnfcount._core.formula.clauses cimport Literal, from_dimacs


cdef inline int32_t checked_variable(int32_t variable, int32_t num_vars) except -1:
    if not 1 <= variable <= num_vars:
        raise ValueError(f"the formula has no variable {variable}")
    return variable


cdef inline Literal checked_dimacs(int32_t literal, int32_t num_vars) except -1:
    """`from_dimacs`, for a literal that comes from Python."""
    if literal == 0 or not -num_vars <= literal <= num_vars:
        raise ValueError(f"{literal} is not a literal of the formula")
    return from_dimacs(literal)


cdef inline int refuse_long_index() except -1 with gil:
    raise MemoryError("a table holds at most 2^31 items")


cdef inline int check_index(int64_t index) except -1 nogil:
    """Clauses, nodes and places in a pool are numbered in 32 bits. Past that, a call is out of memory."""
    return refuse_long_index() if index > INT32_MAX else 0
