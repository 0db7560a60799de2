"""The component counter as Python sees it: set a search up, run it in slices, and read its value or bounds."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport set_bit, words_for
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, spend
from cnfcount._core.base.integer cimport Integer, integer_from_python, integer_to_python
from cnfcount._core.base.real cimport Real, real_from_python, real_sum, real_to_python
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints, zeroed_words
from cnfcount._core.count.cache cimport open_cache
from cnfcount._core.count.incidence cimport renumber
from cnfcount._core.count.keys cimport Component, HEADER_WORDS
from cnfcount._core.count.search cimport (
    CHECKING, FIRST_BRANCH, Frame, SECOND_BRANCH, Search, advance, start_search
)
from cnfcount._core.count.splitting cimport open_splitter
from cnfcount._core.count.trace cimport Trace
from cnfcount._core.count.values cimport (
    Algebra, FLOATING, SCALED, TRACING, WHOLE, close_branch, close_tally, include_part, open_branch, open_tally
)
from cnfcount._core.formula.clauses cimport Clauses, Cnf
from cnfcount._core.formula.roles cimport COUNTED, HIDDEN, WEIGHTED
from cnfcount._core.lanes.packed cimport MAX_PACKED_VARIABLES
from cnfcount._core.solve.solver cimport add_cnf, new_solver
from cnfcount._core.structure.ordering cimport Ordering

cdef enum:
    BOUNDED_DEPTH = 256  # deeper frames hardly tighten the bounds


cdef class Counter(Workspace):
    """One search of one formula.

    `roles` has a byte for each variable. With `weights`, which maps both literals of each weighted variable
    to a number, the count is weighted: in floating point, or exactly if they are `whole` numbers.
    """

    cdef Search search
    cdef Ints names  # the caller's variables in the search's order, after a 0; those in no clause come last
    cdef int32_t num_vars  # of those that are in a clause
    cdef readonly Trace trace

    def __init__(self, Budget budget, Clauses clauses not None, bytes roles not None,
                 Ordering ordering not None,
                 *, weights=None, bint whole=False, bint tracing=False, double depth_weight=0,
                 double activity_weight=1, double decay=0.98, int64_t window=INT64_MAX, int64_t patience=16,
                 int32_t leaf_vars=0, int64_t leaf_work=INT64_MAX, int64_t cache_bytes=INT64_MAX):
        Workspace.__init__(self, budget)
        cdef Search* search = &self.search
        cdef const uint8_t* given_roles = roles
        search.arena = search.algebra.arena = &self.arena
        search.branching.depth_weight = depth_weight
        search.branching.activity_weight = activity_weight
        search.branching.window = window
        search.patience = patience
        search.leaves.most_vars = 0 if tracing else min(leaf_vars, <int32_t>MAX_PACKED_VARIABLES)
        search.leaves.most_work = leaf_work
        self.num_vars = <int32_t>ordering.variables.size
        with nogil:
            self.number_variables(&clauses.cnf, given_roles, ordering)
            self.load_clauses(&clauses.cnf)
            open_cache(&search.cache, &self.arena, cache_bytes)
        search.solver.decay = decay
        if tracing:
            self.trace = Trace(budget)
            search.algebra.arithmetic = TRACING
            search.algebra.trace_arena = &self.trace.arena
            search.algebra.items = &self.trace.items
            search.algebra.starts = &self.trace.starts
        elif weights is not None:
            search.algebra.arithmetic = SCALED if whole else FLOATING
            self.load_weights(weights)
        with nogil:
            start_search(search)
            if search.done:
                self.finish()

    cdef int number_variables(self, const Cnf* cnf, const uint8_t* given_roles,
                              Ordering ordering) except -1 nogil:
        cdef Arena* arena = &self.arena
        cdef uint8_t* roles = <uint8_t*>allocate_zeros(arena, cnf.num_vars + 1)
        cdef uint8_t* occurs = <uint8_t*>allocate_zeros(arena, cnf.num_vars + 1)
        cdef uint64_t* candidates = zeroed_words(arena, words_for(self.num_vars + 1))
        cdef uint64_t* plain = zeroed_words(arena, words_for(self.num_vars + 1))
        cdef int32_t* depths = zeroed_ints(arena, self.num_vars + 1)
        cdef int32_t variable, name
        push_int(arena, &self.names, 0)
        for variable in range(1, self.num_vars + 1):
            name = ordering.variables.data[variable - 1]
            push_int(arena, &self.names, name)
            occurs[name] = True
            depths[variable] = ordering.depths.data[variable - 1]
            if given_roles[name] != HIDDEN:
                set_bit(candidates, variable)
            if given_roles[name] == COUNTED:
                set_bit(plain, variable)
        for name in range(1, cnf.num_vars + 1):
            spend(arena, 2)
            if not occurs[name]:
                push_int(arena, &self.names, name)
        for variable in range(1, cnf.num_vars + 1):
            roles[variable] = given_roles[self.names.data[variable]]
        self.search.algebra.roles = roles
        self.search.algebra.names = self.names.data
        self.search.branching.candidates = candidates
        self.search.branching.depths = depths
        self.search.leaves.plain = plain
        self.search.leaves.numbers = <uint8_t*>allocate_zeros(arena, self.num_vars + 1)
        return 0

    cdef int load_clauses(self, const Cnf* given) except -1 nogil:
        cdef Cnf* cnf = renumber(&self.arena, given, self.names.data + 1, self.num_vars)
        self.search.solver = new_solver(&self.arena, self.num_vars)
        add_cnf(self.search.solver, cnf)
        return open_splitter(&self.search.splitter, &self.arena, cnf)

    cdef int load_weights(self, weights) except -1:
        cdef Algebra* algebra = &self.search.algebra
        cdef int64_t variable, count = 3 * self.names.size
        cdef Real* real
        if algebra.arithmetic == SCALED:
            algebra.whole_weights = <Integer*>allocate_zeros(&self.arena, count * sizeof(Integer))
        else:
            algebra.real_weights = <Real*>allocate_zeros(&self.arena, count * sizeof(Real))
        for variable in range(1, self.names.size):
            if algebra.roles[variable] != WEIGHTED:
                continue
            spend(&self.arena, 200)
            positive, negative = weights[self.names.data[variable]], weights[-self.names.data[variable]]
            if algebra.arithmetic == SCALED:
                for which, weight in enumerate((positive, negative, positive + negative)):
                    integer_from_python(&self.arena, algebra.whole_weights + 3 * variable + <int>which,
                                        weight)
            else:
                real = algebra.real_weights + 3 * variable
                real[0] = real_from_python(positive)
                real[1] = real_from_python(negative)
                real[2] = real_sum(real[0], real[1])
        return 0

    def advance(self, int64_t work):
        """Search for about this much work. Returns whether the count is finished."""
        if not self.search.done:
            with nogil:
                advance(&self.search, work)
                if self.search.done:
                    self.finish()
        return self.search.done

    cdef int finish(self) except -1 nogil:
        """Put the variables that are in no clause beside the search's value."""
        cdef Algebra* algebra = &self.search.algebra
        cdef Ints nothing = Ints(NULL, 0, 0)
        cdef Ints unused = Ints(NULL, 0, 0)
        cdef int32_t variable
        algebra.drafts.size = 0
        open_tally(algebra, &self.search.result)
        if self.search.satisfiable:
            for variable in range(self.num_vars + 1, self.names.size):
                push_int(&self.arena, &unused, variable)
            open_branch(algebra, &self.search.result, &nothing, &unused)
            include_part(algebra, &self.search.result, &self.search.frames[0].tally.total)
            close_branch(algebra, &self.search.result)
        close_tally(algebra, &self.search.result)
        if algebra.arithmetic == TRACING:
            self.trace.root = <int32_t>self.trace.starts.size - 1
        return 0

    @property
    def value(self):
        """The finished count, as (numerator, denominator)."""
        if self.search.algebra.arithmetic == FLOATING:
            return real_to_python((<Real*>self.search.result.total.limbs)[0])
        return integer_to_python(&self.search.result.total), 1

    @property
    def stats(self):
        return {"decisions": self.search.decisions, "conflicts": self.search.solver.conflicts,
                "cache_hits": self.search.cache.hits, "cache_entries": self.search.cache.num_entries,
                "evictions": self.search.cache.evictions, "leaves": self.search.leaves.counted}

    cdef int64_t size_of(self, int64_t offset) noexcept:
        return (<Component*>(self.search.splitter.stack.data + offset)).num_vars

    cdef int64_t waiting_variables(self, const Frame* frame) noexcept:
        cdef int64_t offset = frame.next_part, total = 0, _part
        for _part in range(frame.parts_left):
            total += self.size_of(offset)
            offset += HEADER_WORDS + (<Component*>(self.search.splitter.stack.data + offset)).length
        return total

    def bounds(self):
        """Certain bounds on an unfinished count without weights, between two slices."""
        cdef int64_t depth, variable, unused = 0
        cdef Frame* frame
        if self.search.algebra.arithmetic != WHOLE or self.search.done:
            raise ValueError("only an unfinished count without weights has bounds")
        lower, upper = 1, 1
        for depth in range(min(self.search.depth, <int64_t>BOUNDED_DEPTH), -1, -1):
            frame = self.search.frames + depth
            everything = <object>1 << self.size_of(frame.component)
            if depth == BOUNDED_DEPTH or frame.stage == CHECKING:
                lower, upper = 0, everything
                continue
            total, product = integer_to_python(&frame.tally.total), integer_to_python(&frame.tally.product)
            lower = total + (0 if frame.parts_left else product * lower)
            upper = total + (product * upper << self.waiting_variables(frame))
            if frame.stage == FIRST_BRANCH:
                upper += everything >> 1
        for variable in range(self.num_vars + 1, self.names.size):
            unused += self.search.algebra.roles[variable] != HIDDEN
        return lower << unused, upper << unused

    def progress(self):
        """The share of the search tree that is behind us, taking the branches of a decision as equal."""
        cdef double done = 0, share = 1
        cdef int64_t depth
        cdef Frame* frame
        if self.search.done:
            return 1.0
        for depth in range(self.search.depth + 1):
            frame = self.search.frames + depth
            if frame.stage == FIRST_BRANCH or frame.stage == SECOND_BRANCH:
                share /= 2
                done += share if frame.stage == SECOND_BRANCH else 0
        return done
