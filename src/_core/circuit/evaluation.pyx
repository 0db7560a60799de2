"""The value of every node of a circuit in a semiring, and what changes under assumptions.

Branches exclude each other and the parts of a branch share no variable, so one pass of sums and products,
children first, gives every count (Darwiche, 2001). An assumption kills the branches that have its negation
and narrows those in which its variable is free. Only these and their ancestors are evaluated again; the
rest is read from the evaluation without assumptions, which is never written to, so threads can share it.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from cnfcount._core.algebra.semiring cimport (
    Algebra, Value, is_recording, is_zero, keep, room_for_factors, set_power_of_two, set_sum
)
from cnfcount._core.algebra.semirings cimport open_algebra, open_weights, set_weights, share_algebra
from cnfcount._core.base.bits cimport lowest_bit, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate, allocate_zeros, release, spend
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item
from cnfcount._core.base.vectors cimport zeroed_words
from cnfcount._core.circuit.graph cimport Branch, Graph, Nodes, branch_at, branch_size, has_branch
from cnfcount._core.formula.checks cimport checked_dimacs
from cnfcount._core.formula.clauses cimport Literal


# What the assumptions do to a branch.
cdef enum:
    STALE = 1  # a child has changed
    NARROWED = 2  # one of its free variables is assumed
    KILLED = 4


cdef class Index(Workspace):
    """Where each literal, free variable and node occurs in a circuit."""

    def __init__(self, Budget budget, Graph graph not None):
        cdef const Nodes* nodes = &graph.nodes
        cdef Arena* arena = &self.arena
        cdef Slab slab = Slab(NULL, 0, 0)
        cdef Branch branch
        cdef int32_t number, index
        Workspace.__init__(self, budget)
        with nogil:
            self.with_literal = empty_lists(arena, 2 * nodes.num_vars + 2)
            self.with_free = empty_lists(arena, nodes.num_vars + 1)
            self.with_child = empty_lists(arena, nodes.count)
            for number in range(2 * nodes.count):
                if has_branch(nodes, number):
                    branch = branch_at(nodes, number)
                    for index in range(branch.num_literals):
                        push_item(arena, &slab, &self.with_literal[branch.literals[index]], number)
                    for index in range(branch.num_free):
                        push_item(arena, &slab, &self.with_free[branch.free[index]], number)
                        spend(arena, 1)  # one branch may free millions of variables
                    for index in range(branch.num_children):
                        push_item(arena, &slab, &self.with_child[branch.children[index]], number)
                    spend(arena, 4 * branch_size(&branch))


cdef class Evaluation(Workspace):
    """Make one with `of`. Literals are DIMACS literals over the circuit's own variables."""

    @staticmethod
    def of(Budget budget, Graph graph not None, str semiring, dict weights):
        """Evaluate every node. `weights` has both literals of a variable, or neither."""
        cdef Evaluation result = Evaluation(budget)
        cdef Valuation* values = &result.values
        cdef Algebra* algebra = &values.algebra
        result.graph, result.semiring = graph, semiring
        open_algebra(algebra, &result.arena, semiring)
        if is_recording(algebra):
            raise ValueError("the evaluation of a circuit cannot be recorded")
        values.nodes = &graph.nodes
        values.cells = <Cell*>allocate(&result.arena, graph.nodes.count * sizeof(Cell))
        if weights:
            open_weights(algebra, graph.nodes.num_vars)
            for literal, weight in weights.items():
                if checked_dimacs(literal, graph.nodes.num_vars) & 1 == 0:
                    set_weights(algebra, literal, weight, weights[-literal])
        with nogil:
            evaluate_all(values)
        return result

    def under(self, Budget budget, Index index not None, literals):
        """This evaluation, which must have no assumptions, with the given literals assumed."""
        cdef Evaluation result = Evaluation(budget)
        cdef Arena* arena = &result.arena
        cdef Valuation* values = &result.values
        cdef int32_t root = self.values.nodes.count - 1
        cdef uint8_t* effects = <uint8_t*>allocate_zeros(arena, 2 * root + 2)
        cdef Literal literal
        result.graph, result.semiring = self.graph, self.semiring
        result.base = self
        values.nodes = self.values.nodes
        share_algebra(&values.algebra, arena, &self.values.algebra)
        values.base = self.values.cells
        values.cells = <Cell*>allocate(arena, (root + 1) * sizeof(Cell))
        values.changed = zeroed_words(arena, words_for(root + 1))
        values.assumed = <uint8_t*>allocate_zeros(arena, 2 * values.nodes.num_vars + 2)
        for item in literals:
            literal = checked_dimacs(item, values.nodes.num_vars)
            if not values.assumed[literal]:
                values.assumed[literal] = True
                mark(arena, values, effects, &index.with_literal[literal ^ 1], KILLED)
                mark(arena, values, effects, &index.with_free[literal >> 1], NARROWED)
                if values.assumed[literal ^ 1]:
                    effects[2 * root] = effects[2 * root + 1] = KILLED
        if effects[2 * root] & KILLED and (effects[2 * root + 1] & KILLED
                                           or not has_branch(values.nodes, 2 * root + 1)):
            # Nothing reads below a root of 0, so the other cells may stay as they were.
            memset(values.changed, 0, words_for(root + 1) * sizeof(uint64_t))
            set_bit(values.changed, root)
        with nogil:
            evaluate_changed(values, index.with_child, effects)
        release(arena, effects)
        return result

    def __bool__(self):
        return not is_zero(&cell_at(&self.values, self.values.nodes.count - 1).total)

    @property
    def value(self):
        """The root's: an int in the integers, and an exact Fraction in floating point."""
        cdef const Cell* root = cell_at(&self.values, self.values.nodes.count - 1)
        return self.values.algebra.semiring.to_python(&root.total)

    def branch_values(self, int32_t node):
        """The values of the two branches of a node."""
        if not 0 <= node < self.values.nodes.count:
            raise IndexError("the circuit has no such node")
        cdef const Cell* cell = cell_at(&self.values, node)
        cdef const Algebra* algebra = &self.values.algebra
        return algebra.semiring.to_python(&cell.branches[0]), algebra.semiring.to_python(&cell.branches[1])


cdef inline int evaluate_branch(Valuation* values, int64_t number, bint narrowed,
                                Value* target) except -1 nogil:
    cdef Algebra* algebra = &values.algebra
    cdef Branch branch = branch_at(values.nodes, number)
    cdef const Value** factors = room_for_factors(algebra, branch_size(&branch))
    cdef const Value* weights = algebra.weights
    cdef int64_t index, count = 0, doublings = 0
    cdef Literal literal
    spend(algebra.arena, branch_size(&branch))
    if weights == NULL:
        doublings = branch.num_free
        for index in range(branch.num_free if narrowed else 0):
            doublings -= assumed_literal(values, branch.free[index]) != 0
    else:
        for index in range(branch.num_literals):
            factors[index] = &weights[branch.literals[index]]
        count = branch.num_literals
        for index in range(branch.num_free):
            literal = assumed_literal(values, branch.free[index])
            factors[count] = &weights[literal] if literal else &algebra.sums[branch.free[index]]
            count += 1
    for index in range(branch.num_children):
        factors[count] = &cell_at(values, branch.children[index]).total
        if is_zero(factors[count]):
            target[0] = Value(0, 0)
            return 0
        count += 1
    if count == 1 and doublings == 0:
        target[0] = factors[0][0]
        return 0
    set_power_of_two(algebra, &algebra.scratch, doublings)
    if count:
        algebra.semiring.multiply(algebra, &algebra.scratch, factors, count)
    target[0] = algebra.scratch.value
    return keep(algebra.arena, &algebra.pool, target)


cdef inline int add_branches(Algebra* algebra, Cell* cell) except -1 nogil:
    return set_sum(algebra, &algebra.pool, &cell.branches[0], &cell.branches[1], &cell.total)


cdef int evaluate_all(Valuation* values) except -1 nogil:
    cdef int64_t node, side
    cdef Cell* cell
    for node in range(values.nodes.count):
        cell = &values.cells[node]
        for side in range(2):
            if has_branch(values.nodes, 2 * node + side):
                evaluate_branch(values, 2 * node + side, False, &cell.branches[side])
            else:
                cell.branches[side] = Value(0, 0)
        add_branches(&values.algebra, cell)
    return 0


cdef inline int mark(Arena* arena, Valuation* values, uint8_t* effects, const List* branches,
                     uint8_t effect) except -1 nogil:
    cdef int32_t index
    for index in range(branches.size):
        effects[branches.data[index]] |= effect
        set_bit(values.changed, branches.data[index] >> 1)
    return spend(arena, 2 * <int64_t>branches.size + 1)


cdef int evaluate_changed(Valuation* values, const List* parents, uint8_t* effects) except -1 nogil:
    """Parents have higher numbers than their children, so one sweep also meets the nodes that it marks."""
    cdef int64_t word, node, side
    cdef uint64_t done
    cdef uint8_t effect
    cdef Cell* cell
    for word in range(words_for(values.nodes.count)):
        done = 0
        while values.changed[word] != done:
            node = 64 * word + lowest_bit(values.changed[word] ^ done)
            set_bit(&done, node & 63)
            cell = &values.cells[node]
            for side in range(2):
                effect = effects[2 * node + side]
                if effect & KILLED:
                    cell.branches[side] = Value(0, 0)
                elif effect:
                    evaluate_branch(values, 2 * node + side, effect & NARROWED, &cell.branches[side])
                else:
                    cell.branches[side] = values.base[node].branches[side]
            add_branches(&values.algebra, cell)
            mark(values.algebra.arena, values, effects, &parents[node], STALE)
    return 0
