"""Greedy maximal sets of variable-disjoint clauses (Akmal and Williams, section 2).

Such a set S is useful whatever its size. Its clauses are independent events, so at most a fraction
prod(1 - 2^-|C|) of all assignments are models: a large S makes the formula sparse. Every other clause has a
variable of S, so each model of S shortens them all: a small S makes the formula easy.
"""

from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport words_for
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, release, spend
from cnfcount._core.base.vectors cimport push_word, zeroed_words
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, append_clause, clause_at, clause_size


cdef enum:
    # Longer clauses exclude so little that they share one pass, which keeps the number of passes bounded.
    SORTED_WIDTHS = 8
    # The bound is a product of big integers, which cannot be interrupted. So many factors take a moment.
    BOUND_FACTORS = 200000
    BLOCK = 256  # clauses


cdef inline int64_t list_widths(const Cnf* cnf, int64_t first, int64_t end, int64_t least, int64_t most,
                                int64_t* listed, int64_t* next_width) noexcept nogil:
    """List the clauses with `least` to `most` literals, and lower `next_width` to the shortest longer one.

    Widths come in no order, so nothing here branches on them: a shorter clause's excess wraps round instead.
    """
    cdef const uint64_t* starts = cnf.starts.data
    cdef uint64_t size, longer = <uint64_t>most + 1, excess = <uint64_t>next_width[0] - longer
    cdef int64_t clause, count = 0
    for clause in range(first, end):
        size = starts[clause + 1] - starts[clause]
        listed[count] = clause
        count += size - <uint64_t>least <= <uint64_t>(most - least)
        excess = min(excess, size - longer)
    next_width[0] = longer + excess
    return count


cdef inline int64_t keep_free(const Cnf* cnf, const uint64_t* taken, int64_t* listed, int64_t count,
                              int64_t width) noexcept nogil:
    """Keep the listed clauses, all of this width, that have no taken variable. Returns how many there are."""
    cdef const uint64_t* starts = cnf.starts.data
    cdef const Literal* literals = cnf.literals.data
    cdef int64_t index, clause, kept = 0
    for index in range(count):
        clause = listed[index]
        listed[kept] = clause
        kept += 1 - meets(taken, literals + starts[clause], width)
    return kept


cdef inline int64_t drop_blocked(const Cnf* cnf, const uint64_t* taken, int64_t* listed, int64_t count,
                                 int64_t width) noexcept nogil:
    """Which clauses are free is hard to predict, so a loop without branches drops most of the others.

    The compiler makes a copy of the loop for each call, unrolled for its width.
    """
    if width == 2:
        return keep_free(cnf, taken, listed, count, 2)
    if width == 3:
        return keep_free(cnf, taken, listed, count, 3)
    if width == 4:
        return keep_free(cnf, taken, listed, count, 4)
    return keep_free(cnf, taken, listed, count, width) if width <= SORTED_WIDTHS else count


cdef int find_disjoint(Arena* arena, const Cnf* cnf, DisjointSet* found, int64_t min_width,
                       int64_t limit) except -1 nogil:
    cdef int64_t[BLOCK] listed
    cdef int64_t first, end, index, count, clause, size, next_width, width = min_width
    release_disjoint(arena, found)
    found.taken = zeroed_words(arena, words_for(cnf.num_vars + 1))
    while width != INT64_MAX:
        next_width = INT64_MAX
        end = 0
        while end < cnf.num_clauses:
            first, end = end, min(end + BLOCK, cnf.num_clauses)
            count = list_widths(cnf, first, end, width, width if width <= SORTED_WIDTHS else INT64_MAX - 1,
                                listed, &next_width)
            count = drop_blocked(cnf, found.taken, listed, count, width)
            spend(arena, 2 * (end - first))
            for index in range(count):
                clause = listed[index]
                size = clause_size(cnf, clause)
                if not meets(found.taken, clause_at(cnf, clause), size):
                    if found.members.size >= limit:
                        return 0
                    take(found.taken, clause_at(cnf, clause), size)
                    push_word(arena, &found.members, clause)
                    if size == 0:
                        return 1
        width = next_width
    return 1


cdef void release_disjoint(Arena* arena, DisjointSet* found) noexcept nogil:
    release(arena, found.members.data)
    release(arena, found.taken)
    memset(found, 0, sizeof(DisjointSet))


cdef api int64_t bench_disjoint(object space, object clauses, uint64_t* members) except -1 nogil:
    """For bench/native: list the members of a maximal set, and return how many there are."""
    cdef DisjointSet found
    memset(&found, 0, sizeof(found))
    find_disjoint(&(<Workspace>space).arena, &(<Clauses>clauses).cnf, &found, 0, INT64_MAX)
    cdef int64_t index, count = found.members.size
    for index in range(count):
        members[index] = found.members.data[index]
    release_disjoint(&(<Workspace>space).arena, &found)
    return count


def disjoint_clauses(Budget budget not None, Clauses clauses not None, int64_t min_width=0,
                     int64_t limit=INT64_MAX):
    """A disjoint set among the clauses of at least `min_width` literals, as a store over the same variables.

    It is maximal unless it has `limit` clauses, or is the empty clause alone.
    """
    cdef Workspace space = Workspace(budget)
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef DisjointSet found
    cdef int64_t index, clause
    memset(&found, 0, sizeof(found))
    with nogil:
        find_disjoint(&space.arena, &clauses.cnf, &found, min_width, limit)
        for index in range(found.members.size):
            clause = found.members.data[index]
            append_clause(&result.arena, &result.cnf, clause_at(&clauses.cnf, clause),
                          clause_size(&clauses.cnf, clause))
    return result


def width_counts(Clauses clauses not None):
    """How many clauses there are of each width that occurs."""
    cdef int64_t[64] short_ones
    cdef int64_t clause, size
    memset(short_ones, 0, sizeof(short_ones))
    counts = {}
    for clause in range(clauses.cnf.num_clauses):
        size = clause_size(&clauses.cnf, clause)
        if size < 64:
            short_ones[size] += 1
        else:
            counts[size] = counts.get(size, 0) + 1
    return {size: short_ones[size] for size in range(64) if short_ones[size]} | dict(sorted(counts.items()))


def count_disjoint(Clauses disjoint not None):
    """The number of models, over all its variables, of a store whose clauses share no variable."""
    count, free = 1, disjoint.num_vars
    for width, number in width_counts(disjoint).items():
        count *= ((1 << width) - 1) ** number
        free -= width * number
    return count << free


def disjoint_bound(Budget budget not None, Clauses clauses not None):
    """A certain upper bound on the number of models of a normal store, over all its variables."""
    return count_disjoint(disjoint_clauses(budget, clauses, 0, BOUND_FACTORS))
