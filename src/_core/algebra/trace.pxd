from libc.stdint cimport int32_t

from cnfcount._core.base.budget cimport Workspace
from cnfcount._core.base.vectors cimport Ints, Words


# The counter's search, written down. Nodes are numbered from 0, children before their parents.
#
#   node:    number of branches (0, 1 or 2), then the branches; it stands for their disjunction
#   branch:  three sizes, then that many literals, free variables and child nodes; their conjunction
#
# Only counted variables appear. The parts of a branch share no variable, the branches of a node cover the
# same variables, and the root covers them all. When a node has two branches, their first literals are
# opposite. Every branch has a model, so only the root of an unsatisfiable formula has no branch. Nodes that
# the root does not reach may be present, and mean nothing.
cdef class Trace(Workspace):
    cdef Ints items
    cdef Words starts  # where each node begins in items
    cdef readonly int32_t root
    cdef const int32_t* names  # while it is being written: what to call each of the counter's variables
