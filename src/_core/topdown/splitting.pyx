"""Splitting a component after some of its variables were assigned.

The component was connected before, so each piece holds a *seed*: an item that has just lost a neighbour. We
search outwards from the seeds. The first search that grows large is declared the main piece and abandoned; a
later one ends when it touches the main piece, or when it runs dry and so is a piece of its own. The main
piece is whatever is left. A decision that splits nothing off thus costs about its own neighbourhood, not a
walk of the whole component.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.bits cimport bit, lowest_bit
from cnfcount._core.base.budget cimport Arena, allocate, allocate_zeros, option, spend
from cnfcount._core.base.vectors cimport reserve_ints, zeroed_ints, zeroed_words
from cnfcount._core.decompose.incidence cimport Link, build_incidence
from cnfcount._core.formula.clauses cimport Cnf, Literal
from cnfcount._core.topdown.keys cimport Component, add_items, load_key, open_set, push_key


cdef int open_splitter(Splitter* splitter, Arena* arena, const Cnf* cnf) except -1 nogil:
    cdef int64_t num_words, num_items
    splitter.arena = arena
    splitter.large_search = <int64_t>option(arena, "split_patience")
    splitter.num_vars = cnf.num_vars
    build_incidence(arena, &splitter.incidence, cnf)
    num_words, num_items = splitter.incidence.num_words, splitter.incidence.num_items
    splitter.cells = <Cell*>allocate_zeros(arena, num_words * sizeof(Cell))
    splitter.dead = <Items*>allocate(arena, (num_items + 1) * sizeof(Items))
    splitter.queue = <Items*>allocate(arena, (num_items + 1) * sizeof(Items))
    splitter.seeds = zeroed_words(arena, num_words)
    splitter.seed_words = zeroed_ints(arena, num_words + 1)
    reserve_ints(arena, &splitter.assigned, cnf.num_vars)
    reserve_ints(arena, &splitter.unconstrained, cnf.num_vars)
    open_set(arena, &splitter.rest, num_words)
    open_set(arena, &splitter.piece, num_words)
    return 0


cdef int reset_splitter(Splitter* splitter) except -1 nogil:
    """Leave just the whole formula on the stack. It may not be connected, so every variable is a seed."""
    cdef int64_t item
    splitter.num_dead = splitter.stack.size = 0
    spend(splitter.arena, splitter.incidence.num_items)
    for item in range(1, splitter.num_vars + 1):
        splitter.cells[item >> 6].alive |= bit(item)
        add_items(&splitter.rest, item >> 6, bit(item))
        add_seeds(splitter, item >> 6, bit(item))
    for item in range(64 * splitter.incidence.variable_words, splitter.incidence.num_items):
        splitter.cells[item >> 6].alive |= bit(item)
    push_key(splitter.arena, &splitter.stack, &splitter.rest, splitter.incidence.variable_words)
    return 0


cdef int split(Splitter* splitter, int64_t offset, const Literal* trail, int64_t count) except -1 nogil:
    """Push the pieces of the component at `offset`, the main one last. Literals outside it are ignored."""
    cdef int64_t place, variable
    load_key(&splitter.rest, <Component*>(splitter.stack.data + offset))
    splitter.assigned.size = splitter.unconstrained.size = splitter.num_pieces = 0
    for place in range(count):
        variable = trail[place] >> 1
        if splitter.rest.words[variable >> 6] & bit(variable):
            splitter.assigned.data[splitter.assigned.size] = trail[place]
            splitter.assigned.size += 1
            kill(splitter, variable >> 6, bit(variable))
    for place in range(splitter.assigned.size):
        spend(splitter.arena, apply_literal(splitter, splitter.assigned.data[place]))
    search_from_seeds(splitter)
    place = splitter.stack.size
    if push_key(splitter.arena, &splitter.stack, &splitter.rest, splitter.incidence.variable_words).num_vars:
        splitter.num_pieces += 1
    else:
        splitter.stack.size = place
    return 0


cdef inline void kill(Splitter* splitter, int64_t index, uint64_t word) noexcept nogil:
    splitter.cells[index].alive ^= word
    splitter.rest.words[index] &= ~word
    splitter.dead[splitter.num_dead] = Items(index, word)
    splitter.num_dead += word != 0


cdef inline void add_seeds(Splitter* splitter, int64_t index, uint64_t word) noexcept nogil:
    splitter.seed_words[splitter.num_seed_words] = <int32_t>index
    splitter.num_seed_words += (splitter.seeds[index] == 0) & (word != 0)
    splitter.seeds[index] |= word


cdef inline int64_t apply_literal(Splitter* splitter, Literal literal) noexcept nogil:
    """Satisfy and shorten the literal's clauses, and sow the seeds. Returns the work done."""
    cdef Link** links = splitter.incidence.links
    cdef Link* link = links[literal >> 1]
    cdef Link* end = links[(literal >> 1) + 1]
    cdef Link* member
    cdef uint64_t flip = -<uint64_t>(literal & 1), touched, satisfied
    cdef int64_t clause, work = 2 + 2 * (end - link)
    while link != end and link.index < splitter.incidence.variable_words:
        add_seeds(splitter, link.index, link.mask & splitter.cells[link.index].alive)
        link += 1
    while link != end:
        touched = link.mask & splitter.cells[link.index].alive
        if touched:
            satisfied = touched & (link.positive ^ flip)
            kill(splitter, link.index, satisfied)
            add_items(&splitter.rest, link.index, touched ^ satisfied)
            add_seeds(splitter, link.index, touched ^ satisfied)
            while satisfied:
                clause = 64 * link.index + lowest_bit(satisfied)
                satisfied &= satisfied - 1
                member = links[clause]
                work += 2 + 2 * (links[clause + 1] - member)
                while member != links[clause + 1]:
                    add_seeds(splitter, member.index, member.mask & splitter.cells[member.index].alive)
                    member += 1
        link += 1
    return work


cdef inline int search_from_seeds(Splitter* splitter) except -1 nogil:
    """Items leave `alive` as they are reached, and return at the end."""
    cdef Cell* cells = splitter.cells
    cdef Items* queue = splitter.queue
    cdef int64_t start, size = 0, place, index, patience = splitter.large_search
    cdef uint64_t word
    while splitter.num_seed_words:
        splitter.num_seed_words -= 1
        index = splitter.seed_words[splitter.num_seed_words]
        while True:
            word = splitter.seeds[index] & cells[index].alive
            if word == 0:
                break
            word &= -word
            cells[index].alive ^= word
            start = size
            queue[size] = Items(index, word)
            size += 1
            if reaches_main(splitter, start, &size, patience):
                patience = -1
                for place in range(start, size):
                    cells[queue[place].index].main |= queue[place].word
            elif size == start + 1:
                splitter.rest.words[index] ^= word
                splitter.unconstrained.data[splitter.unconstrained.size] = 64 * index + lowest_bit(word)
                splitter.unconstrained.size += 1
            else:
                push_piece(splitter, start, size)
            spend(splitter.arena, 6)
        splitter.seeds[index] = 0
    for place in range(size):
        cells[queue[place].index].alive |= queue[place].word
        cells[queue[place].index].main = 0
    return 0


cdef inline bint reaches_main(Splitter* splitter, int64_t head, int64_t* queue_size,
                              int64_t patience) noexcept nogil:
    """Search from the queue's head. After `patience` items, if that is positive, this is the main piece."""
    cdef Link** links = splitter.incidence.links
    cdef Cell* cells = splitter.cells
    cdef Items* queue = splitter.queue
    cdef Link* link
    cdef Link* end
    cdef int64_t size = queue_size[0], base, item, work = 0
    cdef uint64_t word, fresh, touch = 0
    while head < size and touch == 0:
        base = 64 * queue[head].index
        word = queue[head].word
        head += 1
        while word != 0 and touch == 0:
            item = base + lowest_bit(word)
            word &= word - 1
            link, end = links[item], links[item + 1]
            work += 3 + (end - link)
            patience -= 1
            touch = patience == 0
            while link != end:
                touch |= link.mask & cells[link.index].main
                fresh = link.mask & cells[link.index].alive
                cells[link.index].alive ^= fresh
                queue[size] = Items(link.index, fresh)
                size += fresh != 0
                link += 1
    queue_size[0] = size
    splitter.arena.work += work
    return touch != 0


cdef inline int push_piece(Splitter* splitter, int64_t start, int64_t end) except -1 nogil:
    cdef int64_t place, index
    cdef uint64_t word
    for place in range(start, end):
        index = splitter.queue[place].index
        word = splitter.queue[place].word & splitter.rest.words[index]
        splitter.rest.words[index] ^= word
        add_items(&splitter.piece, index, word)
    push_key(splitter.arena, &splitter.stack, &splitter.piece, splitter.incidence.variable_words)
    splitter.num_pieces += 1
    return 0
