from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.random cimport Stream
from cnfcount._core.lanes.batch cimport Generator, Program


# Draws one batch into `planes`, and leaves in `alive` the assignments that pass every test. Returns whether
# there are any; the planes are complete only if so.
cdef int draw_batch(Arena* arena, const Program* program, Generator* generator, uint64_t* planes,
                    uint64_t* alive) except -1 nogil

# The same for 64 assignments in general registers, and programs without tables. It is the yardstick for what
# the vectors gain.
cdef uint64_t draw_word(const Program* program, Stream* stream, uint64_t* planes) noexcept nogil

# For assignments that are made by other means: runs only the tests of a program, on the assignments in
# `alive`.
cdef int test_batch(Arena* arena, const Program* program, const uint64_t* planes,
                    uint64_t* alive) except -1 nogil

# Negates, in the assignments of the plane `where`, the variables whose positions are in a set of bits.
cdef void flip_variables(uint64_t* planes, const uint64_t* positions, int64_t words,
                         const uint64_t* where) noexcept nogil
