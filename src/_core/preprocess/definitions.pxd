from libc.stdint cimport int32_t, uint8_t

from cnfcount._core.preprocess.subsume cimport Index


cdef int find_definition(Index* index, int32_t variable, const uint8_t* roles,
                         uint8_t* numbers) except -1 nogil
