"""A better variable order for a set of decision diagrams, by Rudell's sifting.

Each variable in turn travels up and down through the order, by swaps with its neighbour, and returns to where
the diagrams were smallest. A swap rewrites nodes in place, so every node keeps its function. Meanwhile a
node's `level` holds the level that its variable had at the start, and `next` the number of references to it.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.budget cimport Arena, allocate, allocate_zeros, option, release, spend
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport Ints, push_int, reserve, reserve_ints, zeroed_ints, zeroed_words
from cnfcount._core.bottomup.bdd cimport Diagrams, FIRST_NODE, Node


cdef struct Sifter:
    Arena* arena
    Node* nodes
    int64_t capacity
    int32_t size
    int32_t live
    double growth  # a variable turns back once the diagrams have grown by this factor
    Ints unused  # nodes that have died
    int32_t* order  # by level now: the level at the start
    Ints* layers  # by level at the start: its nodes
    Ints table  # during a swap: the nodes of the variable that goes down, by their children
    Ints crossed  # and those that had a child of the other variable


cdef int sift(Diagrams* diagrams, Ints* roots, int32_t* variables, int32_t num_levels) except -1 nogil:
    """Every node must be reachable from the roots. These, and `variables` by level, are brought up to date.

    `rebuild_tables` must follow.
    """
    cdef Arena* arena = diagrams.arena
    cdef Sifter sifter
    cdef uint64_t* ranked = zeroed_words(arena, num_levels + 1)
    cdef int32_t level, place
    cdef double least_share = option(arena, "sift_least_share") / max(num_levels, 1)
    memset(&sifter, 0, sizeof(sifter))
    sifter.growth = option(arena, "sift_growth")
    open_sifter(&sifter, diagrams, roots, num_levels)
    for level in range(1, num_levels + 1):
        ranked[level] = <uint64_t>sifter.layers[level].size << 32 | level
    sort_words(arena, ranked + 1, num_levels)
    for place in range(num_levels, 0, -1):
        if arena.work > diagrams.deadline or ranked[place] >> 32 < least_share * sifter.live:
            break
        level = 1
        while sifter.order[level] != <int32_t>ranked[place]:
            level += 1
        travel(&sifter, level, num_levels)
    release(arena, ranked)
    return close_sifter(&sifter, diagrams, roots, variables, num_levels)


cdef int open_sifter(Sifter* sifter, Diagrams* diagrams, const Ints* roots,
                     int32_t num_levels) except -1 nogil:
    cdef Node* nodes = diagrams.nodes
    cdef int32_t index
    sifter.arena, sifter.nodes, sifter.capacity = diagrams.arena, nodes, diagrams.capacity
    sifter.size = sifter.live = diagrams.size
    sifter.order = zeroed_ints(sifter.arena, num_levels + 1)
    sifter.layers = <Ints*>allocate_zeros(sifter.arena, (num_levels + 1) * sizeof(Ints))
    for index in range(num_levels + 1):
        sifter.order[index] = index
    for index in range(FIRST_NODE, sifter.size):
        nodes[index].next = 0
        nodes[nodes[index].low].next += 1
        nodes[nodes[index].high].next += 1
        push_int(sifter.arena, sifter.layers + nodes[index].level, index)
        spend(sifter.arena, 6)
    for index in range(roots.size):
        nodes[roots.data[index]].next += 1
    return 0


cdef int close_sifter(Sifter* sifter, Diagrams* diagrams, Ints* roots, int32_t* variables,
                      int32_t num_levels) except -1 nogil:
    """Copy the nodes back, children before parents. An old node's `next` says where it went."""
    cdef Node* old = sifter.nodes
    cdef Node* node
    cdef Ints* layer
    cdef int32_t level, index
    diagrams.nodes = <Node*>allocate(sifter.arena, sifter.live * sizeof(Node))
    for index in range(FIRST_NODE):
        old[index].next = index
        diagrams.nodes[index] = old[index]
    diagrams.size = FIRST_NODE
    for level in range(num_levels, 0, -1):
        layer = sifter.layers + sifter.order[level]
        for index in range(layer.size):
            node = old + layer.data[index]
            diagrams.nodes[diagrams.size] = Node(level, old[node.low].next, old[node.high].next, 0)
            node.next = diagrams.size
            diagrams.size += 1
        spend(sifter.arena, 8 + 6 * layer.size)
        release(sifter.arena, layer.data)
        sifter.order[level] = variables[sifter.order[level]]
    for level in range(1, num_levels + 1):
        variables[level] = sifter.order[level]
    for index in range(roots.size):
        roots.data[index] = old[roots.data[index]].next
    release(sifter.arena, old)
    release(sifter.arena, sifter.order)
    release(sifter.arena, sifter.layers)
    release(sifter.arena, sifter.unused.data)
    release(sifter.arena, sifter.table.data)
    release(sifter.arena, sifter.crossed.data)
    diagrams.capacity = diagrams.size
    return 0


cdef int travel(Sifter* sifter, int32_t level, int32_t num_levels) except -1 nogil:
    """Move the variable at this level to the best place it can reach. The nearer end is tried first."""
    cdef int32_t start = level, best = level, fewest = sifter.live, _leg
    cdef int32_t step = 1 if 2 * level > num_levels else -1
    for _leg in range(2):
        while 1 <= level + step <= num_levels and (
                (level - start) * step < 0 or sifter.live <= fewest * sifter.growth):
            swap(sifter, min(level, level + step))
            level += step
            if sifter.live < fewest:
                best, fewest = level, sifter.live
        step = -step
    while level != best:
        step = 1 if level < best else -1
        swap(sifter, min(level, level + step))
        level += step
    return 0


cdef int swap(Sifter* sifter, int32_t level) except -1 nogil:
    """Exchange this level with the next."""
    cdef int32_t upper = sifter.order[level], lower = sifter.order[level + 1], index
    cdef Ints* layer = sifter.layers + upper
    cdef int64_t place, kept = 0
    cdef Node* nodes = sifter.nodes
    sifter.order[level], sifter.order[level + 1] = lower, upper
    if sifter.layers[lower].size == 0:
        return spend(sifter.arena, 2)
    reserve_ints(sifter.arena, &sifter.crossed, layer.size)
    sifter.crossed.size = 0
    for place in range(layer.size):
        index = layer.data[place]
        if nodes[nodes[index].low].level == lower or nodes[nodes[index].high].level == lower:
            sifter.crossed.data[sifter.crossed.size] = index
            sifter.crossed.size += 1
        else:
            layer.data[kept] = index
            kept += 1
    spend(sifter.arena, 4 + 2 * layer.size)
    layer.size = kept
    return uncross(sifter, upper, lower) if sifter.crossed.size else 0


cdef int uncross(Sifter* sifter, int32_t upper, int32_t lower) except -1 nogil:
    """Turn the crossed nodes into nodes of the lower variable, over new ones of the upper."""
    cdef Ints* layer = sifter.layers + upper
    cdef int64_t place, kept = 0, most = layer.size + 2 * sifter.crossed.size
    cdef int32_t index, new_low, new_high
    cdef Node node, low, high
    reserve(sifter.arena, &sifter.nodes, &sifter.capacity, sifter.size + 2 * sifter.crossed.size,
            sizeof(Node))
    cdef Node* nodes = sifter.nodes
    reserve_ints(sifter.arena, layer, most)
    sifter.table.size = 8
    while sifter.table.size < 2 * most:
        sifter.table.size *= 2
    reserve_ints(sifter.arena, &sifter.table, sifter.table.size)
    memset(sifter.table.data, 0, sifter.table.size * sizeof(int32_t))
    for place in range(layer.size):
        index = layer.data[place]
        slot_for(sifter, nodes[index].low, nodes[index].high)[0] = index
    for place in range(sifter.crossed.size):
        index = sifter.crossed.data[place]
        node = nodes[index]
        low, high = nodes[node.low], nodes[node.high]
        if low.level != lower:
            low.low = low.high = node.low
        if high.level != lower:
            high.low = high.high = node.high
        new_low = refer_to(sifter, upper, low.low, high.low)
        new_high = refer_to(sifter, upper, low.high, high.high)
        nodes[index] = Node(lower, new_low, new_high, node.next)
        nodes[node.low].next -= 1
        nodes[node.high].next -= 1
    spend(sifter.arena, 3 * layer.size + 16 * sifter.crossed.size)

    # Only nodes of the lower variable can have died: the new nodes refer to all their children.
    layer = sifter.layers + lower
    for place in range(layer.size):
        index = layer.data[place]
        if nodes[index].next:
            layer.data[kept] = index
            kept += 1
        else:
            nodes[nodes[index].low].next -= 1
            nodes[nodes[index].high].next -= 1
            push_int(sifter.arena, &sifter.unused, index)
            sifter.live -= 1
    spend(sifter.arena, 2 * layer.size)
    layer.size = kept
    for place in range(sifter.crossed.size):
        push_int(sifter.arena, layer, sifter.crossed.data[place])
    return 0


cdef inline int32_t* slot_for(Sifter* sifter, int32_t low, int32_t high) noexcept nogil:
    cdef uint64_t place = (<uint64_t>low << 32 | <uint64_t>high) * <uint64_t>0x9e3779b97f4a7c15ULL
    cdef int32_t* slot
    place = (place ^ place >> 32) * <uint64_t>0xbf58476d1ce4e5b9ULL >> 32
    while True:
        slot = sifter.table.data + (place & (sifter.table.size - 1))
        if slot[0] == 0 or (sifter.nodes[slot[0]].low == low and sifter.nodes[slot[0]].high == high):
            return slot
        place += 1


cdef inline int32_t refer_to(Sifter* sifter, int32_t upper, int32_t low, int32_t high) noexcept nogil:
    """The node of the upper variable with these children, with one more reference. There is room for it."""
    cdef int32_t index = low
    cdef int32_t* slot
    cdef Ints* layer = sifter.layers + upper
    if low != high:
        slot = slot_for(sifter, low, high)
        if slot[0] == 0:
            if sifter.unused.size:
                sifter.unused.size -= 1
                slot[0] = sifter.unused.data[sifter.unused.size]
            else:
                slot[0] = sifter.size
                sifter.size += 1
            sifter.live += 1
            sifter.nodes[slot[0]] = Node(upper, low, high, 0)
            sifter.nodes[low].next += 1
            sifter.nodes[high].next += 1
            layer.data[layer.size] = slot[0]
            layer.size += 1
        index = slot[0]
    sifter.nodes[index].next += 1
    return index
