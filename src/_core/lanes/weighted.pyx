"""The leaves of a weighted count: bucket elimination over pairs of doubles, and marginals from its tables.

A leaf's weight is a product of terms: one for each light literal on the path to it, one for each variable
that no longer occurs, and the last table of each component. The weight is linear in every table, so a pass
back through the buckets gives its derivative by each entry (Darwiche's differential approach). The products
in a variable's bucket, times the derivatives by the entries they went into, are the weight of the models in
which it has that value. Nothing is divided, so zero and negative weights need no care.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport has_bit, popcount
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.lanes.buckets cimport CHUNK, Bucket, Buckets, Factor, fill_buckets, open_bucket, set_scope
from cnfcount._core.lanes.masks cimport (
    MAX_MASK_VARIABLES, Assignment, MaskList, Wide, join_words, wide_lowest_bit,
)
from cnfcount._core.lanes.pairs cimport (
    Pairs, add, add_one, as_lane, as_reals, load_pairs, multiply, multiply_one, spread_pair, store_pairs,
)
from cnfcount._core.lanes.select cimport extract_bits, keep_words, load_picked
from cnfcount._core.lanes.tables cimport Patterns
from cnfcount._core.lanes.vector cimport LANE_WORDS, MAX_LANE_WORDS
from cnfcount._core.lanes.weights cimport Moduli, Pair, Weights


cdef extern from "lanes/inlining.h":
    pass

# Where an entry's pairs begin, in planes from its first word.
cdef enum:
    DERIVATIVE = 2
    SCRATCH = 4

cdef enum:
    MAX_PARTS = 8  # the lanes of a chunk on the narrowest instruction set


cdef inline Pair one(const Moduli* moduli) noexcept nogil:
    return Pair(1, moduli != NULL)


cdef inline bint is_light(const Weights* weights, int variable, bint value) noexcept nogil:
    return has_bit(weights.light[value], variable)


cdef inline const Pair* ratio_if_light(const Weights* weights, int variable, bint value) noexcept nogil:
    return <const Pair*>weights.ratios + variable if is_light(weights, variable, value) else NULL


cdef inline Pair weight_of(const Weights* weights, int variable, bint value,
                           const Moduli* moduli) noexcept nogil:
    return weights.ratios[variable] if is_light(weights, variable, value) else one(moduli)


cdef inline Pair read_pair(const uint64_t* entry, int64_t plane) noexcept nogil:
    return Pair((<const double*>entry)[0], (<const double*>entry)[plane])


cdef inline void write_pair(uint64_t* entry, int64_t plane, Pair pair) noexcept nogil:
    (<double*>entry)[0] = pair.first
    (<double*>entry)[plane] = pair.second


cdef inline Pairs load_factor(const Factor* factor, const uint64_t* half, int entry,
                              int64_t plane) noexcept nogil:
    half += factor.offsets[entry]
    if factor.picks == NULL:
        return load_pairs(half, plane)
    return Pairs(as_reals(load_picked(half, factor.picks)), as_reals(load_picked(half + plane, factor.picks)))


cdef inline void multiply_chunk(const Buckets* buckets, int count, bint value, const Pair* weight,
                                uint64_t start, Pairs* products, const Moduli* moduli) noexcept nogil:
    """The product of the open bucket's clauses and factors on a chunk, for one value of its variable.

    `weight` is that literal's, or NULL for 1.
    """
    cdef uint64_t allowed = buckets.allowed[2 * (start >> 6) + value] >> (start & 63)
    cdef const Factor* factor
    cdef const uint64_t* half
    cdef int part, index = 0, entry = start & 63
    if allowed & ((1 << CHUNK) - 1) == 0:
        for part in range(CHUNK // LANE_WORDS):
            products[part] = spread_pair(Pair(0, 0))
        return
    if weight != NULL or count == 0:
        for part in range(CHUNK // LANE_WORDS):
            products[part] = spread_pair(one(moduli) if weight == NULL else weight[0])
    else:
        factor = &buckets.factors[0]
        half = factor.sides[value] + extract_bits(start - entry, factor.scope)
        for part in range(CHUNK // LANE_WORDS):
            products[part] = load_factor(factor, half, entry + part * LANE_WORDS, buckets.plane)
        index = 1
    while index < count:
        factor = buckets.factors + index
        half = factor.sides[value] + extract_bits(start - entry, factor.scope)
        for part in range(CHUNK // LANE_WORDS):
            products[part] = multiply(
                products[part], load_factor(factor, half, entry + part * LANE_WORDS, buckets.plane), moduli)
        index += 1
    for part in range(CHUNK // LANE_WORDS):
        products[part] = Pairs(as_reals(keep_words(as_lane(products[part].first), allowed)),
                               as_reals(keep_words(as_lane(products[part].second), allowed)))
        allowed >>= LANE_WORDS


cdef inline void sum_out(const Buckets* buckets, int rank, int count, const Weights* weights,
                         const Moduli* moduli) noexcept nogil:
    cdef const Bucket* bucket = buckets.by_rank + rank
    cdef int variable = buckets.schedule.variables[rank], part
    cdef bint light_value = is_light(weights, variable, True)
    cdef const Pair* weight = ratio_if_light(weights, variable, light_value)
    cdef Pairs[MAX_PARTS] light, heavy
    cdef Pairs total
    cdef uint64_t start = 0
    while start >> bucket.width == 0:
        multiply_chunk(buckets, count, light_value, weight, start, light, moduli)
        multiply_chunk(buckets, count, not light_value, NULL, start, heavy, moduli)
        for part in range(CHUNK // LANE_WORDS):
            if bucket.is_hidden:  # both are 0 or 1
                total = Pairs(as_reals(as_lane(light[part].first) | as_lane(heavy[part].first)),
                              as_reals(as_lane(light[part].second) | as_lane(heavy[part].second)))
            else:
                total = add(light[part], heavy[part], moduli)
            store_pairs(bucket.entries + start + part * LANE_WORDS, buckets.plane, total)
        start += CHUNK


cdef void sum_onto(const Buckets* buckets, int rank, int count, bint value, const Weights* weights,
                   uint64_t scope, uint64_t* target, int64_t target_plane,
                   const Moduli* moduli) noexcept nogil:
    """Sum the open bucket's products for one value into a table over `scope`, a subset of its index's bits.

    The bits within the widest lane are summed last, so that the order is the same on every instruction set.
    """
    cdef const Bucket* bucket = buckets.by_rank + rank
    cdef int variable = buckets.schedule.variables[rank], part
    cdef const Pair* weight = ratio_if_light(weights, variable, value)
    cdef uint64_t kept = scope | (MAX_LANE_WORDS - 1), start = 0, index
    cdef uint64_t size = (<uint64_t>1) << popcount(kept)
    cdef int64_t plane = target_plane if kept == scope else buckets.plane
    cdef uint64_t* sums = target if kept == scope else bucket.entries + SCRATCH * plane
    cdef uint64_t* place
    cdef Pairs[MAX_PARTS] products
    memset(sums, 0, 8 * size)
    memset(sums + plane, 0, 8 * size)
    while start >> bucket.width == 0:
        multiply_chunk(buckets, count, value, weight, start, products, moduli)
        for part in range(CHUNK // LANE_WORDS):
            index = start + part * LANE_WORDS
            if index >> bucket.width == 0:
                place = sums + extract_bits(index, kept)
                store_pairs(place, plane, add(load_pairs(place, plane), products[part], moduli))
        start += CHUNK
    if kept == scope:
        return
    scope = extract_bits(scope, kept)
    for index in range(min(size, (<uint64_t>1) << bucket.width)):
        place = target + extract_bits(index, scope)
        if index & ~scope:
            write_pair(place, target_plane,
                       add_one(read_pair(place, target_plane), read_pair(sums + index, plane), moduli))
        else:
            write_pair(place, target_plane, read_pair(sums + index, plane))


cdef void differentiate(const Patterns* patterns, Buckets* buckets, int rank, const Weights* weights,
                        Sums* sums, const Moduli* moduli) noexcept nogil:
    """From the derivatives by a bucket's table, find its variable's marginal and those by its factors."""
    cdef const Bucket* bucket = buckets.by_rank + rank
    cdef int count = open_bucket(patterns, buckets, rank), variable = buckets.schedule.variables[rank]
    cdef int64_t shift = DERIVATIVE * buckets.plane
    cdef Factor derivative, factor
    cdef Pair when_true
    cdef int index, value
    derivative.sides[0] = derivative.sides[1] = bucket.entries + shift
    set_scope(patterns, &derivative, ((<uint64_t>1) << bucket.width) - 1)
    buckets.factors[count] = derivative
    sum_onto(buckets, rank, count + 1, True, weights, 0, <uint64_t*>&when_true, 1, moduli)
    sums.when_true[variable] = add_one(sums.when_true[variable], when_true, moduli)
    for index in range(count):
        factor = buckets.factors[index]
        if not factor.source.is_hidden:
            buckets.factors[index] = derivative
            for value in range(2):
                sum_onto(buckets, rank, count, value, weights, factor.scope,
                         <uint64_t*>factor.sides[value] + shift, buckets.plane, moduli)
            buckets.factors[index] = factor


cdef int weigh_leaf(Arena* arena, const Patterns* patterns, Buckets* buckets, const MaskList* clauses,
                    const Weights* weights, const Assignment* path, Wide idle, Sums* sums) except -1 nogil:
    """Add the weight of a leaf's models to the sums. `clauses` is NULL, or the list last planned.

    `path` and `idle` hold the counted variables that do not occur in it, with and without a value.
    """
    cdef const Moduli* moduli = &weights.moduli if weights.is_modular else NULL
    cdef Pair[MAX_MASK_VARIABLES] terms  # the idle variables', then the components'
    cdef Pair[MAX_MASK_VARIABLES + 1] before  # the product of the path and the earlier terms
    cdef int[MAX_MASK_VARIABLES] owners  # a term's variable or rank
    cdef Wide rest = (path.false & join_words(weights.light[0][0], weights.light[0][1])
                      | path.true & join_words(weights.light[1][0], weights.light[1][1]))
    cdef int index, variable, rank, count, num_idle, size = 0
    cdef int ranks = buckets.schedule.size if clauses != NULL else 0
    cdef Pair after = one(moduli), others
    before[0] = one(moduli)
    while rest:
        before[0] = multiply_one(before[0], weights.ratios[wide_lowest_bit(rest)], moduli)
        rest &= rest - 1
    while idle:
        variable = owners[size] = wide_lowest_bit(idle)
        idle &= idle - 1
        terms[size] = add_one(weight_of(weights, variable, False, moduli),
                              weight_of(weights, variable, True, moduli), moduli)
        size += 1
    num_idle = size
    if ranks:
        fill_buckets(arena, buckets, clauses, SCRATCH + 2 if weights.wants_marginals else DERIVATIVE,
                     weights.wants_marginals)
    for rank in range(ranks - 1, -1, -1):
        count = open_bucket(patterns, buckets, rank)
        if moduli == NULL:  # two calls, so that each is compiled for one arithmetic
            sum_out(buckets, rank, count, weights, NULL)
        else:
            sum_out(buckets, rank, count, weights, &weights.moduli)
        if buckets.by_rank[rank].scope == 0:
            owners[size] = rank
            terms[size] = read_pair(buckets.by_rank[rank].entries, buckets.plane)
            size += 1
    for index in range(size):
        before[index + 1] = multiply_one(before[index], terms[index], moduli)
    sums.total = add_one(sums.total, before[size], moduli)
    if not weights.wants_marginals:
        return 0

    rest = path.true
    while rest:
        variable = wide_lowest_bit(rest)
        rest &= rest - 1
        sums.when_true[variable] = add_one(sums.when_true[variable], before[size], moduli)
    for index in range(size - 1, -1, -1):
        others = multiply_one(before[index], after, moduli)
        after = multiply_one(after, terms[index], moduli)
        if index >= num_idle:
            rank = owners[index]
            write_pair(buckets.by_rank[rank].entries + DERIVATIVE * buckets.plane, buckets.plane, others)
        else:
            variable = owners[index]
            others = multiply_one(others, weight_of(weights, variable, True, moduli), moduli)
            sums.when_true[variable] = add_one(sums.when_true[variable], others, moduli)
    for rank in range(ranks):
        if not buckets.by_rank[rank].is_hidden:
            differentiate(patterns, buckets, rank, weights, sums, moduli)
    return 0
