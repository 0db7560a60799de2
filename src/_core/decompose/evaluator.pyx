"""What the counters that follow an ordering share: their numbering, their arithmetic and their result."""

from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.algebra.integer cimport Integer, integer_from_python, integer_to_python
from cnfcount._core.algebra.trace cimport Trace
from cnfcount._core.algebra.values cimport (
    FLOATING, SCALED, TRACING, Value, close_branch, close_tally, include_part, open_branch, open_tally
)
from cnfcount._core.algebra.wide cimport Wide, wide_from_python, wide_sum, wide_to_python
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, release, spend
from cnfcount._core.base.vectors cimport Ints, push_int
from cnfcount._core.decompose.ordering cimport Ordering
from cnfcount._core.formula.roles cimport WEIGHTED


cdef class Evaluator(Workspace):
    """`roles` has a byte for each variable, after one for 0.

    With `weights`, which maps both literals of each weighted variable to a number, the count is weighted: in
    floating point, or exactly if they are `whole` numbers. With `tracing` there is a `trace` and no value.
    """

    def __init__(self, Budget budget, bytes roles not None, Ordering ordering not None, weights, bint whole,
                 bint tracing):
        Workspace.__init__(self, budget)
        self.algebra.arena = &self.arena
        self.number_variables(len(roles) - 1, roles, ordering)
        if tracing:
            self.trace = Trace(budget)
            self.algebra.arithmetic = TRACING
            self.algebra.trace_arena = &self.trace.arena
            self.algebra.items = &self.trace.items
            self.algebra.starts = &self.trace.starts
        elif weights is not None:
            self.algebra.arithmetic = SCALED if whole else FLOATING
            self.load_weights(weights)

    cdef int number_variables(self, int32_t count, const uint8_t* roles, Ordering ordering) except -1 nogil:
        cdef Arena* arena = &self.arena
        cdef uint8_t* own_roles = <uint8_t*>allocate_zeros(arena, count + 1)
        cdef uint8_t* is_ordered = <uint8_t*>allocate_zeros(arena, count + 1)
        cdef int32_t variable
        self.num_vars = <int32_t>ordering.variables.size
        push_int(arena, &self.names, 0)
        for variable in range(self.num_vars):
            push_int(arena, &self.names, ordering.variables.data[variable])
            is_ordered[ordering.variables.data[variable]] = True
        for variable in range(1, count + 1):
            spend(arena, 2)
            if not is_ordered[variable]:
                push_int(arena, &self.names, variable)
        for variable in range(1, count + 1):
            own_roles[variable] = roles[self.names.data[variable]]
        self.algebra.roles = own_roles
        self.algebra.names = self.names.data
        return 0

    cdef int load_weights(self, weights) except -1:
        cdef Algebra* algebra = &self.algebra
        cdef int64_t variable, count = 3 * self.names.size
        cdef Wide* wide
        if algebra.arithmetic == SCALED:
            algebra.whole_weights = <Integer*>allocate_zeros(&self.arena, count * sizeof(Integer))
        else:
            algebra.wide_weights = <Wide*>allocate_zeros(&self.arena, count * sizeof(Wide))
        for variable in range(1, self.names.size):
            if algebra.roles[variable] != WEIGHTED:
                continue
            spend(&self.arena, 400)
            positive, negative = weights[self.names.data[variable]], weights[-self.names.data[variable]]
            if algebra.arithmetic == SCALED:
                for which, weight in enumerate((positive, negative, positive + negative)):
                    integer_from_python(&self.arena, algebra.whole_weights + 3 * variable + <int>which,
                                        weight)
            else:
                wide = algebra.wide_weights + 3 * variable
                wide[0] = wide_from_python(positive)
                wide[1] = wide_from_python(negative)
                wide[2] = wide_sum(wide[0], wide[1])
        return 0

    cdef int conclude(self, const Value* value) except -1 nogil:
        """Put the variables that are in no clause beside the others' value, which is NULL for no model."""
        cdef Ints nothing = Ints(NULL, 0, 0)
        cdef Ints unused = Ints(NULL, 0, 0)
        cdef int32_t variable
        self.algebra.drafts.size = 0
        open_tally(&self.algebra, &self.result)
        if value != NULL:
            for variable in range(self.num_vars + 1, self.names.size):
                push_int(&self.arena, &unused, variable)
            open_branch(&self.algebra, &self.result, &nothing, &unused)
            release(&self.arena, unused.data)
            include_part(&self.algebra, &self.result, value)
            close_branch(&self.algebra, &self.result)
        close_tally(&self.algebra, &self.result)
        if self.algebra.arithmetic == TRACING:
            self.trace.root = <int32_t>self.trace.starts.size - 1
        return 0

    @property
    def value(self):
        """The finished count, as (numerator, denominator)."""
        if self.algebra.arithmetic == FLOATING:
            return wide_to_python((<Wide*>self.result.total.limbs)[0])
        return integer_to_python(&self.result.total), 1
