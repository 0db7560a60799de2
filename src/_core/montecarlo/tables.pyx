"""Bucket elimination over the kept clauses: their weighted count, and the tables from which models are drawn.

A bucket's message gives, for each assignment to its context, the weight of all ways to finish its subtree.
The share of that in which the bucket's own variable is true is the variable's chance. Of a variable's two
chances the smaller is rounded up, so neither falls below its true value by more than a factor 1 - 2^-30, and
one is 0 only if no model goes that way. Weights must not be negative: then each variable adds at most four
roundings of relative size 2^-53 to the count.

The tables are indexed by bottomup/products.pxd, as the exact counter's are. The loops over the entries are
apart from that counter's because a chance needs the two terms of each sum, and a double's precision will do.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from cnfcount._core.algebra.real cimport Real, make_real, real_product, real_share, real_sum, real_to_python
from cnfcount._core.base.bits cimport bit, lowest_bit
from cnfcount._core.base.budget cimport Arena, allocate, allocate_zeros, release, spend
from cnfcount._core.base.vectors cimport zeroed_ints
from cnfcount._core.bottomup.products cimport (
    BLOCK, Product, add_factor, close_product, forbid, open_block, open_product
)
from cnfcount._core.formula.clauses cimport Literal, clause_at, clause_size, make_literal, variable_of
from cnfcount._core.lanes.batch cimport CHANCE_BITS
from cnfcount._core.montecarlo.buckets cimport NONE, Bucket, BucketTree
from cnfcount._core.montecarlo.selection cimport Selection

from fractions import Fraction

from cnfcount._core.base.arithmetic import Arithmetic


cdef struct Elimination:
    Arena* arena
    const BucketTree* tree
    const Real* weights
    Real** messages  # by rank
    int32_t* places  # by rank: its place in the current bucket, whose own variable has the last
    Product product
    int64_t work  # for a block of the current bucket, with its variable false and true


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


cdef int eliminate(Arena* arena, const BucketTree* tree, const Real* weights, ChanceTable* tables,
                   Real* total) except -1 nogil:
    cdef Elimination state
    cdef int32_t rank, child
    memset(&state, 0, sizeof(state))
    state.arena, state.tree, state.weights = arena, tree, weights
    state.messages = <Real**>allocate_zeros(arena, tree.size * sizeof(Real*))
    state.places = zeroed_ints(arena, tree.size)
    total[0] = make_real(1, 0)
    for rank in range(tree.size):
        open_bucket(&state, rank)
        eliminate_bucket(&state, rank, NULL if tables == NULL else tables + rank)
        child = tree.buckets[rank].first_child
        while child != NONE:
            release(arena, state.messages[child])
            child = tree.buckets[child].next_sibling
        if tree.buckets[rank].parent == NONE:
            total[0] = real_product(total[0], state.messages[rank][0])
            release(arena, state.messages[rank])
    release(arena, state.messages)
    release(arena, state.places)
    close_product(arena, &state.product)
    return 0


cdef int open_bucket(Elimination* state, int32_t rank) except -1 nogil:
    cdef const BucketTree* tree = state.tree
    cdef const Bucket* bucket = tree.buckets + rank
    cdef int64_t clause = bucket.first_clause
    cdef int32_t child = bucket.first_child, place
    cdef uint64_t mask, values
    cdef Literal literal
    open_product(&state.product, bucket.width + 1, bucket.width, sizeof(Real))
    cdef int64_t entries = 2 << state.product.block_bits
    state.work = 60 + 5 * entries
    for place in range(bucket.width):
        state.places[bucket.context[place]] = place
    state.places[rank] = bucket.width
    while child != NONE:
        add_factor(state.arena, &state.product, state.messages[child], &tree.buckets[child].context[0],
                   tree.buckets[child].width, state.places)
        state.work += 8 + entries
        child = tree.buckets[child].next_sibling
    while clause != NONE:
        mask = values = 0
        for literal in clause_at(tree.cnf, clause)[:clause_size(tree.cnf, clause)]:
            place = state.places[tree.rank[variable_of(literal)]]
            mask |= bit(place)
            values |= <uint64_t>(literal & 1) << place
        forbid(state.arena, &state.product, mask, values)
        state.work += 4 + entries // 16
        clause = tree.next_clause[clause]
    return 0


cdef int eliminate_bucket(Elimination* state, int32_t rank, ChanceTable* table) except -1 nogil:
    cdef int width = state.tree.buckets[rank].width, bits = state.product.block_bits, side
    cdef Real* message = <Real*>allocate(state.arena, sizeof(Real) << width)
    cdef uint32_t* chances = NULL
    cdef uint32_t half = 1 << (CHANCE_BITS - 1), used = 0, unfair = 0, chance
    cdef Real[2] own  # the weights of the bucket's variable being false, and true
    cdef Real[BLOCK] if_false, if_true
    cdef int64_t block, start, entry
    state.messages[rank] = message
    if table != NULL:
        chances = <uint32_t*>allocate(state.arena, sizeof(uint32_t) << width)
    for side in range(2):
        own[side] = make_real(1, 0)
        if state.weights != NULL:
            own[side] = state.weights[make_literal(state.tree.order[rank], not side)]
    for block in range(1 << (width - bits)):
        start = block << bits
        multiply_block(&state.product, start, own[0], if_false)
        multiply_block(&state.product, start | bit(width), own[1], if_true)
        for entry in range(1 << bits):
            message[start + entry] = add(if_false[entry], if_true[entry])
            if chances != NULL:
                chance = chance_of_true(if_false[entry], if_true[entry], message[start + entry])
                chances[start + entry] = chance
                used |= chance
                unfair |= chance ^ half
        spend(state.arena, state.work)
    if table != NULL and unfair:
        table.chances = chances
        table.digits = CHANCE_BITS - lowest_bit(used | 2 * half)
    else:
        release(state.arena, chances)
    return 0


cdef void multiply_block(Product* product, uint64_t start, Real weight, Real* results) noexcept nogil:
    cdef int64_t index, entry, size = 1 << product.block_bits
    cdef const Real* entries
    cdef const int32_t* offsets
    cdef Real* result
    if not open_block(product, start):
        memset(results, 0, size * sizeof(Real))
        return
    for index in range(product.num_varying, product.num_factors):
        weight = real_product(weight, (<Real*>product.factors[index].block)[0])
    for entry in range(size):
        results[entry] = Real(weight.mantissa * (1 - product.is_forbidden[entry]), weight.exponent)
    for index in range(product.num_varying):
        entries, offsets = <Real*>product.factors[index].block, product.factors[index].offsets
        for entry in range(size):
            result = results + entry
            result.mantissa *= entries[offsets[entry]].mantissa
            result.exponent += entries[offsets[entry]].exponent
            if (result.mantissa > 1e77) | ((result.mantissa < 1e-77) & (result.mantissa > 0)):
                result[0] = make_real(result.mantissa, result.exponent)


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
