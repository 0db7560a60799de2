"""The last levels of the packed search, where the clauses are so few that a set of them is one word.

The formula is turned on its side: each literal has the set of its clauses. A node is then the set of the
clauses that are not yet satisfied, and nothing is copied or scanned to assign a variable. Nodes are several
times cheaper than on a list of masks, so it pays to branch down to smaller truth tables, and to choose the
independent set anew at every node.
"""

from libc.stdint cimport int16_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport bit, lowest_bit, popcount
from cnfcount._core.base.budget cimport Arena, align_to_line, spend
from cnfcount._core.base.random cimport Stream, random_word
from cnfcount._core.lanes.masks cimport MaskList
from cnfcount._core.lanes.select cimport extract_bits
from cnfcount._core.lanes.slots cimport SLOT_VARIABLES, SlotTable, add_clause, count_slots, open_slots
from cnfcount._core.lanes.tables cimport count_by_table, table_work


cdef extern from "lanes/inlining.h":
    pass

cdef enum:
    SIZE_PLANES = 5  # enough for a clause on every variable


cdef struct Node:
    uint64_t clauses  # those that are not satisfied
    uint64_t free  # the variables without a value
    uint64_t[SIZE_PLANES] spare  # bit c of plane p is bit p of the size of clause c, less one


# The free variables of a node, those with the fewest neighbours first. Its children use it too.
cdef struct Order:
    uint8_t[BITSET_VARIABLES] variables
    int size


cdef struct Table:
    uint64_t variables  # those that occur
    uint64_t independent


cdef inline void transpose(uint64_t* rows) noexcept nogil:
    """Mirror 64 by 64 bits in their diagonal, by swapping ever smaller blocks across it."""
    cdef uint64_t columns, swapped
    cdef int level, size, block, row
    for level in range(6):
        size = 32 >> level
        columns = ~(<uint64_t>0) // (bit(size) + 1)  # the first half of each block
        for block in range(1 << level):
            for row in range(2 * size * block, 2 * size * block + size):
                swapped = ((rows[row] >> size) ^ rows[row + size]) & columns
                rows[row] ^= swapped << size
                rows[row + size] ^= swapped


cdef void open_root(Arena* arena, BitsetSearch* search, const MaskList* clauses, Node* root) noexcept nogil:
    cdef uint64_t* rows = &search.occurrences[0][0]
    cdef uint64_t positive, negative, carry, variables = <uint64_t>clauses.variables
    cdef uint64_t[SIZE_PLANES] spare
    cdef int clause, variable, plane
    memset(rows, 0, sizeof(search.occurrences))
    for clause in range(clauses.count):
        positive = search.literals[0][clause] = extract_bits(clauses.masks[clause], variables)
        negative = extract_bits(clauses.masks[clauses.stride + clause], variables)
        search.literals[1][clause] = negative
        rows[clause] = positive | negative << BITSET_VARIABLES
    transpose(rows)
    for plane in range(SIZE_PLANES):
        spare[plane] = ~(<uint64_t>0)  # which stands for -1
    for variable in range(BITSET_VARIABLES):
        carry = search.holders[variable] = search.occurrences[0][variable] | search.occurrences[1][variable]
        for plane in range(SIZE_PLANES):
            spare[plane] ^= carry
            carry &= ~spare[plane]
    root.spare = spare
    root.clauses = ~(<uint64_t>0) >> (BITSET_CLAUSES - clauses.count)
    root.free = bit(popcount(variables)) - 1
    arena.work += 40 + clauses.count


cdef inline bint assign(const BitsetSearch* search, Node* node, int variable, bint negative) noexcept nogil:
    """Make a literal true, and propagate units. Returns False on a conflict."""
    cdef uint64_t borrow, units
    cdef int plane, clause
    while True:
        node.free ^= bit(variable)
        node.clauses &= ~search.occurrences[negative][variable]
        units = node.clauses
        borrow = search.occurrences[negative ^ 1][variable] & units
        for plane in range(SIZE_PLANES):
            node.spare[plane] ^= borrow
            borrow &= node.spare[plane]
            units &= ~node.spare[plane]
        if borrow or not units:
            return borrow == 0
        clause = lowest_bit(units)
        variable = lowest_bit((search.literals[0][clause] | search.literals[1][clause]) & node.free)
        negative = search.literals[1][clause] >> variable & 1


cdef inline int choose_variable(Arena* arena, const BitsetSearch* search, const Node* node,
                                Order* order) noexcept nogil:
    """Return the variable to branch on, and sort the free ones."""
    cdef int16_t[BITSET_VARIABLES] keys, ranks
    cdef uint64_t longer = node.spare[2] | node.spare[3] | node.spare[4], rest = node.free, held
    cdef uint64_t binary = ~(longer | node.spare[1]), ternary = ~(longer | node.spare[0])
    # One sum gives a variable's score from bit 32 up, and below that its key: about its neighbours, then its
    # number. These are what a long clause adds to it, and what a binary or a ternary one adds beyond that.
    cdef int64_t each = (<int64_t>search.weights[4] << 32) + 32 * 3
    cdef int64_t each_binary = (<int64_t>search.weights[2] << 32) + 32 * 1 - each
    cdef int64_t each_ternary = (<int64_t>search.weights[3] << 32) + 32 * 2 - each
    cdef int64_t variable, total, best = 0
    cdef int other
    cdef int16_t key
    for other in range(BITSET_VARIABLES):
        keys[other] = ranks[other] = 0
    while rest:
        variable = lowest_bit(rest)
        rest &= rest - 1
        held = search.holders[variable] & node.clauses
        total = (variable + each * popcount(held) + each_binary * popcount(held & binary)
                 + each_ternary * popcount(held & ternary))
        best = max(best, total)
        keys[variable] = <int16_t>total
    rest = node.free
    while rest:  # counting the smaller keys sorts without a branch, and the inner loop is a vector or two
        key = keys[lowest_bit(rest)]
        rest &= rest - 1
        for other in range(BITSET_VARIABLES):
            ranks[other] += keys[other] > key
    rest = node.free
    while rest:
        order.variables[ranks[lowest_bit(rest)]] = lowest_bit(rest)
        rest &= rest - 1
    order.size = popcount(node.free)
    arena.work += 10 + order.size
    return best & 31


cdef inline bint fits_table(Arena* arena, const BitsetSearch* search, const Node* node, const Order* order,
                            Table* table) noexcept nogil:
    """Take the variables in order, and let each be independent that shares no clause with those before."""
    cdef uint64_t cover = 0, chosen = 0, taken = 0, held, blocked
    cdef int64_t index, variable
    arena.work += 4 + (order.size >> 1)
    for index in range(order.size):
        variable = order.variables[index]
        held = search.holders[variable] & node.clauses & -(node.free >> variable & 1)
        blocked = -<uint64_t>(held & taken != 0)
        taken |= held & ~blocked
        cover |= bit(variable) & blocked
    if popcount(cover) > search.cover:
        return False
    held = node.free ^ cover
    while held:
        variable = lowest_bit(held)
        held &= held - 1
        chosen |= <uint64_t>(search.holders[variable] & node.clauses != 0) << variable
    table.variables = cover | chosen
    while popcount(chosen) > search.most_independent:
        chosen &= chosen - 1
    table.independent = chosen
    return popcount(table.variables ^ chosen) <= search.cover


cdef inline uint64_t find_outer(const BitsetSearch* search, const Node* node, const Order* order,
                                uint64_t cover, uint64_t* apart) noexcept nogil:
    """Two variables of the cover that share no clause with a third, which goes to `apart`; or 0."""
    cdef uint64_t held, strangers
    cdef int index
    for index in range(order.size):
        apart[0] = bit(order.variables[index]) & cover
        if apart[0]:
            held = search.holders[order.variables[index]] & node.clauses
            strangers = cover
            while held:
                strangers &= ~(search.literals[0][lowest_bit(held)] | search.literals[1][lowest_bit(held)])
                held &= held - 1
            held = strangers & (strangers - 1)
            if held:
                return strangers ^ (held & (held - 1))
    return 0


cdef inline int64_t work_of_table(const Node* node, const Table* table) noexcept nogil:
    cdef int cover = popcount(table.variables ^ table.independent)
    cdef int64_t work = table_work(popcount(node.clauses), cover, popcount(table.independent))
    return work >> 1 if cover <= SLOT_VARIABLES + 3 else work


cdef uint64_t count_table(BitsetSearch* search, const Node* node, const Order* order,
                          const Table* table) noexcept nogil:
    """The models over the table's variables."""
    cdef uint64_t[2 * BITSET_CLAUSES] masks
    cdef MaskList clauses = MaskList(&masks[0], BITSET_CLAUSES, 0, False, table.variables)
    cdef uint64_t rest = node.clauses, cover = table.variables ^ table.independent, apart = 0, paired = 0
    cdef SlotTable slots
    search.tables += 1
    if SLOT_VARIABLES < popcount(cover) <= SLOT_VARIABLES + 3:
        paired = find_outer(search, node, order, cover, &apart)
    if paired:
        open_slots(&slots, &search.choices, <uint64_t*>align_to_line(search.slots), table.variables,
                   table.independent, apart, paired)
        while rest:
            add_clause(&slots, search.patterns, search.literals[0][lowest_bit(rest)],
                       search.literals[1][lowest_bit(rest)])
            rest &= rest - 1
        return count_slots(&slots)
    while rest:
        masks[clauses.count] = search.literals[0][lowest_bit(rest)] & node.free
        masks[BITSET_CLAUSES + clauses.count] = search.literals[1][lowest_bit(rest)] & node.free
        clauses.count += 1
        rest &= rest - 1
    return count_by_table(search.patterns, &clauses, table.independent, search.rows)


cdef int64_t count_node(Arena* arena, BitsetSearch* search, const Node* node) except -1 nogil:
    """The models over the free variables, of a node that has a clause."""
    cdef Order order
    cdef Table table
    cdef Node child
    cdef int variable = choose_variable(arena, search, node, &order), negative
    cdef int64_t models = 0
    search.nodes += 2
    spend(arena, 8)
    for negative in range(2):
        child = node[0]
        if not assign(search, &child, variable, negative):
            continue
        if child.clauses == 0:
            models += bit(popcount(child.free))
        elif fits_table(arena, search, &child, &order, &table):
            arena.work += work_of_table(&child, &table)
            models += count_table(search, &child, &order, &table) << popcount(child.free ^ table.variables)
        else:
            models += count_node(arena, search, &child)
    return models


cdef int64_t count_by_bitsets(Arena* arena, BitsetSearch* search, const MaskList* clauses) except -1 nogil:
    """The models of the list over its variables."""
    cdef Node root
    open_root(arena, search, clauses, &root)
    return count_node(arena, search, &root)


cdef double forecast_bitsets(Arena* arena, BitsetSearch* search, const MaskList* clauses,
                             Stream* stream) noexcept nogil:
    """The work of a count, by one random walk to a leaf."""
    cdef int64_t before = arena.work
    cdef uint64_t coins = random_word(stream)
    cdef double weight = 1, total = 0
    cdef Node node, child, chosen
    cdef Order order
    cdef Table table
    cdef int variable, negative, branching = 1
    open_root(arena, search, clauses, &chosen)
    while branching:
        node, branching = chosen, 0
        variable = choose_variable(arena, search, &node, &order)
        for negative in range(2):
            child = node
            if not assign(search, &child, variable, negative) or child.clauses == 0:
                continue
            if fits_table(arena, search, &child, &order, &table):
                total += weight * work_of_table(&child, &table)
            else:
                branching += 1
                if branching == 1 or coins >> variable & 1:
                    chosen = child
        total += weight * (8 + arena.work - before)
        before = arena.work
        weight *= branching
    return total
