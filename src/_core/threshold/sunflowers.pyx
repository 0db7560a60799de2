"""Sunflower extraction in one pass (after Akmal and Williams, Lemma 5.1).

A sunflower is a set of clauses that share a core of literals, and whose remainders, the petals, share no
variable. With many petals, an assignment that falsifies the core almost surely falsifies a petal too. So the
core can stand in for every clause that contains it: the *kernel* that results implies the formula, and loses
at most the sum over its cores of 2^-|core| * prod(1 - 2^-|petal|) of all assignments.

Candidate cores form a tree, with the empty core at the root, and each keeps a greedy set of disjoint petals.
A clause enters at the root. If what is left of it meets a petal there, the literal where they meet joins the
core, and it moves to that child; otherwise it stays as a new petal. A core closes once its loss is at most
2^-b, and swallows all that reaches it later. At width k that takes at most b 2^k petals, which bounds a
core's children, and the tree has depth k. So the size of the kernel depends on b and k alone.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Budget, Workspace, spend
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport Ints, Words, push_word, reserve, reserve_ints, zeroed_ints
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, append_clause, clause_at, clause_size, end_clause, push_literal,
    variable_of,
)
from cnfcount._core.threshold.hash_table cimport HashTable, Slot, claim_slot, find_slot, resize_table
from cnfcount._core.threshold.subsumers cimport (
    Subsumers, contains_clause, find_subsumer, open_subsumers, watch_last,
)


cdef enum State:
    OPEN = 0
    SUNFLOWER = 1
    WHOLE = 2  # the core is itself a clause of the formula


# An upper bound on a probability: mantissa / 2^exponent, rounded up at every step. The mantissa is 0, or lies
# between 2^61 and 2^62.
cdef struct Chance:
    uint64_t mantissa
    int64_t exponent


cdef struct Node:
    State state
    int32_t petals
    int32_t last_petal  # its place in `members`, which link back to the earlier ones
    int32_t core  # of a closed node: its number among the cores
    int64_t visits
    Chance error  # that the core fails while all its petals hold


cdef inline Chance scaled(Chance chance) noexcept nogil:
    while chance.mantissa > <uint64_t>1 << 62:
        chance.mantissa = (chance.mantissa + 1) >> 1
        chance.exponent -= 1
    while 0 < chance.mantissa < <uint64_t>1 << 61:
        chance.mantissa <<= 1
        chance.exponent += 1
    return chance


cdef inline Chance chance_sum(Chance left, Chance right) noexcept nogil:
    if left.mantissa == 0:
        return right
    if left.exponent > right.exponent:
        left, right = right, left
    left.mantissa += ((right.mantissa - 1) >> min(right.exponent - left.exponent, 63)) + 1
    return scaled(left)


cdef class Extraction(Workspace):
    """The kernel of a normal store, in which no core loses more than 2^-precision.

    An earlier extraction from the same store, if given, saves reading most clauses again. A `deferred` one
    stays empty until `bench_extract` is called.
    """

    cdef Clauses formula
    cdef readonly int64_t precision
    cdef Node* nodes
    cdef int64_t num_nodes
    cdef int64_t node_capacity
    cdef HashTable taken  # by node and variable of one of its petals: the child for each sign, or 0
    cdef Words members  # pairs: a clause of the formula, and the place of the petal before it
    cdef Ints rest  # the literals of the clause at hand that are not in the core at hand
    cdef Subsumers closed  # the cores of the closed nodes
    cdef int32_t* owners  # by clause of the formula: 1 + a closed core that it contains, or 0
    cdef Subsumers kept  # the kernel
    cdef Chance total_error

    cdef readonly Clauses kernel  # each clause of the formula contains one of these
    cdef readonly Clauses cores  # the clauses of the kernel that stand for sunflowers
    cdef readonly Clauses support  # the other clauses of the kernel, and those sunflowers

    def __init__(self, Budget budget, Clauses formula not None, int64_t precision, Extraction earlier=None,
                 bint deferred=False):
        if earlier is not None and earlier.formula is not formula:
            raise ValueError("the earlier extraction is from another formula")
        Workspace.__init__(self, budget)
        self.formula = formula
        self.precision = precision
        self.kernel = Clauses(budget, formula.cnf.num_vars)
        self.cores = Clauses(budget, formula.cnf.num_vars)
        self.support = Clauses(budget, formula.cnf.num_vars)
        self.owners = zeroed_ints(&self.arena, formula.cnf.num_clauses)
        if earlier is None:
            earlier = self  # no clause has an owner yet
        if not deferred:
            with nogil:
                self.extract(earlier)

    @property
    def error(self):
        """(m, e) such that Pr(kernel) <= Pr(formula) <= Pr(support) <= Pr(kernel) + m / 2^e."""
        return self.total_error.mantissa, self.total_error.exponent

    cdef int extract(self, Extraction earlier) except -1 nogil:
        self.grow_tree(earlier.owners, &earlier.closed.cnf)
        return self.harvest()

    cdef int grow_tree(self, const int32_t* old_owners, const Cnf* old_cores) except -1 nogil:
        cdef const Cnf* cnf = &self.formula.cnf
        cdef int32_t* heirs = zeroed_ints(&self.arena, old_cores.num_clauses + 1)  # new owners of old cores
        cdef int64_t clause
        cdef int32_t old, owner
        open_subsumers(&self.arena, &self.closed, cnf.num_vars)
        resize_table(&self.arena, &self.taken, 256)
        self.add_node(0)
        for clause in range(cnf.num_clauses):
            old = old_owners[clause]
            if heirs[old] != 0:
                self.owners[clause] = heirs[old]
                continue
            spend(&self.arena, 2 * clause_size(cnf, clause) + 1)
            owner = find_subsumer(&self.arena, &self.closed, clause_at(cnf, clause), clause_size(cnf, clause))
            self.owners[clause] = owner
            if owner == 0:
                self.insert(clause)
                if self.closed.has_empty:
                    break
            elif old != 0 and contains_clause(clause_at(old_cores, old - 1), clause_size(old_cores, old - 1),
                                              &self.closed.cnf, owner - 1):
                heirs[old] = owner
        return 0

    cdef int32_t add_node(self, int64_t core_size) except -1 nogil:
        reserve(&self.arena, &self.nodes, &self.node_capacity, self.num_nodes + 1, sizeof(Node))
        self.nodes[self.num_nodes] = Node(OPEN, 0, 0, 0, 0, Chance(<uint64_t>1 << 61, 61 + core_size))
        self.num_nodes += 1
        return <int32_t>(self.num_nodes - 1)

    cdef int insert(self, int64_t clause) except -1 nogil:
        cdef int64_t index, best, visits, most, size = clause_size(&self.formula.cnf, clause)
        cdef int32_t child, node = 0
        cdef Slot* slot
        cdef Literal* rest
        reserve_ints(&self.arena, &self.rest, size)
        rest = self.rest.data
        self.rest.size = size
        for index in range(size):
            rest[index] = clause_at(&self.formula.cnf, clause)[index]
        while self.nodes[node].state == OPEN:
            spend(&self.arena, 8 * self.rest.size + 8)
            best, most = -1, -1
            # Of the literals that meet a petal, the one that most clauses have followed is likeliest a hub.
            for index in range(self.rest.size):
                slot = find_slot(&self.taken, taken_key(node, rest[index]))
                if slot.key != 0:
                    child = slot.values[rest[index] & 1]
                    visits = self.nodes[child].visits if child != 0 else 0
                    if visits > most:
                        best, most = index, visits
            if best < 0:
                return self.add_petal(node, clause)
            slot = find_slot(&self.taken, taken_key(node, rest[best]))
            if most == 0:
                slot.values[rest[best] & 1] = self.add_node(size - self.rest.size + 1)
            node = slot.values[rest[best] & 1]
            self.nodes[node].visits += 1
            self.rest.size -= 1
            for index in range(best, self.rest.size):
                rest[index] = rest[index + 1]
        return 0

    cdef int add_petal(self, int32_t number, int64_t clause) except -1 nogil:
        cdef Node* node = self.nodes + number
        cdef int64_t index, skipped = 0
        cdef const Literal* literals = clause_at(&self.formula.cnf, clause)
        if self.rest.size == 0:
            node.state, node.petals = WHOLE, 0
        push_word(&self.arena, &self.members, clause)
        push_word(&self.arena, &self.members, node.last_petal)
        node.last_petal = <int32_t>(self.members.size // 2 - 1)
        node.petals += 1
        node.error.mantissa -= node.error.mantissa >> min(self.rest.size, 63)
        node.error = scaled(node.error)
        for index in range(self.rest.size):
            claim_slot(&self.arena, &self.taken, taken_key(number, self.rest.data[index]))
        if node.state == OPEN:
            if node.error.exponent < 62 + self.precision:
                return 0
            node.state = SUNFLOWER
        for index in range(clause_size(&self.formula.cnf, clause)):
            if skipped < self.rest.size and literals[index] == self.rest.data[skipped]:
                skipped += 1
            else:
                push_literal(&self.arena, &self.closed.cnf, literals[index])
        node.core = <int32_t>self.closed.cnf.num_clauses
        end_clause(&self.arena, &self.closed.cnf)
        return watch_last(&self.arena, &self.closed)

    cdef int list_petals(self, const Node* node, Words* clauses) except -1 nogil:
        cdef int64_t _, place = node.last_petal
        spend(&self.arena, 2 * node.petals + 1)
        for _ in range(node.petals):
            push_word(&self.arena, clauses, self.members.data[2 * place])
            place = self.members.data[2 * place + 1]
        return 0

    cdef int harvest(self) except -1 nogil:
        """Keep the cores and leftover petals that contain no other. A clause goes before an equal core."""
        cdef const Cnf* cnf = &self.formula.cnf
        cdef const Cnf* source
        cdef Words order = Words(NULL, 0, 0)  # from the high bits down: size, whether a core, clause or node
        cdef Words chosen = Words(NULL, 0, 0)
        cdef int64_t index, number, clause, size
        cdef bint is_core
        for number in range(self.num_nodes):
            if self.nodes[number].state == SUNFLOWER:
                size = clause_size(&self.closed.cnf, self.nodes[number].core)
                push_word(&self.arena, &order, (2 * size + 1) << 32 | number)
            else:
                self.list_petals(self.nodes + number, &chosen)
        for index in range(chosen.size):
            push_word(&self.arena, &order, clause_size(cnf, chosen.data[index]) << 33 | chosen.data[index])
        sort_words(&self.arena, order.data, order.size)
        open_subsumers(&self.arena, &self.kept, cnf.num_vars)
        chosen.size = 0
        for index in range(order.size):
            number, size = <int32_t>order.data[index], order.data[index] >> 33
            is_core = (order.data[index] >> 32) & 1
            source = &self.closed.cnf if is_core else &self.formula.cnf
            clause = self.nodes[number].core if is_core else number
            spend(&self.arena, 8 * size + 1)
            if self.kept.has_empty or find_subsumer(&self.arena, &self.kept, clause_at(source, clause), size):
                continue
            append_clause(&self.arena, &self.kept.cnf, clause_at(source, clause), size)
            watch_last(&self.arena, &self.kept)
            append_clause(&self.kernel.arena, &self.kernel.cnf, clause_at(source, clause), size)
            if is_core:
                append_clause(&self.cores.arena, &self.cores.cnf, clause_at(source, clause), size)
                self.total_error = chance_sum(self.total_error, self.nodes[number].error)
                self.list_petals(self.nodes + number, &chosen)
            else:
                push_word(&self.arena, &chosen, clause)
        sort_words(&self.arena, chosen.data, chosen.size)
        for index in range(chosen.size):
            clause = chosen.data[index]
            spend(&self.arena, clause_size(cnf, clause) + 1)
            append_clause(&self.support.arena, &self.support.cnf, clause_at(cnf, clause),
                          clause_size(cnf, clause))
        return 0


cdef api int bench_extract(object deferred) except -1 nogil:
    """For bench/native: the work that the constructor left undone."""
    return (<Extraction>deferred).extract(<Extraction>deferred)


cdef inline uint64_t taken_key(int32_t node, Literal literal) noexcept nogil:
    return <uint64_t>node << 32 | variable_of(literal)
