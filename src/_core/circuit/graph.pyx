"""A circuit in flat arrays, built from a trace and checked before it is used.

Building keeps what the root reaches, drops nodes without variables, and merges a conjunction into its parent
if it has only one.

The check needs no sets of variables. Give every variable a random fingerprint, and let a branch's be the sum
of those of its parts. If the two branches of each node have the same sum, and the root's sum is that of all
variables taken once, then every way down from the root meets each variable exactly once: the circuit is
smooth and decomposable. The sums have 128 bits and a fresh key, and the numbers of variables are compared
exactly, so a faulty circuit passes with a probability below 2^-70.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from cnfcount._core.algebra.trace cimport Trace
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate, allocate_zeros, release, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_word
from cnfcount._core.base.vectors cimport Ints, push_int, push_word, reserve_ints, zeroed_ints
from cnfcount._core.formula.clauses cimport make_literal, variable_of

import os


class Malformed(Exception):
    """These nodes are no decision-DNNF. The arguments are the cause, and the line of the file or None."""


cdef enum:
    EMPTY = 0  # in `numbers`: the node is true and covers no variable
    MERGED = -1  # in `numbers`: the node's one parent takes over its parts


cdef struct Builder:
    Arena* arena
    const int32_t* items  # of the trace
    const uint64_t* starts
    int32_t* renamed  # by variable of the trace; NULL to keep the names
    int32_t* numbers  # by node of the trace: its number in the circuit plus 1, or one of the marks above
    Ints literals  # the parts of the branch being gathered
    Ints free
    Ints children
    Ints pending  # merged nodes whose parts are still to gather


cdef struct Fingerprint:
    uint64_t low
    uint64_t high
    int64_t variables


cdef class Graph(Workspace):
    """Never changes once built, so threads share it."""

    def __init__(self, Budget budget, Trace trace not None, int32_t num_vars, projection=None):
        """The trace covers 1 .. num_vars, or else `projection`, whose i-th variable becomes i."""
        cdef Workspace scratch = Workspace(budget)
        cdef Builder builder = Builder(&scratch.arena, trace.items.data, trace.starts.data, NULL, NULL,
                                       Ints(NULL, 0, 0), Ints(NULL, 0, 0), Ints(NULL, 0, 0), Ints(NULL, 0, 0))
        cdef uint64_t key = int.from_bytes(os.urandom(8), "little")
        cdef int32_t variable
        Workspace.__init__(self, budget)
        if trace.root >= MAX_NODES:
            raise MemoryError
        if projection is None:
            self.nodes.num_vars = num_vars
        else:
            builder.renamed = zeroed_ints(&scratch.arena, num_vars + 1)
            for variable in projection:
                self.nodes.num_vars += 1
                builder.renamed[variable] = self.nodes.num_vars
        with nogil:
            build(&builder, trace.root, &self.arena, &self.nodes)
            check(&scratch.arena, &self.nodes, key)

    @staticmethod
    def from_bytes(Budget budget, bytes image not None, int32_t num_vars):
        """The inverse of `to_bytes`. Raises Malformed for anything that is not a circuit."""
        cdef Trace trace = Trace(budget)
        if len(image) == 0 or len(image) % sizeof(int32_t):
            raise Malformed("the nodes end early", None)
        trace.items.size = len(image) // sizeof(int32_t)
        reserve_ints(&trace.arena, &trace.items, trace.items.size)
        memcpy(trace.items.data, <char*>image, len(image))
        with nogil:
            find_nodes(trace, num_vars)
        return Graph(budget, trace, num_vars)

    def to_bytes(self):
        """The items, as little-endian 32-bit integers."""
        return (<char*>self.nodes.items.data)[:self.nodes.items.size * sizeof(int32_t)]

    @property
    def num_vars(self):
        return self.nodes.num_vars

    @property
    def num_nodes(self):
        return self.nodes.count

    @property
    def size(self):
        """The number of items."""
        return self.nodes.items.size

    @property
    def satisfiable(self):
        return has_branch(&self.nodes, 2 * (self.nodes.count - 1))


cdef int refuse(const char* cause) except -1 with gil:
    raise Malformed(cause.decode(), None)


cdef int check_range(const int32_t* items, int64_t count, int64_t least, int64_t most,
                     const char* cause) except -1 nogil:
    cdef int64_t index
    for index in range(count):
        if not least <= items[index] <= most:
            refuse(cause)
    return 0


cdef int find_nodes(Trace trace, int32_t num_vars) except -1 nogil:
    """Fill in where the nodes begin, and make sure that every item may be used as an index."""
    cdef const int32_t* items = trace.items.data
    cdef int64_t place = 0, size = trace.items.size
    cdef int32_t branches, _side
    cdef Branch branch
    while place < size:
        branches = items[place]
        if not 0 <= branches <= 2 or trace.starts.size == MAX_NODES:
            refuse("a node has more than two branches, or there are too many nodes")
        trace.root = <int32_t>trace.starts.size
        push_word(&trace.arena, &trace.starts, place)
        place += 1
        for _side in range(branches):
            if size - place < 3 or min(items[place], items[place + 1], items[place + 2]) < 0:
                refuse("the nodes end early")
            branch = read_branch(items + place)
            place += branch_size(&branch)
            if place > size:
                refuse("the nodes end early")
            check_range(branch.literals, branch.num_literals, 2, 2 * num_vars + 1,
                        "a literal is out of range")
            check_range(branch.free, branch.num_free, 1, num_vars, "a variable is out of range")
            check_range(branch.children, branch.num_children, 0, trace.root - 1, "a child follows its parent")
            spend(&trace.arena, branch_size(&branch))
    return 0


cdef uint8_t* count_parents(Builder* builder, int32_t root) except NULL nogil:
    """For each node of the trace, how many reachable branches have it as a child: 0, 1, or 2 for more."""
    cdef uint8_t* parents = <uint8_t*>allocate_zeros(builder.arena, root + 1)
    cdef const int32_t* items
    cdef int32_t node, index, _side
    cdef Branch branch
    parents[root] = 2
    for node in range(root, -1, -1):
        if parents[node]:
            items = builder.items + builder.starts[node] + 1
            for _side in range(builder.items[builder.starts[node]]):
                branch = read_branch(items)
                for index in range(branch.num_children):
                    parents[branch.children[index]] += parents[branch.children[index]] < 2
                items += branch_size(&branch)
                spend(builder.arena, 4 + branch.num_children)
    return parents


cdef int build(Builder* builder, int32_t root, Arena* arena, Nodes* nodes) except -1 nogil:
    cdef uint8_t* parents = count_parents(builder, root)
    cdef const int32_t* items
    cdef int32_t node, side, branches
    cdef Branch branch
    builder.numbers = zeroed_ints(builder.arena, root + 1)
    for node in range(root + 1):
        if not parents[node]:
            continue
        items = builder.items + builder.starts[node] + 1
        branches = builder.items[builder.starts[node]]
        if branches == 0 and node != root:
            refuse("a node below the root has no branch")
        if branches == 1 and node != root:
            branch = read_branch(items)
            spend(builder.arena, 4 + branch.num_children)
            if is_empty(builder, &branch):
                continue
            if parents[node] == 1:
                builder.numbers[node] = MERGED
                continue
        push_int(arena, &nodes.items, branches)
        for side in range(2):
            push_word(arena, &nodes.starts, nodes.items.size if side < branches else 0)
            if side < branches:
                branch = read_branch(items)
                items += branch_size(&branch)
                gather(builder, branch)
                write_branch(builder, arena, &nodes.items)
        nodes.count += 1
        builder.numbers[node] = nodes.count
    return 0


cdef bint is_empty(const Builder* builder, const Branch* branch) noexcept nogil:
    cdef int32_t index
    for index in range(branch.num_children):
        if builder.numbers[branch.children[index]] != EMPTY:
            return False
    return branch.num_literals == 0 and branch.num_free == 0


cdef inline int32_t rename(const Builder* builder, int32_t variable) noexcept nogil:
    return variable if builder.renamed == NULL else builder.renamed[variable]


cdef int gather(Builder* builder, Branch branch) except -1 nogil:
    """Collect the parts of a branch and of the nodes merged into it. Its first literal stays the first."""
    cdef Arena* arena = builder.arena
    cdef int32_t index, item
    builder.literals.size = builder.free.size = builder.children.size = 0
    while True:
        for index in range(branch.num_literals):
            item = branch.literals[index]
            push_int(arena, &builder.literals, make_literal(rename(builder, variable_of(item)), item & 1))
        for index in range(branch.num_free):
            push_int(arena, &builder.free, rename(builder, branch.free[index]))
        for index in range(branch.num_children):
            item = branch.children[index]
            if builder.numbers[item] == MERGED:
                push_int(arena, &builder.pending, item)
            elif builder.numbers[item] != EMPTY:
                push_int(arena, &builder.children, builder.numbers[item] - 1)
        spend(arena, branch_size(&branch))
        if builder.pending.size == 0:
            return 0
        builder.pending.size -= 1
        branch = read_branch(builder.items + builder.starts[builder.pending.data[builder.pending.size]] + 1)


cdef int write_branch(Builder* builder, Arena* arena, Ints* items) except -1 nogil:
    cdef (Ints*)[3] parts = [&builder.literals, &builder.free, &builder.children]
    cdef int index
    for index in range(3):
        if parts[index].size > MAX_NODES:
            refuse("a conjunction has a variable twice")
        push_int(arena, items, <int32_t>parts[index].size)
    for index in range(3):
        if parts[index].size:
            reserve_ints(arena, items, items.size + parts[index].size)
            memcpy(items.data + items.size, parts[index].data, parts[index].size * sizeof(int32_t))
            items.size += parts[index].size
    return 0


cdef inline void absorb(Fingerprint* total, const Fingerprint* part) noexcept nogil:
    total.low += part.low
    total.high += part.high
    total.variables += part.variables


cdef inline bint same(const Fingerprint* left, const Fingerprint* right) noexcept nogil:
    return left.low == right.low and left.high == right.high and left.variables == right.variables


cdef Fingerprint sum_parts(const Branch* branch, const Fingerprint* of_variable,
                           const Fingerprint* of_node) noexcept nogil:
    cdef Fingerprint total = Fingerprint(0, 0, 0)
    cdef int32_t index
    for index in range(branch.num_literals):
        absorb(&total, &of_variable[variable_of(branch.literals[index])])
    for index in range(branch.num_free):
        absorb(&total, &of_variable[branch.free[index]])
    for index in range(branch.num_children):
        absorb(&total, &of_node[branch.children[index]])
    return total


cdef inline bint are_opposed(const Branch* first, const Branch* second) noexcept nogil:
    return first.num_literals and second.num_literals and first.literals[0] == second.literals[0] ^ 1


cdef int check(Arena* arena, const Nodes* nodes, uint64_t key) except -1 nogil:
    cdef Fingerprint* of_variable
    cdef Fingerprint* of_node
    cdef Fingerprint other, everything = Fingerprint(0, 0, 0)
    cdef Branch first, second
    cdef Stream stream
    cdef int32_t variable, node
    if not has_branch(nodes, 2 * (nodes.count - 1)):
        return 0
    if nodes.items.size < nodes.num_vars:
        refuse("the root does not have every variable exactly once")
    of_variable = <Fingerprint*>allocate_zeros(arena, (nodes.num_vars + 1) * sizeof(Fingerprint))
    of_node = <Fingerprint*>allocate(arena, nodes.count * sizeof(Fingerprint))
    open_stream(&stream, key, 0)
    for variable in range(1, nodes.num_vars + 1):
        of_variable[variable] = Fingerprint(random_word(&stream), random_word(&stream), 1)
        absorb(&everything, &of_variable[variable])
        spend(arena, 4)
    for node in range(nodes.count):
        first = branch_at(nodes, 2 * node)
        spend(arena, 2 * branch_size(&first))
        of_node[node] = sum_parts(&first, of_variable, of_node)
        if of_node[node].variables > nodes.num_vars:
            refuse("a conjunction has a variable twice")
        if has_branch(nodes, 2 * node + 1):
            second = branch_at(nodes, 2 * node + 1)
            spend(arena, 2 * branch_size(&second))
            if not are_opposed(&first, &second):
                refuse("the branches of a node do not begin with opposite literals")
            other = sum_parts(&second, of_variable, of_node)
            if not same(&of_node[node], &other):
                refuse("the branches of a node differ in their variables")
    if not same(&of_node[nodes.count - 1], &everything):
        refuse("the root does not have every variable exactly once")
    release(arena, of_node)
    return 0
