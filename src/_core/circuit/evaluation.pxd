from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.algebra.real cimport real_share
from cnfcount._core.algebra.semiring cimport Algebra, Value
from cnfcount._core.algebra.semiring_reals cimport as_real
from cnfcount._core.base.bits cimport has_bit
from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.base.lists cimport List
from cnfcount._core.circuit.graph cimport Graph, Nodes


cdef struct Cell:
    Value[2] branches  # 0 for a branch that the node lacks
    Value total


# The value of every node and branch. Under assumptions only the cells that changed are held here.
cdef struct Valuation:
    const Nodes* nodes
    Algebra algebra  # its weights are NULL if all are 1
    Cell* cells  # by node
    const Cell* base  # the cells without assumptions; NULL if there are none
    uint64_t* changed  # a bit for each node: whether its cell is in `cells` rather than in `base`
    uint8_t* assumed  # by literal; NULL without assumptions


cdef class Index(Workspace):
    cdef List* with_literal  # the branches that have each literal,
    cdef List* with_free  # each free variable,
    cdef List* with_child  # and each node


cdef class Evaluation(Workspace):
    cdef Valuation values
    cdef readonly Graph graph
    cdef readonly str semiring
    cdef Evaluation base


cdef inline const Cell* cell_at(const Valuation* values, int64_t node) noexcept nogil:
    if values.base == NULL or has_bit(values.changed, node):
        return &values.cells[node]
    return &values.base[node]


cdef inline double share_of(const Value* part, const Value* whole) noexcept nogil:
    """The quotient of two values in the semiring of reals. It must be at most about 1."""
    return real_share(as_real(part), as_real(whole))


cdef inline int32_t assumed_literal(const Valuation* values, int32_t variable) noexcept nogil:
    """The literal of the variable that is assumed, or 0."""
    if values.assumed == NULL:
        return 0
    if values.assumed[2 * variable]:
        return 2 * variable
    return 2 * variable + 1 if values.assumed[2 * variable + 1] else 0
