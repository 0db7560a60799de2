# 64 assignments side by side: values[v] holds the value of variable v in each lane.

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Literal, variable_of
from cnfcount._core.sat.models cimport add_to_model, open_model


cdef inline uint64_t falsified_lanes(const uint64_t* values, const Literal* literals,
                                     int64_t size) noexcept nogil:
    cdef uint64_t satisfied = 0
    cdef int64_t index
    for index in range(size):
        satisfied |= values[variable_of(literals[index])] ^ -<uint64_t>(literals[index] & 1)
    return ~satisfied


cdef inline list lane_to_python(Arena* arena, const uint64_t* values, int32_t num_vars, int lane):
    """One lane's assignment as DIMACS literals."""
    cdef int32_t variable
    cdef list model = open_model(arena, num_vars)
    for variable in range(1, num_vars + 1):
        add_to_model(arena, model, variable, (values[variable] >> lane) & 1)
    return model
