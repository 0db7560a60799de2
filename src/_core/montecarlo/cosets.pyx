"""Looks for a model among the solutions of nested random GF(2) systems (Thurley, section 4).

The solutions of a random system of full rank are a random point plus the span of random independent
directions, and deleting a row adds a direction. So the chain of systems is drawn in that form, a direction at
a time, and no matrix is stored. The first nine directions lie across a batch, and the others are walked in
Gray code, which finishes each system's solutions before it reaches the next one's.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from cnfcount._core.base.bits cimport bit, has_bit, highest_bit, lowest_bit, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, align_to_line, allocate_zeros, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_word
from cnfcount._core.base.vectors cimport zeroed_words
from cnfcount._core.lanes.batch cimport BATCH, BATCH_WORDS, VARIABLE_WORDS, Program, set_plane
from cnfcount._core.lanes.draws cimport flip_variables, test_batch
from cnfcount._core.montecarlo.proposal cimport Proposal

cdef enum:
    BATCH_DIRECTIONS = 9
    MOST_DIRECTIONS = 71  # no walk lasts for 2^62 batches


cdef struct Chain:
    Stream stream
    int64_t size  # variables
    int64_t words  # in a vector
    int count
    (uint64_t*)[MOST_DIRECTIONS] directions
    (uint64_t*)[MOST_DIRECTIONS] reduced  # the same span; each lacks the pivots of those before it
    int64_t[MOST_DIRECTIONS] pivots


def first_model_dimension(Budget budget, Proposal proposal not None, int64_t most, uint64_t key):
    """The least dimension, up to `most`, at which a random chain holds a model; None if there is none.

    The space is that of the proposal's variables, which must keep no clause.
    """
    cdef Workspace space = Workspace(budget)
    cdef Chain chain
    cdef int found
    chain.size = proposal.program.num_positions
    chain.words = words_for(chain.size)
    chain.count = 0
    open_stream(&chain.stream, key, 0)
    most = min(most, chain.size, <int64_t>MOST_DIRECTIONS)
    with nogil:
        found = walk(&space.arena, &proposal.program, &chain, <int>most)
    return found if found <= most else None


cdef void draw_vector(Chain* chain, uint64_t* vector) noexcept nogil:
    cdef int64_t word
    for word in range(chain.words):
        vector[word] = random_word(&chain.stream)
    if chain.size & 63:
        vector[chain.words - 1] &= bit(chain.size) - 1


cdef int add_direction(Arena* arena, Chain* chain) except -1 nogil:
    cdef uint64_t* direction = zeroed_words(arena, chain.words)
    cdef uint64_t* reduced = zeroed_words(arena, chain.words)
    cdef int64_t word
    cdef int earlier
    while True:
        draw_vector(chain, direction)
        memcpy(reduced, direction, chain.words * sizeof(uint64_t))
        for earlier in range(chain.count):
            if has_bit(reduced, chain.pivots[earlier]):
                for word in range(chain.words):
                    reduced[word] ^= chain.reduced[earlier][word]
        spend(arena, (1 + chain.count) * chain.words)
        for word in range(chain.words):
            if reduced[word]:
                chain.directions[chain.count], chain.reduced[chain.count] = direction, reduced
                chain.pivots[chain.count] = 64 * word + lowest_bit(reduced[word])
                chain.count += 1
                return 0


cdef int walk(Arena* arena, const Program* program, Chain* chain, int most) except -1 nogil:
    """The dimension of the first model, or more than `most`."""
    cdef uint64_t* planes = <uint64_t*>align_to_line(
        allocate_zeros(arena, 64 + chain.size * VARIABLE_WORDS * sizeof(uint64_t)))
    cdef uint64_t* point = zeroed_words(arena, chain.words)
    cdef uint64_t[BATCH_WORDS] everywhere, plane
    cdef int64_t position, step
    cdef int direction, draw
    set_plane(everywhere, ~(<uint64_t>0))
    for position in range(chain.size):
        set_plane(planes + position * VARIABLE_WORDS + BATCH_WORDS, ~(<uint64_t>0))
        spend(arena, 4)
    draw_vector(chain, point)
    flip_variables(planes, point, chain.words, everywhere)
    for direction in range(min(most, <int>BATCH_DIRECTIONS)):
        add_direction(arena, chain)
        set_plane(plane, 0)
        for draw in range(BATCH):
            if (draw >> direction) & 1:
                set_bit(plane, draw)
        flip_variables(planes, chain.directions[direction], chain.words, plane)
    set_plane(plane, ~(<uint64_t>0))
    if test_batch(arena, program, planes, plane):
        for draw in range(BATCH):
            if has_bit(plane, draw):
                return highest_bit(2 * draw + 1)
    for step in range(1, (<int64_t>1) << max(0, most - <int>BATCH_DIRECTIONS)):
        direction = BATCH_DIRECTIONS + lowest_bit(step)
        if direction == chain.count:
            add_direction(arena, chain)
        flip_variables(planes, chain.directions[direction], chain.words, everywhere)
        spend(arena, 1 + chain.size // 4)
        set_plane(plane, ~(<uint64_t>0))
        if test_batch(arena, program, planes, plane):
            return chain.count
    return most + 1
