"""Handing a small component to the packed search, which needs no cache, trail or watches to count it.

That search neither learns nor remembers, so it suits components that have many models and do not recur. The
size of a leaf adapts: it shrinks when leaves turn out empty, take too long or are found in the cache, and
grows back when the largest ones succeed.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.algebra.semiring cimport Algebra, set_count
from cnfcount._core.base.bits cimport bit, lowest_bit, words_for
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport reserve_words
from cnfcount._core.decompose.incidence cimport Link
from cnfcount._core.formula.clauses cimport Literal
from cnfcount._core.lanes.packed cimport PackedCnf, count_packed
from cnfcount._core.sat.solver cimport Solver
from cnfcount._core.topdown.keys cimport Component, KeyReader, next_word, read_key
from cnfcount._core.topdown.splitting cimport Splitter


cdef int count_leaf(Leaves* leaves, Splitter* splitter, const Solver* solver, Algebra* algebra,
                    const Component* component) except -1 nogil:
    """Returns whether it counted the component. That sets `result` and `has_models`."""
    cdef int32_t place, size = component.num_vars
    cdef int width = <int>words_for(size)
    cdef PackedCnf cnf
    if not list_variables(leaves, splitter, component):
        return False
    for place in range(size):
        leaves.numbers[leaves.variables[place]] = place + 1
    leaves.positive.size = 0
    for place in range(size):
        gather_binary_clauses(leaves, solver, leaves.variables[place], width)
        gather_long_clauses(leaves, splitter, leaves.variables[place], width)
    for place in range(size):
        leaves.numbers[leaves.variables[place]] = 0
    cnf = PackedCnf(leaves.positive.data, leaves.negative.data, leaves.positive.size // width, size, [0, 0])
    if not count_packed(splitter.arena, &leaves.packer, &cnf, leaves.most_work, leaves.models):
        shrink_leaves(leaves, size, ALWAYS_SMALL, 8)
        return False
    leaves.has_models = leaves.models[0] | leaves.models[1] | leaves.models[2] != 0
    if not leaves.has_models:
        shrink_leaves(leaves, size, ALWAYS_SMALL, 3)
    elif 4 * size > 3 * leaves.most_vars:
        leaves.most_vars = min(leaves.most_vars + 1, leaves.ceiling)
    set_count(algebra, &leaves.result, leaves.models, 3)
    leaves.counted += 1
    return True


cdef inline bint list_variables(Leaves* leaves, Splitter* splitter,
                                const Component* component) noexcept nogil:
    cdef KeyReader reader = read_key(component)
    cdef int32_t size = 0
    cdef uint64_t word
    while size < component.num_vars and next_word(&reader):
        word = reader.word
        if word & ~leaves.plain[reader.index]:
            return False
        while word:
            leaves.variables[size] = <int32_t>(64 * reader.index + lowest_bit(word))
            size += 1
            word &= word - 1
    return True


cdef inline int open_clause(Arena* arena, Leaves* leaves, int width) except -1 nogil:
    cdef int64_t start = leaves.positive.size
    reserve_words(arena, &leaves.positive, start + 2)
    reserve_words(arena, &leaves.negative, start + 2)
    leaves.positive.data[start] = leaves.positive.data[start + 1] = 0
    leaves.negative.data[start] = leaves.negative.data[start + 1] = 0
    leaves.positive.size += width
    arena.work += 8
    return 0


cdef inline void add_literal(Leaves* leaves, int64_t variable, bint negative, int width) noexcept nogil:
    cdef int number = leaves.numbers[variable] - 1
    cdef uint64_t* masks = leaves.negative.data if negative else leaves.positive.data
    masks[leaves.positive.size - width + (number >> 6)] |= bit(number)


cdef inline int gather_binary_clauses(Leaves* leaves, const Solver* solver, int32_t variable,
                                      int width) except -1 nogil:
    """Learnt ones come along, as they would in the search."""
    cdef Literal literal, other
    cdef List implied
    cdef int32_t place
    for literal in range(2 * variable, 2 * variable + 2):
        implied = solver.implications[literal]
        solver.arena.work += implied.size >> 1
        for place in range(implied.size):
            other = implied.data[place]
            if leaves.numbers[other >> 1] > leaves.numbers[variable]:
                open_clause(solver.arena, leaves, width)
                add_literal(leaves, variable, literal & 1, width)
                add_literal(leaves, other >> 1, other & 1, width)
    return 0


cdef inline int gather_long_clauses(Leaves* leaves, Splitter* splitter, int32_t variable,
                                    int width) except -1 nogil:
    """Those in which this is the first unassigned variable."""
    cdef Link** links = splitter.incidence.links
    cdef Link* link = links[variable + 1]
    cdef Link* member
    cdef uint64_t clauses, members
    cdef int64_t clause
    while link != links[variable] and (link - 1).index >= splitter.incidence.variable_words:
        link -= 1
        clauses = link.mask & splitter.cells[link.index].alive
        while clauses:
            clause = 64 * link.index + lowest_bit(clauses)
            clauses &= clauses - 1
            splitter.arena.work += 3
            member = links[clause]
            while member.mask & splitter.cells[member.index].alive == 0:
                member += 1
            if 64 * member.index + lowest_bit(member.mask & splitter.cells[member.index].alive) != variable:
                continue
            open_clause(splitter.arena, leaves, width)
            while member != links[clause + 1]:
                members = member.mask & splitter.cells[member.index].alive
                while members:
                    add_literal(leaves, 64 * member.index + lowest_bit(members),
                                members & -members & member.positive == 0, width)
                    members &= members - 1
                member += 1
    return 0
