# A batch is 512 assignments side by side, on every instruction set: narrower vectors take it in several
# parts. Whatever a kernel decides, it decides for the whole batch, so the same random bits meet the same
# assignments everywhere.
#
# A plane holds one literal's value in each assignment. The variable at position p has its true literal at
# word 16p of the planes, and its false literal at word 16p + 8.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from cnfcount._core.base.bits cimport popcount
from cnfcount._core.base.random cimport Stream, random_word
from cnfcount._core.lanes.vector cimport LANE_WORDS, any_bit, broadcast, lane, load, store


cdef enum:
    BATCH = 512
    BATCH_WORDS = 8
    VARIABLE_WORDS = 16
    MOST_PARTS = 4
    CHANCE_BITS = 31  # a chance is a multiple of 2^-31, from 0 to 1 inclusive
    TICKS_PER_WORK = 3  # kernels count their cost in ticks, of about a cycle of the widest build
    LONG_CLAUSE = 14  # so many random literals nearly always satisfy a whole batch


cdef enum Action:
    TOSS  # draw `count` variables with fair coins
    LOOK_UP  # draw one variable with the chance that `width` earlier ones select from a table
    TEST  # drop the assignments that falsify any of `count` clauses of `width` literals


cdef struct Step:
    Action action
    int32_t count
    int32_t width
    int32_t position  # of the first variable drawn
    int32_t digits  # the binary places that the table's chances need
    const uint32_t* offsets  # planes: of the clauses' literals, or of the table's index bits, lowest first
    const uint32_t* chances  # that the variable is true


cdef struct Program:
    Step* steps
    int64_t num_steps
    int32_t num_positions


# Eight xoshiro256++ generators, one for each word of a plane.
cdef struct Generator:
    uint64_t[4][BATCH_WORDS] state


cdef inline void open_generator(Generator* generator, Stream* stream) noexcept nogil:
    cdef int row, word
    for row in range(4):
        for word in range(BATCH_WORDS):
            generator.state[row][word] = random_word(stream)


cdef inline void fill_planes(Generator* generator, uint64_t* planes, int64_t count,
                             bint with_negations) noexcept nogil:
    """Write `count` random planes, each followed by its negation if asked."""
    cdef lane first, second, third, fourth, total, shifted
    cdef uint64_t* target
    cdef int part, word
    cdef int64_t _index
    for part in range(BATCH_WORDS // LANE_WORDS):
        word = part * LANE_WORDS
        target = planes + word
        first, second = load(&generator.state[0][word]), load(&generator.state[1][word])
        third, fourth = load(&generator.state[2][word]), load(&generator.state[3][word])
        for _index in range(count):
            total = first + fourth
            total = ((total << 23) | (total >> 41)) + first
            store(target, total)
            target += BATCH_WORDS
            if with_negations:
                store(target, ~total)
                target += BATCH_WORDS
            shifted = second << 17
            third ^= first
            fourth ^= second
            second ^= third
            first ^= fourth
            third ^= shifted
            fourth = (fourth << 45) | (fourth >> 19)
        store(&generator.state[0][word], first)
        store(&generator.state[1][word], second)
        store(&generator.state[2][word], third)
        store(&generator.state[3][word], fourth)


cdef inline int count_plane(const uint64_t* plane) noexcept nogil:
    cdef int word, total = 0
    for word in range(BATCH_WORDS):
        total += popcount(plane[word])
    return total


cdef inline void set_plane(uint64_t* plane, uint64_t word) noexcept nogil:
    cdef int part
    for part in range(BATCH_WORDS // LANE_WORDS):
        store(plane + part * LANE_WORDS, broadcast(word))


cdef inline bint test_short(const uint64_t* planes, const uint32_t* offsets, int count, int width,
                            uint64_t* alive) noexcept nogil:
    cdef lane[MOST_PARTS] left, true
    cdef lane anywhere = broadcast(0)
    cdef uint64_t pair
    cdef int part, index, _clause
    for part in range(BATCH_WORDS // LANE_WORDS):
        left[part] = load(alive + part * LANE_WORDS)
    for _clause in range(count):
        for part in range(BATCH_WORDS // LANE_WORDS):
            true[part] = load(planes + offsets[0] + part * LANE_WORDS) if width & 1 else broadcast(0)
        for index in range(width >> 1):  # loads are the bottleneck, so two offsets share one
            memcpy(&pair, offsets + (width & 1) + 2 * index, sizeof(pair))
            for part in range(BATCH_WORDS // LANE_WORDS):
                true[part] |= load(planes + <uint32_t>pair + part * LANE_WORDS)
                true[part] |= load(planes + (pair >> 32) + part * LANE_WORDS)
        for part in range(BATCH_WORDS // LANE_WORDS):
            left[part] &= true[part]
        offsets += width
    for part in range(BATCH_WORDS // LANE_WORDS):
        store(alive + part * LANE_WORDS, left[part])
        anywhere |= left[part]
    return any_bit(anywhere)


cdef inline bint test_long(const uint64_t* planes, const uint32_t* offsets, int count, int width,
                           uint64_t* alive) noexcept nogil:
    """Leave each clause as soon as every live assignment satisfies it."""
    cdef lane left, unsatisfied
    cdef bint anywhere = False
    cdef int part, index, start
    cdef int64_t clause
    for part in range(BATCH_WORDS // LANE_WORDS):
        left = load(alive + part * LANE_WORDS)
        for clause in range(count):
            unsatisfied = left
            start = 0
            while start < width and any_bit(unsatisfied):
                for index in range(start, min(width, start + <int>LONG_CLAUSE)):
                    unsatisfied &= ~load(planes + offsets[clause * width + index] + part * LANE_WORDS)
                start += LONG_CLAUSE
            left ^= unsatisfied
        store(alive + part * LANE_WORDS, left)
        anywhere |= any_bit(left)
    return anywhere


cdef inline bint test_clauses(const uint64_t* planes, const Step* step, uint64_t* alive) noexcept nogil:
    """Run a TEST step, and say whether any assignment is left. A constant width unrolls the inner loop."""
    if step.width == 3:
        return test_short(planes, step.offsets, step.count, 3, alive)
    if step.width == 4:
        return test_short(planes, step.offsets, step.count, 4, alive)
    if step.width == 5:
        return test_short(planes, step.offsets, step.count, 5, alive)
    if step.width <= LONG_CLAUSE:
        return test_short(planes, step.offsets, step.count, step.width, alive)
    return test_long(planes, step.offsets, step.count, step.width, alive)


cdef inline int64_t test_ticks(const Step* step) noexcept nogil:
    return 10 + <int64_t>step.count * (1 + min(step.width, 2 * <int>LONG_CLAUSE))


cdef inline uint32_t index_in_table(const uint64_t* planes, const Step* step, int draw) noexcept nogil:
    """Which entry of a LOOK_UP step's table one assignment of the batch selects."""
    cdef uint32_t index = 0
    cdef int place
    for place in range(step.width):
        index |= <uint32_t>((planes[step.offsets[place] + (draw >> 6)] >> (draw & 63)) & 1) << place
    return index
