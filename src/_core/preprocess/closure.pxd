# What a set of variables determines through gates. A variable is *known* once it is given, or is the output
# of a gate whose inputs are all known. Inputs are known before their output, so no definition rests on
# itself.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, clause_at, clause_size, open_cnf
from cnfcount._core.formula.gates cimport find_gates
from cnfcount._core.formula.occurrences cimport clauses_by_literal


cdef struct Closure:
    Arena* arena
    Cnf gates
    List* users  # by literal: the gates that hold it
    int32_t* missing  # by gate: how many inputs are not known
    uint8_t* known  # by variable
    int32_t* order  # the known variables, in the order they became so
    int32_t size


cdef inline int open_closure(Arena* arena, Closure* closure, const Cnf* cnf) except -1 nogil:
    """Find the gates of a normal store that has no unit clause. The struct must be zeroed."""
    closure.arena = arena
    open_cnf(arena, &closure.gates, cnf.num_vars)
    find_gates(arena, cnf, &closure.gates)
    closure.users = clauses_by_literal(arena, &closure.gates)
    closure.missing = zeroed_ints(arena, closure.gates.num_clauses + 1)
    closure.known = <uint8_t*>allocate_zeros(arena, <int64_t>cnf.num_vars + 1)
    closure.order = zeroed_ints(arena, <int64_t>cnf.num_vars + 1)
    return forget_all(closure)


cdef inline int forget_all(Closure* closure) except -1 nogil:
    cdef int64_t gate
    memset(closure.known, 0, <int64_t>closure.gates.num_vars + 1)
    closure.size = 0
    for gate in range(closure.gates.num_clauses):
        closure.missing[gate] = <int32_t>clause_size(&closure.gates, gate) - 1
    return spend(closure.arena, closure.gates.num_clauses)


cdef inline void mark_known(Closure* closure, int32_t variable) noexcept nogil:
    if not closure.known[variable]:
        closure.known[variable] = True
        closure.order[closure.size] = variable
        closure.size += 1


cdef inline int give(Closure* closure, int32_t variable) except -1 nogil:
    """Make a variable known, and all that follows from it."""
    cdef int32_t position = closure.size, index, gate, output
    cdef List users
    mark_known(closure, variable)
    while position < closure.size:
        variable = closure.order[position]
        position += 1
        users = closure.users[2 * variable]
        spend(closure.arena, 2 + 2 * users.size)
        for index in range(users.size):
            gate = users.data[index]
            output = clause_at(&closure.gates, gate)[0] >> 1
            if output != variable:
                closure.missing[gate] -= 1
                if closure.missing[gate] == 0:
                    mark_known(closure, output)
    return 0
