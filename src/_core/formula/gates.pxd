from libc.stdint cimport uint8_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.formula.clauses cimport Cnf


# Both take a normal store, and append to an open one.

# Each row of `xors` has literals that XOR to true. `spelled`, unless NULL, has a zeroed byte for each clause,
# which is set for the clauses that spell out a row.
cdef int find_xors(Arena* arena, const Cnf* cnf, Cnf* xors, uint8_t* spelled) except -1 nogil

# Each row of `gates` is an output and then its inputs: in every model, the output is a function of the
# inputs. Inputs are positive literals. The output is negative if the gate is an XOR, which can be read in any
# direction.
cdef int find_gates(Arena* arena, const Cnf* cnf, Cnf* gates) except -1 nogil
