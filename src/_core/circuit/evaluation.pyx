"""The weighted count of every node of a circuit, and of what changes under assumptions.

Branches exclude each other and the parts of a branch share no variable, so one pass of sums and products,
children first, gives every count (Darwiche, 2001). An assumption kills the branches that have its negation
and narrows those in which its variable is free. Only these and their ancestors are evaluated again; the
rest is read from the evaluation without assumptions, which is never written to, so threads can share it.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from cnfcount._core.algebra.integer cimport Integer, integer_from_python, integer_to_python
from cnfcount._core.algebra.real cimport make_real, real_from_python, real_to_python
from cnfcount._core.base.bits cimport lowest_bit, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate, allocate_zeros, release, spend
from cnfcount._core.base.lists cimport List, Slab, empty_lists, push_item
from cnfcount._core.base.vectors cimport zeroed_words
from cnfcount._core.circuit.graph cimport Branch, Graph, Nodes, branch_at, branch_size, has_branch
from cnfcount._core.circuit.value cimport (
    Calculator, Value, add_values, as_integer, begin_product, end_product, is_zero, keep_long, multiply_by,
    small_value
)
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
    def of(Budget budget, Graph graph not None, dict weights, bint exact):
        """Evaluate every node. A literal without a weight has 1. Exact weights must be integers."""
        cdef Evaluation result = Evaluation(budget)
        cdef Table* table = &result.table
        cdef Calculator calculator = new_calculator(&result.arena, exact)
        result.graph = graph
        table.nodes = &graph.nodes
        table.exact = exact
        table.cells = <Cell*>allocate(&result.arena, graph.nodes.count * sizeof(Cell))
        if weights:
            set_weights(&calculator, table, weights)
        with nogil:
            evaluate_all(&calculator, table)
        return result

    def under(self, Budget budget, Index index not None, literals):
        """This evaluation, which must have no assumptions, with the given literals assumed."""
        cdef Evaluation result = Evaluation(budget)
        cdef Arena* arena = &result.arena
        cdef Table* table = &result.table
        cdef Calculator calculator = new_calculator(arena, self.table.exact)
        cdef int32_t root = self.table.nodes.count - 1
        cdef uint8_t* effects = <uint8_t*>allocate_zeros(arena, 2 * root + 2)
        cdef Literal literal
        result.graph = self.graph
        result.base = self
        table[0] = self.table
        table.base = self.table.cells
        table.cells = <Cell*>allocate(arena, (root + 1) * sizeof(Cell))
        table.changed = zeroed_words(arena, words_for(root + 1))
        table.assumed = <uint8_t*>allocate_zeros(arena, 2 * table.nodes.num_vars + 2)
        for item in literals:
            literal = checked_dimacs(item, table.nodes.num_vars)
            if not table.assumed[literal]:
                table.assumed[literal] = True
                mark(arena, table, effects, &index.with_literal[literal ^ 1], KILLED)
                mark(arena, table, effects, &index.with_free[literal >> 1], NARROWED)
                if table.assumed[literal ^ 1]:
                    effects[2 * root] = effects[2 * root + 1] = KILLED
        if effects[2 * root] & KILLED and (effects[2 * root + 1] & KILLED
                                           or not has_branch(table.nodes, 2 * root + 1)):
            # Nothing reads below a root of 0, so the other cells may stay as they were.
            memset(table.changed, 0, words_for(root + 1) * sizeof(uint64_t))
            set_bit(table.changed, root)
        with nogil:
            evaluate_changed(&calculator, table, index.with_child, effects)
        release(arena, effects)
        return result

    def __bool__(self):
        return not is_zero(&cell_at(&self.table, self.table.nodes.count - 1).total)

    def total(self):
        """The root's value, as a numerator and a denominator."""
        return to_ratio(&cell_at(&self.table, self.table.nodes.count - 1).total, self.table.exact)

    def branch_values(self, int32_t node):
        """The exact values of the two branches of a node."""
        if not (self.table.exact and 0 <= node < self.table.nodes.count):
            raise IndexError("no exact value is held for this node")
        cdef const Cell* cell = cell_at(&self.table, node)
        return to_ratio(&cell.branches[0], True)[0], to_ratio(&cell.branches[1], True)[0]


cdef Calculator new_calculator(Arena* arena, bint exact) noexcept nogil:
    cdef Calculator calculator
    memset(&calculator, 0, sizeof(calculator))
    calculator.arena = arena
    calculator.exact = exact
    return calculator


cdef tuple to_ratio(const Value* value, bint exact):
    if not exact:
        return real_to_python(value.real)
    cdef Integer view = as_integer(value)
    return integer_to_python(&view), 1


cdef int set_weights(Calculator* calculator, Table* table, dict weights) except -1:
    cdef Arena* arena = calculator.arena
    cdef int32_t num_vars = table.nodes.num_vars, index
    cdef Value one = small_value(1, False)
    if not table.exact:
        one.real = make_real(1, 0)
    table.weights = <Value*>allocate(arena, (2 * num_vars + 2) * sizeof(Value))
    table.sums = <Value*>allocate(arena, (num_vars + 1) * sizeof(Value))
    for index in range(2 * num_vars + 2):
        table.weights[index] = one
    for literal, weight in weights.items():
        index = checked_dimacs(literal, num_vars)
        if table.exact:
            integer_from_python(arena, &calculator.long, weight)
            keep_long(calculator, &table.weights[index])
        else:
            table.weights[index].real = real_from_python(weight)
        spend(arena, 100)
    for index in range(1, num_vars + 1):
        add_values(calculator, &table.weights[2 * index], &table.weights[2 * index + 1], &table.sums[index])
        spend(arena, 4)
    return 0


cdef inline int evaluate_branch(Calculator* calculator, const Table* table, int64_t number, bint narrowed,
                                Value* target) except -1 nogil:
    cdef Branch branch = branch_at(table.nodes, number)
    cdef int32_t index, doublings = branch.num_free
    cdef Literal literal
    cdef const Value* factor
    if table.weights == NULL:
        if narrowed:
            for index in range(branch.num_free):
                doublings -= table.assumed[2 * branch.free[index]] | table.assumed[2 * branch.free[index] + 1]
        begin_product(calculator, doublings)
    else:
        begin_product(calculator, 0)
        for index in range(branch.num_literals):
            multiply_by(calculator, &table.weights[branch.literals[index]])
        for index in range(branch.num_free):
            literal = assumed_literal(table, branch.free[index])
            multiply_by(calculator, &table.weights[literal] if literal else &table.sums[branch.free[index]])
    for index in range(branch.num_children):
        factor = &cell_at(table, branch.children[index]).total
        if is_zero(factor):
            target[0] = small_value(0, False)
            break
        multiply_by(calculator, factor)
    else:
        end_product(calculator, target)
    return spend(calculator.arena, branch_size(&branch))


cdef int evaluate_all(Calculator* calculator, Table* table) except -1 nogil:
    cdef int64_t node, side
    cdef Cell* cell
    for node in range(table.nodes.count):
        cell = &table.cells[node]
        for side in range(2):
            if has_branch(table.nodes, 2 * node + side):
                evaluate_branch(calculator, table, 2 * node + side, False, &cell.branches[side])
            else:
                cell.branches[side] = small_value(0, False)
        add_values(calculator, &cell.branches[0], &cell.branches[1], &cell.total)
    return 0


cdef inline int mark(Arena* arena, Table* table, uint8_t* effects, const List* branches,
                     uint8_t effect) except -1 nogil:
    cdef int32_t index
    for index in range(branches.size):
        effects[branches.data[index]] |= effect
        set_bit(table.changed, branches.data[index] >> 1)
    return spend(arena, 2 * <int64_t>branches.size + 1)


cdef int evaluate_changed(Calculator* calculator, Table* table, const List* parents,
                          uint8_t* effects) except -1 nogil:
    """Parents have higher numbers than their children, so one sweep also meets the nodes that it marks."""
    cdef int64_t word, node, side
    cdef uint64_t done
    cdef uint8_t effect
    cdef Cell* cell
    for word in range(words_for(table.nodes.count)):
        done = 0
        while table.changed[word] != done:
            node = 64 * word + lowest_bit(table.changed[word] ^ done)
            set_bit(&done, node & 63)
            cell = &table.cells[node]
            for side in range(2):
                effect = effects[2 * node + side]
                if effect & KILLED:
                    cell.branches[side] = small_value(0, False)
                elif effect:
                    evaluate_branch(calculator, table, 2 * node + side, effect & NARROWED,
                                    &cell.branches[side])
                else:
                    cell.branches[side] = table.base[node].branches[side]
            add_values(calculator, &cell.branches[0], &cell.branches[1], &cell.total)
            mark(calculator.arena, table, effects, &parents[node], STALE)
    return 0
