"""Replacing literals by the constants and the other literals that they equal.

A replaced variable has one value in each model of the rest, so it can leave the count: it becomes hidden, and
is in no clause. If its value matters, for a weight or because the models themselves are wanted, it stays,
tied to its leader by a unit clause or two binary ones.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport set_bit
from cnfcount._core.base.budget cimport Arena, allocate_zeros
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, Literal, end_clause, normalize_into, open_cnf, push_literal
from cnfcount._core.formula.roles cimport COUNTED, DEFINED, HIDDEN, Role, WEIGHTED
from cnfcount._core.formula.substitution cimport copy_substituted, no_literals
from cnfcount._core.preprocess.state cimport record


cdef int open_classes(Arena* arena, Classes* classes, int32_t num_vars, Role* roles) except -1 nogil:
    cdef int32_t variable
    classes.parents = zeroed_ints(arena, num_vars + 1)
    classes.roles = roles
    classes.contradictory = False
    for variable in range(num_vars + 1):
        classes.parents[variable] = 2 * variable
    return 0


cdef Literal leader_of(Classes* classes, Literal literal) noexcept nogil:
    cdef Literal* parents = classes.parents
    cdef Literal parent
    while parents[literal >> 1] >> 1 != literal >> 1:
        parent = parents[literal >> 1]
        parents[literal >> 1] = parents[parent >> 1] ^ (parent & 1)
        literal = parents[literal >> 1] ^ (literal & 1)
    return literal


cdef inline int64_t precedence(Classes* classes, int32_t variable) noexcept nogil:
    """A class is led by the member that the count can least do without."""
    cdef int64_t role = classes.roles[variable]
    cdef int64_t rank = 3 if role == WEIGHTED else 2 if role == COUNTED else role == DEFINED
    return ((rank if variable else 4) << 32) - variable


cdef void merge(Classes* classes, Literal first, Literal second) noexcept nogil:
    first, second = leader_of(classes, first), leader_of(classes, second)
    if first == second ^ 1:
        classes.contradictory = True
    elif precedence(classes, first >> 1) > precedence(classes, second >> 1):
        classes.parents[second >> 1] = first ^ (second & 1)
    else:
        classes.parents[first >> 1] = second ^ (first & 1)


cdef int copy_with_leaders(Arena* arena, Cnf* target, const Cnf* source, Classes* classes) except -1 nogil:
    cdef uint64_t* true = no_literals(arena, source.num_vars)
    cdef Literal* leaders = zeroed_ints(arena, source.num_vars + 1)
    cdef int32_t variable
    for variable in range(1, source.num_vars + 1):
        leaders[variable] = leader_of(classes, 2 * variable)
        if leaders[variable] == TRUE or leaders[variable] == FALSE:
            set_bit(true, 2 * variable + (leaders[variable] == FALSE))
    return copy_substituted(arena, target, source, true, leaders)


cdef int substitute(Arena* arena, Cnf* target, Cnf* removed, const Cnf* source, Classes* classes,
                    bint keep_models) except -1 nogil:
    """Fill an empty store, update the roles, and record the way back. All are in the same arena."""
    cdef Cnf* draft = <Cnf*>allocate_zeros(arena, sizeof(Cnf))
    cdef Literal leader
    cdef int32_t variable
    cdef int sign
    open_cnf(arena, draft, source.num_vars)
    if classes.contradictory:
        return end_clause(arena, target)
    copy_with_leaders(arena, draft, source, classes)
    for variable in range(1, source.num_vars + 1):
        leader = leader_of(classes, 2 * variable)
        if leader == 2 * variable:
            continue
        if classes.roles[variable] != WEIGHTED and not (keep_models and classes.roles[variable] == COUNTED):
            classes.roles[variable] = HIDDEN
            if leader != TRUE and leader != FALSE:
                leader ^= 1
                record(arena, removed, 2 * variable, &leader, 1)
            record(arena, removed, 2 * variable + (leader != TRUE), NULL, 0)
            continue
        for sign in range(2):
            if leader ^ sign != TRUE:
                push_literal(arena, draft, 2 * variable + 1 - sign)
                if leader ^ sign != FALSE:
                    push_literal(arena, draft, leader ^ sign)
                end_clause(arena, draft)
    return normalize_into(arena, target, draft)
