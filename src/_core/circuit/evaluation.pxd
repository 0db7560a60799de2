from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport has_bit
from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.base.lists cimport List
from cnfcount._core.circuit.graph cimport Graph, Nodes
from cnfcount._core.circuit.value cimport Value


cdef struct Cell:
    Value[2] branches  # 0 for a branch that the node lacks
    Value total


# The weighted count of every node and branch. Under assumptions only the cells that changed are held here.
cdef struct Table:
    const Nodes* nodes
    bint exact
    Cell* cells  # by node
    const Cell* base  # the cells without assumptions; NULL if there are none
    uint64_t* changed  # a bit for each node: whether its cell is in `cells` rather than in `base`
    uint8_t* assumed  # by literal; NULL without assumptions
    Value* weights  # by literal; NULL if all are 1
    Value* sums  # by variable: the sum of its two weights


cdef class Index(Workspace):
    cdef List* with_literal  # the branches that have each literal,
    cdef List* with_free  # each free variable,
    cdef List* with_child  # and each node


cdef class Evaluation(Workspace):
    cdef Table table
    cdef readonly Graph graph
    cdef Evaluation base


cdef inline const Cell* cell_at(const Table* table, int64_t node) noexcept nogil:
    if table.base == NULL or has_bit(table.changed, node):
        return &table.cells[node]
    return &table.base[node]


cdef inline int32_t assumed_literal(const Table* table, int32_t variable) noexcept nogil:
    """The literal of the variable that is assumed, or 0."""
    if table.assumed == NULL:
        return 0
    if table.assumed[2 * variable]:
        return 2 * variable
    return 2 * variable + 1 if table.assumed[2 * variable + 1] else 0
