from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints
from cnfcount._core.formula.clauses cimport Cnf
from cnfcount._core.formula.roles cimport Role


cdef struct EliminationStyle:
    bint by_fill  # fewest new edges first, rather than fewest neighbours
    int64_t longest_clique  # a longer clause is a vertex of its own, joined to its variables
    const Role* roles  # if not NULL, hidden variables go first
    const int32_t* ranks  # if not NULL, by vertex: those of lower rank go first, whatever their neighbours
    uint64_t seed  # breaks ties; 0 breaks them by degree alone
    int64_t work  # after this much, all that is left becomes one bag
    double noise  # the options `minfill_noise`, `clause_bits`, `hub_degree` and `hub_growth`
    double clause_bits
    double hub_degree
    double hub_growth


# A forest with a node for each vertex in `order`. A node's bag is its vertex and that vertex's `bags` entry.
# Vertices up to the formula's num_vars are variables, and the others stand for long clauses.
cdef struct Elimination:
    int32_t num_vertices
    Ints order  # children before parents
    List* bags
    int32_t* parents  # 0 for a root
    Ints hubs  # variables with so many neighbours that they belong in every bag; they are in none
    int32_t width  # the size of the largest bag
    double cost  # log2 of the sum of 2^size over the bags, where a long clause counts as `clause_bits`
    bint complete  # whether it ended before the work did


cdef List* primal_graph(Arena* arena, const Cnf* cnf, int64_t longest_clique) except NULL nogil
cdef int eliminate(Arena* arena, const Cnf* cnf, EliminationStyle style, Elimination* result) except -1 nogil
