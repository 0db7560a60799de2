"""Removing variables by resolution, where that keeps the count (Lagniez, Lonca and Marquis's B+E).

Resolving a variable away quantifies it existentially. That is what hiding it means, and it also keeps the
count of a variable that the counted ones define. A clause that is blocked on a hidden variable can go too:
flipping that variable repairs it, and no counted value changes.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.heap cimport Heap, heap_pop, heap_rescore, open_heap
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.sorting cimport sort_ints
from cnfcount._core.formula.clauses cimport (
    Cnf, Literal, clause_at, clause_size, end_clause, open_cnf, push_literal
)
from cnfcount._core.formula.gates cimport Finder, find_gates_of, offer, open_finder
from cnfcount._core.formula.roles cimport COUNTED, HIDDEN, Role, WEIGHTED
from cnfcount._core.preprocess.state cimport State, Step, record
from cnfcount._core.preprocess.subsume cimport (
    Clause, Index, build_index, clause_in, export_clauses, insert_clause, literals_in, mark_literals,
    remove_clause, subsume
)


cdef struct Resolver:
    Arena* arena
    Index* index
    Role* roles
    Role protected  # variables of this role stay
    Cnf* removed  # for the reconstruction stack
    int64_t growth  # how many clauses an elimination may add
    int64_t longest  # the longest resolvent allowed, unless a parent is as long
    int64_t longest_hidden  # the same for a hidden variable, which costs more if it stays
    int64_t most_pairs  # of clauses to resolve for one variable
    Finder finder
    Heap heap
    Cnf resolvents


def eliminate_variables(State state not None, int64_t work):
    """Eliminated variables become hidden."""
    cdef Step step = state.begin()
    cdef Resolver* resolver = <Resolver*>allocate_zeros(&step.arena, sizeof(Resolver))
    options = state.budget.options
    resolver.arena, resolver.roles, resolver.removed = &step.arena, step.roles, &step.removed
    resolver.protected = COUNTED if state.keep_models else WEIGHTED
    resolver.growth, resolver.most_pairs = options.eliminate_growth, options.eliminate_pairs
    resolver.longest, resolver.longest_hidden = options.eliminate_length, options.eliminate_hidden_length
    open_finder(resolver.arena, &resolver.finder, step.cnf.num_vars, INT32_MAX)
    with nogil:
        resolver.index = build_index(resolver.arena, &state.clauses.cnf)
        eliminate_all(resolver, resolver.arena.work + work)
        export_clauses(resolver.index, &step.cnf)
    state.commit(step)


cdef int eliminate_all(Resolver* resolver, int64_t deadline) except -1 nogil:
    cdef Index* index = resolver.index
    cdef int64_t slots = index.num_vars + 1
    cdef int32_t variable
    open_heap(resolver.arena, &resolver.heap, slots,
              <double*>allocate_zeros(resolver.arena, slots * sizeof(double)))
    while True:
        subsume(index, deadline)
        while index.touched.size:
            index.touched.size -= 1
            variable = index.touched.data[index.touched.size]
            index.is_touched[variable] = False
            spend(resolver.arena, 8)
            if resolver.roles[variable] != resolver.protected:
                heap_rescore(&resolver.heap, variable, -pairs_of(index, variable))
        if resolver.heap.size == 0 or index.contradictory or resolver.arena.work >= deadline:
            return 0
        variable = heap_pop(&resolver.heap)
        if index.occurrences[2 * variable].size + index.occurrences[2 * variable + 1].size == 0:
            continue
        if pairs_of(index, variable) <= resolver.most_pairs and not try_to_eliminate(resolver, variable):
            if resolver.roles[variable] == HIDDEN:
                remove_blocked(resolver, 2 * variable)
                remove_blocked(resolver, 2 * variable + 1)


cdef inline int64_t pairs_of(const Index* index, int32_t variable) noexcept nogil:
    return <int64_t>index.occurrences[2 * variable].size * index.occurrences[2 * variable + 1].size


cdef int try_to_eliminate(Resolver* resolver, int32_t variable) except -1 nogil:
    cdef Index* index = resolver.index
    cdef bint counted = resolver.roles[variable] == COUNTED
    cdef bint has_gate = mark_gate(resolver, variable, counted)
    cdef Literal literal
    cdef int64_t clause
    if (counted and not has_gate) or not collect_resolvents(resolver, variable, has_gate):
        return False
    record_variable(resolver, variable, has_gate)
    for literal in range(2 * variable, 2 * variable + 2):
        while index.occurrences[literal].size:
            remove_clause(index, index.occurrences[literal].data[index.occurrences[literal].size - 1])
    for clause in range(resolver.resolvents.num_clauses):
        sort_ints(resolver.arena, clause_at(&resolver.resolvents, clause),
                  clause_size(&resolver.resolvents, clause))
        insert_clause(index, clause_at(&resolver.resolvents, clause),
                      clause_size(&resolver.resolvents, clause))
    resolver.roles[variable] = HIDDEN
    return True


cdef int mark_gate(Resolver* resolver, int32_t variable, bint counted_inputs) except -1 nogil:
    """Set `in_gate` on just the clauses of the variable's smallest gate. Returns whether it has one."""
    cdef Index* index = resolver.index
    cdef Cnf* gates = &resolver.finder.found
    cdef int64_t row, best = 0
    cdef int32_t offset
    cdef Literal literal
    cdef Clause* clause
    for literal in range(2 * variable, 2 * variable + 2):
        for offset in index.occurrences[literal].data[:index.occurrences[literal].size]:
            clause = clause_in(index, offset)
            clause.in_gate = False
            if not counted_inputs or is_all_counted(clause, resolver.roles):
                offer(&resolver.finder, literal & 1, literals_in(clause), clause.size, offset)
            spend(resolver.arena, 2 + clause.size // 2)
    if not find_gates_of(&resolver.finder, variable, False):
        return False
    for row in range(1, gates.num_clauses):
        if clause_size(gates, row) < clause_size(gates, best):
            best = row
    for offset in clause_at(gates, best)[:clause_size(gates, best)]:
        clause_in(index, offset).in_gate = True
    return True


cdef inline bint is_all_counted(const Clause* clause, const Role* roles) noexcept nogil:
    cdef Literal literal
    for literal in literals_in(clause)[:clause.size]:
        if roles[literal >> 1] != COUNTED and roles[literal >> 1] != WEIGHTED:
            return False
    return True


cdef int record_variable(Resolver* resolver, int32_t variable, bint has_gate) except -1 nogil:
    """On the way back the rarer literal is false, unless one of its clauses needs it.

    The resolvents make sure that the other literal's clauses hold then. Of a gate's output only the gate's
    clauses are kept, so that its value follows from the gate's inputs alone.
    """
    cdef List* occurrences = resolver.index.occurrences
    cdef Literal rarer = 2 * variable + (occurrences[2 * variable + 1].size < occurrences[2 * variable].size)
    cdef int32_t offset
    cdef Clause* clause
    for offset in occurrences[rarer].data[:occurrences[rarer].size]:
        clause = clause_in(resolver.index, offset)
        if clause.in_gate or not has_gate:
            record(resolver.arena, resolver.removed, rarer, literals_in(clause), clause.size)
    return record(resolver.arena, resolver.removed, rarer ^ 1, NULL, 0)


cdef int collect_resolvents(Resolver* resolver, int32_t variable, bint has_gate) except -1 nogil:
    """False if they are too many or too long. Those of two clauses outside a gate follow from the rest."""
    cdef Index* index = resolver.index
    cdef List positives = index.occurrences[2 * variable], negatives = index.occurrences[2 * variable + 1]
    cdef Cnf* resolvents = &resolver.resolvents
    cdef int64_t allowed = positives.size + negatives.size + resolver.growth, longest
    cdef int64_t limit = resolver.longest_hidden if resolver.roles[variable] == HIDDEN else resolver.longest
    cdef Clause* first
    cdef Clause* second
    cdef int32_t left, right
    cdef bint acceptable = True
    open_cnf(resolver.arena, resolvents, index.num_vars)
    for left in range(positives.size):
        first = clause_in(index, positives.data[left])
        mark_literals(index, first, 1)
        for right in range(negatives.size):
            second = clause_in(index, negatives.data[right])
            if (first.in_gate or second.in_gate or not has_gate) and not clashes(index, second, variable):
                longest = max(limit, first.size, second.size)
                if resolve(resolver, first, second, variable) > longest or resolvents.num_clauses > allowed:
                    acceptable = False
                    break
        mark_literals(index, first, 0)
        spend(resolver.arena, first.size + negatives.size)
        if not acceptable:
            return False
    return True


cdef inline bint clashes(Index* index, const Clause* clause, int32_t pivot) noexcept nogil:
    """Whether its resolvent with the marked clause is a tautology."""
    cdef int32_t place
    cdef Literal literal
    index.arena.work += clause.size
    for place in range(clause.size):
        literal = literals_in(clause)[place]
        if index.marks[literal ^ 1] and literal >> 1 != pivot:
            return True
    return False


cdef inline int64_t resolve(Resolver* resolver, const Clause* marked, const Clause* other,
                            int32_t pivot) except -1 nogil:
    cdef Cnf* resolvents = &resolver.resolvents
    cdef int32_t place
    cdef Literal literal
    for place in range(marked.size):
        if literals_in(marked)[place] >> 1 != pivot:
            push_literal(resolver.arena, resolvents, literals_in(marked)[place])
    for place in range(other.size):
        literal = literals_in(other)[place]
        if literal >> 1 != pivot and not resolver.index.marks[literal]:
            push_literal(resolver.arena, resolvents, literal)
    end_clause(resolver.arena, resolvents)
    resolver.arena.work += marked.size + other.size
    return clause_size(resolvents, resolvents.num_clauses - 1)


cdef int remove_blocked(Resolver* resolver, Literal literal) except -1 nogil:
    cdef Index* index = resolver.index
    cdef List opposite = index.occurrences[literal ^ 1]
    cdef int32_t place, offset, other
    for place in range(index.occurrences[literal].size - 1, -1, -1):
        offset = index.occurrences[literal].data[place]
        mark_literals(index, clause_in(index, offset), 1)
        other = 0
        while other < opposite.size and clashes(index, clause_in(index, opposite.data[other]), literal >> 1):
            other += 1
        mark_literals(index, clause_in(index, offset), 0)
        spend(resolver.arena, 4)
        if other == opposite.size:
            record(resolver.arena, resolver.removed, literal, literals_in(clause_in(index, offset)),
                   clause_in(index, offset).size)
            remove_clause(index, offset)
    return 0
