"""The search of Paturi, Pudlak, Saks and Zane: set the variables in random order, and guess only when stuck.

A guess is overruled if bounded reasoning refutes it. Reasoning of depth 1 is unit propagation; depth d also
sets the negation of each literal that depth d - 1 refutes. Depth d catches every cut of a critical clause
tree of height d + 1, which is what the paper needs of bounded resolution. The depth grows with the number of
repetitions, so slowly that its cost stays subexponential.

The paper's exponent holds only in the limit. An error bound needs a rate that holds at every size, so it uses
that of Paturi, Pudlak and Zane, which unit clauses alone achieve: a repetition finds a model of a satisfiable
k-CNF with probability at least 2^-(n - n/k).
"""

from libc.math cimport ceil, exp2, log, log2
from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena, Budget, Workspace, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_below, random_word
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, make_literal
from cnfcount._core.sat.propagation cimport Partial, assign, model_to_python, open_partial, retract


cpdef int64_t repetitions_needed(int64_t free_vars, int64_t width, double error) noexcept nogil:
    cdef double needed = ceil(-log(error) * exp2(free_vars - <double>free_vars / max(width, 1)))
    return max(1, <int64_t>needed) if needed < 2.0 ** 62 else <int64_t>1 << 62


cdef int open_ppsz(Arena* arena, Ppsz* ppsz, const Cnf* cnf) except -1 nogil:
    open_partial(arena, &ppsz.partial, cnf)
    ppsz.order = zeroed_ints(arena, cnf.num_vars)
    ppsz.repetitions = 0
    return 0


cdef int run_ppsz(Arena* arena, Ppsz* ppsz, const Literal* assumed, int64_t num_assumed, uint64_t seed,
                  int64_t first, int64_t repetitions) except -1 nogil:
    cdef Partial* partial = &ppsz.partial
    cdef Stream stream
    cdef int64_t index, start
    cdef int outcome
    if partial.refuted:
        return PPSZ_REFUTED
    retract(partial, partial.root)
    for index in range(num_assumed):
        if not assign(arena, partial, assumed[index]):
            return PPSZ_REFUTED
    start = partial.size
    for index in range(first, first + repetitions):
        open_stream(&stream, seed, index)
        ppsz.repetitions += 1
        outcome = repeat(arena, ppsz, &stream, depth_for(index, partial.cnf.num_vars - start))
        if outcome != PPSZ_MISSED:
            return outcome
        retract(partial, start)
    return PPSZ_MISSED


cdef int depth_for(int64_t repetition, int64_t free_vars) noexcept nogil:
    """Depth d multiplies the cost by about n^(d-1), and starts after n^(d^2) repetitions; so d < 8."""
    cdef int depth = 1
    while (depth + 1) * (depth + 1) * log2(free_vars + 2) <= log2(repetition + 1):
        depth += 1
    return depth


cdef int repeat(Arena* arena, Ppsz* ppsz, Stream* stream, int depth) except -1 nogil:
    cdef Partial* partial = &ppsz.partial
    cdef int32_t variable
    cdef int64_t place, waiting = 0
    cdef Literal guess
    cdef bint guessed = False
    spend(arena, 16)
    for variable in range(1, partial.cnf.num_vars + 1):
        spend(arena, 2)
        if partial.values[2 * variable] == 0:
            ppsz.order[waiting] = variable
            waiting += 1
    while waiting > 0:
        spend(arena, 2)
        place = random_below(stream, waiting)
        variable = ppsz.order[place]
        waiting -= 1
        ppsz.order[place] = ppsz.order[waiting]
        if partial.values[2 * variable] != 0:
            continue
        guess = make_literal(variable, random_word(stream) & 1)
        if survives(arena, partial, guess, depth):
            guessed = True
        elif not survives(arena, partial, guess ^ 1, depth):
            return PPSZ_MISSED if guessed else PPSZ_REFUTED
    return PPSZ_FOUND


cdef int survives(Arena* arena, Partial* partial, Literal literal, int depth) except -1 nogil:
    """Set a literal and what reasoning of this depth derives; if that refutes it, undo and return 0."""
    cdef int64_t before, start = partial.size, settled = -1
    cdef Literal probe
    cdef bint alive = assign(arena, partial, literal)
    while alive and depth > 1 and settled != partial.size:
        settled = partial.size
        spend(arena, 2 * <int64_t>partial.cnf.num_vars)
        for probe in range(2, 2 * partial.cnf.num_vars + 2):
            if partial.values[probe] != 0:
                continue
            before = partial.size
            if survives(arena, partial, probe, depth - 1):
                retract(partial, before)
            elif not assign(arena, partial, probe ^ 1):
                alive = False
                break
    if not alive:
        retract(partial, start)
    return alive


cdef class PpszSearch(Workspace):
    """Repetitions of the search on one thread."""

    cdef Clauses clauses
    cdef Ppsz ppsz

    def __init__(self, Budget budget, Clauses clauses not None):
        Workspace.__init__(self, budget)
        self.clauses = clauses
        with nogil:
            open_ppsz(&self.arena, &self.ppsz, &clauses.cnf)

    def attempt(self, uint64_t seed, int64_t first, int64_t count):
        """None if all miss. Otherwise how many repetitions it took, and a model or None for a refutation."""
        cdef int outcome
        self.ppsz.repetitions = 0
        with nogil:
            outcome = run_ppsz(&self.arena, &self.ppsz, NULL, 0, seed, first, count)
        if outcome == PPSZ_MISSED:
            return None
        if outcome == PPSZ_REFUTED:
            return self.ppsz.repetitions, None
        model = model_to_python(&self.arena, self.ppsz.partial.values, self.clauses.cnf.num_vars)
        return self.ppsz.repetitions, model
