# A model as a Python list, made within the limits: at millions of variables it outweighs the search.

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, allocate, release, spend

cdef enum:
    BYTES_PER_LITERAL = 40  # an int and the list's pointer to it


cdef inline list open_model(Arena* arena, int64_t size):
    """An empty list, if the limit has room for so many literals. It is the caller's, so no charge stays."""
    release(arena, allocate(arena, BYTES_PER_LITERAL * size))
    return []


cdef inline int add_to_model(Arena* arena, list model, int32_t variable, bint value) except -1:
    model.append(variable if value else -variable)
    return spend(arena, 8)
