"""Bucket elimination over the kept clauses: their weighted count, and the tables from which models are drawn.

A bucket's message gives, for each assignment to its context, the weight of all ways to finish its subtree.
The share of that in which the bucket's own variable is true is the variable's chance. Of a variable's two
chances the smaller is rounded up, so neither falls below its true value by more than a factor 1 - 2^-30, and
one is 0 only if no model goes that way. Weights must not be negative: then each variable adds at most four
roundings of relative size 2^-53 to the count.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t

from cnfcount._core.algebra.real cimport Real, make_real, real_product, real_share, real_sum, real_to_python
from cnfcount._core.base.bits cimport lowest_bit
from cnfcount._core.base.budget cimport Arena, allocate, allocate_zeros, release, spend
from cnfcount._core.formula.clauses cimport Literal, clause_at, clause_size, make_literal, variable_of
from cnfcount._core.lanes.batch cimport CHANCE_BITS
from cnfcount._core.montecarlo.buckets cimport MAX_CONTEXT, NONE, Bucket, BucketTree
from cnfcount._core.montecarlo.selection cimport Selection

from fractions import Fraction

from cnfcount._core.base.arithmetic import Arithmetic

cdef enum:
    BLOCK_BITS = 8  # so many index bits and the variable's own are handled at a time, within the cache
    BLOCK = 512


# A cell's index is twice an index of the context, plus the value of the bucket's own variable.
cdef struct Block:
    Real[BLOCK] cells
    uint32_t first
    int bits


def count_bounds(Selection selection not None):
    """Certain lower and upper bounds on the weighted count of the kept clauses, over all variables."""
    cdef Real total
    with nogil:
        eliminate(&selection.arena, &selection.tree, selection.literal_weights, NULL, &total)
    cdef object num_free = selection.tree.cnf.num_vars - selection.tree.size
    value = Fraction(*real_to_python(total))
    error = Fraction(selection.tree.size + 1, 1 << 50)
    arithmetic = Arithmetic(selection.budget)
    return tuple([arithmetic.product(value, 1 + sign * error, 1 << num_free) for sign in (-1, 1)])


cdef int eliminate(Arena* arena, const BucketTree* tree, const Real* weights, Table* tables,
                   Real* total) except -1 nogil:
    cdef Real** messages = <Real**>allocate_zeros(arena, tree.size * sizeof(Real*))
    cdef int32_t rank, child
    total[0] = make_real(1, 0)
    for rank in range(tree.size):
        eliminate_bucket(arena, tree, rank, weights, messages, NULL if tables == NULL else tables + rank)
        child = tree.buckets[rank].first_child
        while child != NONE:
            release(arena, messages[child])
            child = tree.buckets[child].next_sibling
        if tree.buckets[rank].parent == NONE:
            total[0] = real_product(total[0], messages[rank][0])
            release(arena, messages[rank])
    release(arena, messages)
    return 0


cdef int eliminate_bucket(Arena* arena, const BucketTree* tree, int32_t rank, const Real* weights,
                          Real** messages, Table* table) except -1 nogil:
    cdef const Bucket* bucket = tree.buckets + rank
    cdef Real* message = <Real*>allocate(arena, sizeof(Real) << bucket.width)
    cdef uint32_t* chances = NULL
    cdef uint32_t half = 1 << (CHANCE_BITS - 1), used = 0, unfair = 0, entry
    cdef Real[2] own
    cdef Block block
    cdef int64_t clause, start
    cdef int32_t child
    cdef int cell
    messages[rank] = message
    if table != NULL:
        chances = <uint32_t*>allocate(arena, sizeof(uint32_t) << bucket.width)
    for cell in range(2):
        own[cell] = make_real(1, 0) if weights == NULL else weights[make_literal(tree.order[rank], not cell)]
    block.bits = 1 + min(bucket.width, <int>BLOCK_BITS)
    for start in range((<int64_t>2 << bucket.width) >> block.bits):
        block.first = <uint32_t>(start << block.bits)
        for cell in range(1 << block.bits):
            block.cells[cell] = own[cell & 1]
        child = bucket.first_child
        while child != NONE:
            multiply_by_child(tree, rank, child, messages[child], &block)
            spend(arena, 8 + (1 << block.bits))
            child = tree.buckets[child].next_sibling
        clause = bucket.first_clause
        while clause != NONE:
            clear_falsified(tree, rank, clause, &block)
            spend(arena, 4 + (1 << block.bits) // 16)
            clause = tree.next_clause[clause]
        for cell in range(0, 1 << block.bits, 2):
            entry = (block.first + cell) >> 1
            message[entry] = add(block.cells[cell], block.cells[cell + 1])
            if chances != NULL:
                chances[entry] = chance_of_true(block.cells[cell], block.cells[cell + 1], message[entry])
                used |= chances[entry]
                unfair |= chances[entry] ^ half
        spend(arena, 60 + (5 << block.bits))
    if table != NULL and unfair:
        table.chances = chances
        table.digits = CHANCE_BITS - lowest_bit(used | 2 * half)
    else:
        release(arena, chances)
    return 0


cdef inline uint32_t cell_bit(const BucketTree* tree, int32_t rank, int32_t member) noexcept nogil:
    """The bit of a cell's index that belongs to the bucket's own variable or one of its context."""
    cdef int place
    for place in range(tree.buckets[rank].width):
        if tree.buckets[rank].context[place] == member:
            return 2 << place
    return 1


cdef void multiply_by_child(const BucketTree* tree, int32_t rank, int32_t child, const Real* message,
                            Block* block) noexcept nogil:
    cdef uint32_t[MAX_CONTEXT + 1] strides
    cdef uint32_t[BLOCK] entries  # the child's entry for each cell
    cdef uint32_t mask
    cdef Real factor
    cdef Real* target
    cdef int place, cell
    for place in range(block.bits):
        strides[place] = 0
    entries[0] = 0
    for place in range(tree.buckets[child].width):
        mask = cell_bit(tree, rank, tree.buckets[child].context[place])
        strides[lowest_bit(mask)] = 1 << place
        if block.first & mask:
            entries[0] |= 1 << place
    for place in range(block.bits):
        for cell in range(1 << place):
            entries[cell + (1 << place)] = entries[cell] | strides[place]
    for cell in range(1 << block.bits):
        factor = message[entries[cell]]
        target = block.cells + cell
        target.mantissa *= factor.mantissa
        target.exponent += factor.exponent
        if (target.mantissa > 1e77) | ((target.mantissa < 1e-77) & (target.mantissa > 0)):
            target[0] = make_real(target.mantissa, target.exponent)


cdef void clear_falsified(const BucketTree* tree, int32_t rank, int64_t clause, Block* block) noexcept nogil:
    cdef uint32_t inside = (1 << block.bits) - 1, fixed = 0, falsifying = 0, mask, free, rest = 0
    cdef Literal literal
    cdef int64_t index
    for index in range(clause_size(tree.cnf, clause)):
        literal = clause_at(tree.cnf, clause)[index]
        mask = cell_bit(tree, rank, tree.rank[variable_of(literal)])
        fixed |= mask
        if literal & 1:
            falsifying |= mask
    if (block.first ^ falsifying) & fixed & ~inside:
        return
    free = inside & ~fixed
    while True:
        block.cells[(falsifying & inside) | rest].mantissa = 0
        rest = (rest - free) & free  # the next subset
        if rest == 0:
            return


cdef inline Real add(Real left, Real right) noexcept nogil:
    """`real_sum` without its calls in the usual case. Products rescale, so a sum need not."""
    if left.exponent != right.exponent:
        return real_sum(left, right)
    left.mantissa += right.mantissa
    return left


cdef inline uint32_t chance_of_true(Real false, Real true, Real both) noexcept nogil:
    """One half where both weights are 0, though no draw comes there."""
    cdef int64_t one = <int64_t>1 << CHANCE_BITS, rounded
    cdef double if_false = false.mantissa, if_true = true.mantissa, whole = both.mantissa, smaller
    if whole == 0:
        return <uint32_t>(one >> 1)
    if false.exponent != true.exponent:
        if_false, if_true, whole = real_share(false, both), real_share(true, both), 1
    smaller = one * min(if_false, if_true) / whole
    rounded = <int64_t>smaller
    rounded += (rounded < smaller) | ((rounded == 0) & (false.mantissa != 0) & (true.mantissa != 0))
    return <uint32_t>(rounded + (if_true >= if_false) * (one - 2 * rounded))
