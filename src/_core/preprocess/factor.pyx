"""Factoring: a new variable for the disjunction of two literals that often go together.

With t defined as (a or b), a clause (C or a or b) becomes (C or t), and the two clauses (C or -a) and
(C or -b) become (C or -t). Gates that share inputs then share one variable, and a separator of the formula's
graph needs only that one in place of all those inputs. This is bounded variable addition (Manthey, Heule and
Biere), but with the whole definition of t, so each model extends in one way and the count stays the same.

The pair that goes first is the one with the largest share of its variables' clauses in common.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.heap cimport Heap, heap_pop, heap_rescore, open_heap
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints, push_int, zeroed_ints
from cnfcount._core.formula.checks cimport checked_variable
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, MAX_VARIABLES
from cnfcount._core.preprocess.subsume cimport (
    Clause, Index, build_index, clause_in, export_clauses, insert_clause, literals_in, mark_literals,
    remove_clause
)


# A place where a literal goes together with another.
cdef struct Use:
    Literal partner
    int32_t clause  # holds both literals, or the negation of the first
    int32_t twin  # in the latter case, the same clause with the negation of the partner; otherwise `clause`


cdef struct Factorer:
    Arena* arena
    Index* index
    int32_t num_vars  # so far; the index has room for more
    uint8_t* is_counted  # by variable
    int64_t least_uses
    double least_share
    Heap heap  # the literals, by the share of their best pair when that was last looked at
    Ints uses  # of one literal, as structs
    int32_t* tallies  # by partner; all 0 between calls
    Literal partner  # the best one for that literal
    Ints literals


def factor_pairs(Clauses clauses not None, counted, int64_t work):
    """Clauses with further variables, each of which is a function of the `counted` ones."""
    cdef Cnf roomy = clauses.cnf
    cdef Clauses result = Clauses(clauses.budget, roomy.num_vars)
    cdef Arena* arena = &result.arena
    cdef Factorer* factorer = <Factorer*>allocate_zeros(arena, sizeof(Factorer))
    options = clauses.budget.options
    factorer.arena, factorer.num_vars = arena, roomy.num_vars
    factorer.least_uses, factorer.least_share = options.factor_uses, options.factor_share
    roomy.num_vars += max(min(roomy.literals.size // 4, MAX_VARIABLES - roomy.num_vars), 0)
    factorer.is_counted = <uint8_t*>allocate_zeros(arena, <int64_t>roomy.num_vars + 1)
    for variable in counted:
        factorer.is_counted[checked_variable(variable, factorer.num_vars)] = True
        spend(arena, 8)
    with nogil:
        factorer.index = build_index(arena, &roomy)
        factor_all(factorer, work)
        export_clauses(factorer.index, &result.cnf)
    result.cnf.num_vars = factorer.num_vars
    return result


cdef int factor_all(Factorer* factorer, int64_t work) except -1 nogil:
    cdef Arena* arena = factorer.arena
    cdef Heap* heap = &factorer.heap
    cdef int64_t slots = 2 * <int64_t>factorer.index.num_vars + 2, start = arena.work
    cdef Literal literal
    cdef double share
    factorer.tallies = zeroed_ints(arena, slots)
    open_heap(arena, heap, slots, <double*>allocate_zeros(arena, slots * sizeof(double)))
    for literal in range(2, 2 * factorer.num_vars + 2):
        if factorer.is_counted[literal >> 1] and arena.work - start < work // 2:
            offer(factorer, literal, best_share(factorer, literal))
    while heap.size and factorer.num_vars < factorer.index.num_vars and arena.work - start < work:
        literal = heap_pop(heap)
        share = best_share(factorer, literal)
        if share and not (heap.size and share < heap.scores[heap.items[1]]):
            define(factorer, literal)
            heap_rescore(heap, 2 * factorer.num_vars, 1)
            heap_rescore(heap, 2 * factorer.num_vars + 1, 1)
        offer(factorer, literal, share)
    return 0


cdef inline void offer(Factorer* factorer, Literal literal, double share) noexcept nogil:
    if share:
        heap_rescore(&factorer.heap, literal, share)


cdef inline int64_t occurrences_of(const Index* index, Literal literal) noexcept nogil:
    return <int64_t>index.occurrences[literal].size + index.occurrences[literal ^ 1].size


cdef double best_share(Factorer* factorer, Literal literal) except -1 nogil:
    """0 if no pair with this literal is worth a variable. Otherwise `partner` and `uses` are set."""
    cdef int64_t index, tally
    cdef double best = 0, share
    cdef Literal partner
    find_uses(factorer, literal)
    cdef Use* uses = <Use*>factorer.uses.data
    for index in range(factorer.uses.size // 3):
        partner = uses[index].partner
        tally, factorer.tallies[partner] = factorer.tallies[partner], 0
        if tally < factorer.least_uses:
            continue
        share = <double>tally / max(
            occurrences_of(factorer.index, literal) + occurrences_of(factorer.index, partner) - tally, tally)
        if share > best and share >= factorer.least_share:
            best, factorer.partner = share, partner
    return best


cdef inline int note_use(Factorer* factorer, Literal partner, int32_t clause, int32_t twin) except -1 nogil:
    if factorer.is_counted[partner >> 1]:
        factorer.tallies[partner] += 1
        push_int(factorer.arena, &factorer.uses, partner)
        push_int(factorer.arena, &factorer.uses, clause)
        push_int(factorer.arena, &factorer.uses, twin)
    return 0


cdef int find_uses(Factorer* factorer, Literal literal) except -1 nogil:
    cdef Index* index = factorer.index
    cdef Clause* clause
    cdef int32_t offset
    cdef Literal partner
    factorer.uses.size = 0
    spend(factorer.arena, 8)
    for offset in index.occurrences[literal].data[:index.occurrences[literal].size]:
        clause = clause_in(index, offset)
        spend(factorer.arena, 2 * clause.size)
        for partner in literals_in(clause)[:clause.size if clause.size > 2 else 0]:
            if partner != literal:
                note_use(factorer, partner, offset, offset)
    for offset in index.occurrences[literal ^ 1].data[:index.occurrences[literal ^ 1].size]:
        if clause_in(index, offset).size > 1:
            find_twins(factorer, offset, literal ^ 1)
    return 0


cdef int find_twins(Factorer* factorer, int32_t offset, Literal own) except -1 nogil:
    """Note the clauses that differ from this one just by another variable's literal in place of `own`."""
    cdef Index* index = factorer.index
    cdef Clause* clause = clause_in(index, offset)
    cdef Clause* other
    cdef List* rarest = NULL
    cdef Literal literal, odd = 0
    cdef int32_t twin, shared
    for literal in literals_in(clause)[:clause.size]:
        if literal != own and (rarest == NULL or index.occurrences[literal].size < rarest.size):
            rarest = &index.occurrences[literal]
    spend(factorer.arena, 2 * (clause.size + rarest.size))
    mark_literals(index, clause, 1)
    index.marks[own] = 0
    for twin in rarest.data[:rarest.size]:
        other = clause_in(index, twin)
        if other.size != clause.size:
            continue
        shared = 0
        factorer.arena.work += other.size
        for literal in literals_in(other)[:other.size]:
            shared += index.marks[literal]
            odd = odd if index.marks[literal] else literal
        if shared == clause.size - 1 and odd >> 1 != own >> 1:
            note_use(factorer, odd ^ 1, offset, twin)
    mark_literals(index, clause, 0)
    return 0


cdef int define(Factorer* factorer, Literal first) except -1 nogil:
    """The new variable is the largest, so with its literal last a clause stays in order."""
    cdef Index* index = factorer.index
    cdef Literal second = factorer.partner, either = 2 * factorer.num_vars + 2, literal
    cdef Literal[3] whole = [min(first, second), max(first, second), either ^ 1]
    cdef Literal[4] halves = [first ^ 1, either, second ^ 1, either]
    cdef Ints* literals = &factorer.literals
    cdef int64_t place
    cdef Use use
    factorer.num_vars += 1
    factorer.is_counted[factorer.num_vars] = True
    for place in range(factorer.uses.size // 3):
        use = (<Use*>factorer.uses.data)[place]
        if use.partner != second:
            continue
        if not (clause_in(index, use.clause).size and clause_in(index, use.twin).size):
            continue  # the formula had one of them twice
        literals.size = 0
        for literal in literals_in(clause_in(index, use.clause))[:clause_in(index, use.clause).size]:
            if literal >> 1 != first >> 1 and literal != second:
                push_int(factorer.arena, literals, literal)
        push_int(factorer.arena, literals, either ^ (use.twin != use.clause))
        remove_clause(index, use.clause)
        if use.twin != use.clause:
            remove_clause(index, use.twin)
        insert_clause(index, literals.data, literals.size)
    insert_clause(index, whole, 3)
    insert_clause(index, halves, 2)
    return insert_clause(index, halves + 2, 2)
