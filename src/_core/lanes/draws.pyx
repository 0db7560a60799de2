"""Draws random assignments a batch at a time, and tests clauses on them as soon as their variables are drawn.

A variable with a table is true when a uniform 31-bit number is below its entry. For a narrow table and many
live assignments the comparison is bit-sliced, highest digit first: each digit settles half of the
assignments, so ten rounds settle a batch. Otherwise the entries are looked up: for all assignments at once,
or for the live ones if they are few. Each way gives exactly the entry's chance, and the choice depends on
earlier draws only.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t

from cnfcount._core.base.bits cimport highest_bit, lowest_bit
from cnfcount._core.base.budget cimport Arena, align_to_line, spend
from cnfcount._core.base.random cimport Stream, random_word
from cnfcount._core.lanes.batch cimport (
    BATCH, BATCH_WORDS, CHANCE_BITS, TEST, TICKS_PER_WORK, TOSS, VARIABLE_WORDS, Generator, Program, Step,
    count_plane, fill_planes, index_in_table, set_plane, test_clauses, test_ticks
)
from cnfcount._core.lanes.vector cimport LANE_WORDS, any_bit, broadcast, lane, load, store


cdef extern from "lanes/gather.h" nogil:
    lane gather_halves "cc_lane_gather_halves"(const uint32_t* table, lane indices)

cdef enum:
    WIDEST_SLICED = 5
    TOSS_TICKS = 5
    ALL_LOOKUPS_TICKS = 700


cdef int draw_batch(Arena* arena, const Program* program, Generator* generator, uint64_t* planes,
                    uint64_t* alive) except -1 nogil:
    cdef const Step* step
    cdef int64_t index, ticks = 20
    cdef bint any_alive = True
    set_plane(alive, ~(<uint64_t>0))
    for index in range(program.num_steps):
        step = program.steps + index
        if step.action == TEST:
            ticks += test_ticks(step)
            any_alive = test_clauses(planes, step, alive)
            if not any_alive:
                break
        elif step.action == TOSS:
            ticks += TOSS_TICKS * <int64_t>step.count
            fill_planes(generator, planes + <int64_t>step.position * VARIABLE_WORDS, step.count, True)
        else:
            ticks += draw_from_table(step, generator, planes, alive)
        if ticks > 1 << 20:
            spend(arena, ticks // TICKS_PER_WORK)
            ticks = 0
    spend(arena, ticks // TICKS_PER_WORK)
    return any_alive


cdef int test_batch(Arena* arena, const Program* program, const uint64_t* planes,
                    uint64_t* alive) except -1 nogil:
    cdef int64_t index
    for index in range(program.num_steps):
        if program.steps[index].action == TEST:
            spend(arena, test_ticks(program.steps + index) // TICKS_PER_WORK)
            if not test_clauses(planes, program.steps + index, alive):
                return False
    return True


cdef void flip_variables(uint64_t* planes, const uint64_t* positions, int64_t words,
                         const uint64_t* where) noexcept nogil:
    cdef uint64_t* value
    cdef uint64_t left
    cdef int64_t word
    cdef int part
    cdef lane flipped
    for word in range(words):
        left = positions[word]
        while left:
            value = planes + (64 * word + lowest_bit(left)) * VARIABLE_WORDS
            left &= left - 1
            for part in range(BATCH_WORDS // LANE_WORDS):
                flipped = load(value + part * LANE_WORDS) ^ load(where + part * LANE_WORDS)
                store(value + part * LANE_WORDS, flipped)
                store(value + BATCH_WORDS + part * LANE_WORDS, ~flipped)


cdef int draw_from_table(const Step* step, Generator* generator, uint64_t* planes,
                         const uint64_t* alive) noexcept nogil:
    """Run a LOOK_UP step in the cheapest way, and return its ticks."""
    cdef uint64_t* value = planes + <int64_t>step.position * VARIABLE_WORDS
    cdef int living = count_plane(alive), part, sliced
    cdef int rows = 8 if step.width <= 8 else 16 if step.width <= 16 else 32
    cdef int picked = 100 + living * (6 + 3 * step.width)
    cdef int transposed = 100 + 10 * rows + min(7 * living + 100, <int>ALL_LOOKUPS_TICKS)
    cdef int ticks = min(picked, transposed)
    if step.width <= WIDEST_SLICED:
        sliced = (1 + min(step.digits, highest_bit(living) + 2)) * (14 + (3 << step.width))
        ticks = min(ticks, sliced)
    if ticks == picked:
        compare_each(step, generator, planes, alive, living, NULL, 0, value)
    elif ticks != transposed:
        compare_sliced(step, generator, planes, alive, value)
    elif rows == 8:
        compare_transposed(step, generator, planes, alive, living, 8, value)
    elif rows == 16:
        compare_transposed(step, generator, planes, alive, living, 16, value)
    else:
        compare_transposed(step, generator, planes, alive, living, 32, value)
    for part in range(BATCH_WORDS // LANE_WORDS):
        store(value + BATCH_WORDS + part * LANE_WORDS, ~load(value + part * LANE_WORDS))
    return ticks


cdef inline lane digit_plane(const Step* step, const uint64_t* selectors, int digit) noexcept nogil:
    """One binary digit of each assignment's chance."""
    cdef lane plane = broadcast(0)
    cdef int entry
    for entry in range(1 << step.width):
        plane |= load(selectors + entry * BATCH_WORDS) & broadcast(
            <uint64_t>(-<int64_t>((step.chances[entry] >> digit) & 1)))
    return plane


cdef void compare_sliced(const Step* step, Generator* generator, const uint64_t* planes,
                         const uint64_t* alive, uint64_t* value) noexcept nogil:
    cdef uint64_t[BATCH_WORDS * (3 + (1 << WIDEST_SLICED))] room
    cdef uint64_t* tied = <uint64_t*>align_to_line(room)
    cdef uint64_t* coins = tied + BATCH_WORDS
    cdef uint64_t* selectors = coins + BATCH_WORDS  # for each entry, the assignments that select it
    cdef uint64_t* selector
    cdef lane plane, differ, anywhere
    cdef int part, word, place, entry, digit
    for part in range(BATCH_WORDS // LANE_WORDS):
        word = part * LANE_WORDS
        store(selectors + word, load(alive + word))
        for place in range(step.width):
            plane = load(planes + step.offsets[place] + word)
            for entry in range(1 << place):
                selector = selectors + entry * BATCH_WORDS + word
                store(selector + (BATCH_WORDS << place), load(selector) & plane)
                store(selector, load(selector) & ~plane)
        plane = digit_plane(step, selectors + word, CHANCE_BITS)
        store(value + word, plane)
        store(tied + word, load(alive + word) & ~plane)
    for digit in range(CHANCE_BITS - 1, CHANCE_BITS - 1 - step.digits, -1):
        fill_planes(generator, coins, 1, False)
        anywhere = broadcast(0)
        for part in range(BATCH_WORDS // LANE_WORDS):
            word = part * LANE_WORDS
            plane = digit_plane(step, selectors + word, digit)
            differ = load(tied + word) & (plane ^ load(coins + word))
            store(value + word, load(value + word) | (differ & plane))
            store(tied + word, load(tied + word) ^ differ)
            anywhere |= load(tied + word)
        if not any_bit(anywhere):
            break


cdef inline void transpose(const Step* step, const uint64_t* planes, uint64_t* fields,
                           int rows) noexcept nogil:
    """Make indices of `rows` bits: draw d's is in plane d % rows, at bit d - d % rows."""
    cdef lane[32] matrix
    cdef lane swapped
    cdef uint64_t mask
    cdef int part, word, row, span
    for part in range(BATCH_WORDS // LANE_WORDS):
        word = part * LANE_WORDS
        for row in range(rows):
            matrix[row] = load(planes + step.offsets[row] + word) if row < step.width else broadcast(0)
        span = 1
        while span < rows:
            mask = ~(<uint64_t>0) // (((<uint64_t>1) << span) + 1)  # the low half of every 2 * span bits
            for row in range(rows):
                if not row & span:
                    swapped = ((matrix[row] >> span) ^ matrix[row + span]) & broadcast(mask)
                    matrix[row + span] ^= swapped
                    matrix[row] ^= swapped << span
            span *= 2
        for row in range(rows):
            store(fields + row * BATCH_WORDS + word, matrix[row])


cdef inline void compare_transposed(const Step* step, Generator* generator, const uint64_t* planes,
                                    const uint64_t* alive, int living, int rows,
                                    uint64_t* value) noexcept nogil:
    cdef uint64_t[33 * BATCH_WORDS] room
    cdef uint64_t* fields = <uint64_t*>align_to_line(room)
    transpose(step, planes, fields, rows)
    if 7 * living + 100 < ALL_LOOKUPS_TICKS:
        compare_each(step, generator, planes, alive, living, fields, rows, value)
    else:
        compare_all(step, generator, fields, rows, value)


cdef inline void compare_all(const Step* step, Generator* generator, const uint64_t* fields, int rows,
                             uint64_t* value) noexcept nogil:
    """Look up the whole batch, a 32-bit half of a word for each draw. A half's top bit absorbs its borrow."""
    cdef uint64_t[33 * BATCH_WORDS] room
    cdef uint64_t* numbers = <uint64_t*>align_to_line(room)
    cdef uint64_t halves = ((<uint64_t>1) << 32) + 1
    cdef lane mask = broadcast(halves * (((<uint64_t>1) << rows) - 1))
    cdef lane tops = broadcast(halves << CHANCE_BITS)
    cdef lane outcome, chances, below
    cdef int part, word, place
    fill_planes(generator, numbers, 32, False)
    for part in range(BATCH_WORDS // LANE_WORDS):
        word = part * LANE_WORDS
        outcome = broadcast(0)
        for place in range(32):
            chances = gather_halves(step.chances, mask & (
                load(fields + (place & (rows - 1)) * BATCH_WORDS + word) >> (place & -rows)))
            below = tops & ~((load(numbers + place * BATCH_WORDS + word) | tops) - chances)
            outcome = (outcome >> 1) | below
        store(value + word, outcome)


cdef inline void compare_each(const Step* step, Generator* generator, const uint64_t* planes,
                              const uint64_t* alive, int living, const uint64_t* fields, int rows,
                              uint64_t* value) noexcept nogil:
    """Look up every live assignment's chance, by its transposed index if there are `fields`."""
    cdef uint64_t[BATCH >> 1] numbers
    cdef const uint32_t* number = <uint32_t*>numbers
    cdef const uint32_t* chances = step.chances
    cdef uint64_t left, outcome, index, mask = ((<uint64_t>1) << rows) - 1
    cdef int word, place
    fill_planes(generator, numbers, (living + 15) >> 4, False)
    for word in range(BATCH_WORDS):
        left = alive[word]
        outcome = 0
        while left:
            place = lowest_bit(left)
            left &= left - 1
            if fields == NULL:
                index = index_in_table(planes, step, 64 * word + place)
            else:
                index = (fields[(place & (rows - 1)) * BATCH_WORDS + word] >> (place & -rows)) & mask
            outcome |= <uint64_t>((number[0] >> 1) < chances[index]) << place
            number += 1
        value[word] = outcome


cdef inline uint64_t test_word(const uint64_t* planes, const uint32_t* offsets, int count,
                               int width) noexcept nogil:
    cdef uint64_t alive = ~(<uint64_t>0), true
    cdef int index, _clause
    for _clause in range(count):
        true = 0
        for index in range(width):
            true |= planes[offsets[index]]
        alive &= true
        offsets += width
        if not alive:  # a second exit also keeps the compiler from vectorising the loop
            break
    return alive


cdef uint64_t draw_word(const Program* program, Stream* stream, uint64_t* planes) noexcept nogil:
    cdef Stream local = stream[0]
    cdef uint64_t alive = ~(<uint64_t>0), word
    cdef const Step* step
    cdef int64_t index, position
    for index in range(program.num_steps):
        step = program.steps + index
        if step.action == TOSS:
            for position in range(step.position, step.position + step.count):
                word = random_word(&local)
                planes[position * VARIABLE_WORDS] = word
                planes[position * VARIABLE_WORDS + BATCH_WORDS] = ~word
        elif step.width == 3:
            alive &= test_word(planes, step.offsets, step.count, 3)
        elif step.width == 4:
            alive &= test_word(planes, step.offsets, step.count, 4)
        elif step.width == 5:
            alive &= test_word(planes, step.offsets, step.count, 5)
        else:
            alive &= test_word(planes, step.offsets, step.count, step.width)
        if not alive:
            break
    stream[0] = local
    return alive
