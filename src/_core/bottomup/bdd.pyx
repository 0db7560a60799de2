"""Reduced ordered binary decision diagrams (Bryant), with just the operations that bucket elimination needs.

An operation gives up when the work or the nodes run out. Its caller may collect the garbage and try again.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena, allocate_zeros, reallocate, release, spend
from cnfcount._core.base.vectors cimport Ints, zeroed_ints

cdef enum:  # a positive operation is a conjunction that quantifies that level
    AND = -1
    OR = -2


cdef int open_diagrams(Diagrams* diagrams, Arena* arena) except -1 nogil:
    cdef int32_t constant
    diagrams.arena = arena
    rebuild_tables(diagrams, 256)
    diagrams.size = FIRST_NODE
    for constant in range(diagrams.size):
        diagrams.nodes[constant] = Node(INT32_MAX, constant, constant, 0)
    return 0


cdef inline int64_t place_of(const Diagrams* diagrams, int32_t first, int32_t second,
                             int32_t third) noexcept nogil:
    cdef uint64_t key = (<uint64_t>first << 32 | <uint64_t>second) * <uint64_t>0x9e3779b97f4a7c15ULL
    key = (key ^ key >> 32 ^ <uint64_t>third) * <uint64_t>0xbf58476d1ce4e5b9ULL
    return (key >> 32) & (diagrams.capacity - 1)


cdef int rebuild_tables(Diagrams* diagrams, int64_t room) except -1 nogil:
    """With room for at least so many nodes. The memos are lost."""
    cdef int64_t capacity = 256
    cdef int32_t index
    cdef int32_t* chain
    cdef Node* node
    while capacity < room:
        capacity *= 2
    spend(diagrams.arena, capacity)
    release(diagrams.arena, diagrams.chains)
    release(diagrams.arena, diagrams.memos)
    diagrams.nodes = <Node*>reallocate(diagrams.arena, diagrams.nodes, capacity * sizeof(Node))
    diagrams.chains = zeroed_ints(diagrams.arena, capacity)
    diagrams.memos = <Memo*>allocate_zeros(diagrams.arena, capacity * sizeof(Memo))
    diagrams.capacity = capacity
    for index in range(FIRST_NODE, diagrams.size):
        node = diagrams.nodes + index
        chain = diagrams.chains + place_of(diagrams, node.low, node.high, node.level)
        node.next = chain[0]
        chain[0] = index
        spend(diagrams.arena, 4)
    return 0


cdef int collect(Diagrams* diagrams, Ints* roots) except -1 nogil:
    """Keep the nodes that the roots reach, and renumber the roots. `rebuild_tables` must follow."""
    cdef Node* nodes = diagrams.nodes
    cdef int32_t* places = zeroed_ints(diagrams.arena, diagrams.size)
    cdef int32_t index, kept = FIRST_NODE
    for index in range(roots.size):
        places[roots.data[index]] = True
    for index in range(diagrams.size - 1, FIRST_NODE - 1, -1):
        if places[index]:
            places[nodes[index].low] = places[nodes[index].high] = True
        spend(diagrams.arena, 2)
    for index in range(FIRST_NODE):
        places[index] = index
    for index in range(FIRST_NODE, diagrams.size):
        if places[index]:
            places[index] = kept
            nodes[kept] = Node(nodes[index].level, places[nodes[index].low], places[nodes[index].high], 0)
            kept += 1
        spend(diagrams.arena, 2)
    for index in range(roots.size):
        roots.data[index] = places[roots.data[index]]
    diagrams.size = kept
    release(diagrams.arena, places)
    return spend(diagrams.arena, roots.size)


cdef int32_t make_node(Diagrams* diagrams, int32_t level, int32_t low, int32_t high) except -1 nogil:
    if low == GIVEN_UP or high == GIVEN_UP:
        return GIVEN_UP
    if low == high:
        return low
    if diagrams.size >= diagrams.node_limit:
        return GIVEN_UP
    if diagrams.size == diagrams.capacity:
        rebuild_tables(diagrams, 2 * diagrams.capacity)
    cdef int32_t* chain = diagrams.chains + place_of(diagrams, low, high, level)
    cdef int32_t index = chain[0]
    cdef Node* node
    while index:
        node = diagrams.nodes + index
        if node.low == low and node.high == high and node.level == level:
            return index
        index = node.next
    diagrams.nodes[diagrams.size] = Node(level, low, high, chain[0])
    chain[0] = diagrams.size
    diagrams.size += 1
    return chain[0]


cdef int32_t conjoin(Diagrams* diagrams, int32_t left, int32_t right) except -1 nogil:
    return apply(diagrams, AND, left, right)


cdef int32_t and_exists(Diagrams* diagrams, int32_t left, int32_t right, int32_t level) except -1 nogil:
    """The conjunction, with the variable of this level quantified existentially."""
    return apply(diagrams, level, left, right)


cdef int32_t apply(Diagrams* diagrams, int32_t operation, int32_t left, int32_t right) except -1 nogil:
    if left > right:
        left, right = right, left
    if left == GIVEN_UP or right == GIVEN_UP or diagrams.arena.work > diagrams.deadline:
        return GIVEN_UP
    if left == (ALWAYS if operation == OR else NEVER):
        return left
    cdef Node first = diagrams.nodes[left], second = diagrams.nodes[right]
    cdef int32_t level = min(first.level, second.level), low, high, result
    if 0 < operation < level:
        operation = AND
    if operation < 0 and (left <= ALWAYS or left == right):
        return right
    cdef Memo* memo = diagrams.memos + place_of(diagrams, left, right, operation)
    if memo.left == left and memo.right == right and memo.operation == operation:
        return memo.result
    spend(diagrams.arena, 48)
    if first.level != level:
        first.low = first.high = left
    if second.level != level:
        second.low = second.high = right
    low = apply(diagrams, operation, first.low, second.low)
    if low == GIVEN_UP or (low == ALWAYS and level == operation):
        return low
    high = apply(diagrams, operation, first.high, second.high)
    result = apply(diagrams, OR, low, high) if level == operation else make_node(diagrams, level, low, high)
    diagrams.memos[place_of(diagrams, left, right, operation)] = Memo(left, right, operation, result)
    return result
