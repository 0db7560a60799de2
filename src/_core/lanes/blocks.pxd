# The inner loop of the monotone method: all the ways to extend a set of clauses from a block of candidates.
#
# The candidates, and the variables that they can add, are numbered afresh, so that both fit in a few words. A
# set is then its candidates and its variables as bitsets. A step takes its first candidate, counts the set
# with that clause, and leaves two sets to go on with: one with the clause and one without. Steps are taken
# for a batch of sets at a time. They do not depend on each other and have no branch, so the processor
# overlaps them.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from cnfcount._core.base.bits cimport bit, lowest_bit, popcount, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.vectors cimport Words, push_word, reserve_words
from cnfcount._core.lanes.sparse cimport Piece, SparseCnf, Union, new_variables
from cnfcount._core.lanes.vector cimport LANE_WORDS, any_bit, broadcast, lane, load, nonzero_words, store


cdef enum:
    BLOCK_WORDS = 8
    BLOCK_CLAUSES = 64 * BLOCK_WORDS
    BATCH = 48


# The terms of the sum, by the number of variables in a set.
cdef struct Terms:
    int64_t* signed_sets  # those of an even number of clauses, less those of an odd number
    int64_t* cut_sets  # those at the depth limit that have extensions, or may have
    int64_t depth_limit
    int64_t sets


cdef struct Candidates:
    int clause_words  # 1, 2 or BLOCK_WORDS
    int64_t variable_words
    uint64_t* numbering  # for each word of variables: those in the block, and the new number of the first
    Words words_used  # of the numbering, which is all 0 between blocks
    Words holders  # for each literal, the bitset of its candidates
    Words rows  # for each candidate: the later ones, those of them it does not conflict with, its variables
    Words stack  # for each set: its candidates, its variables, and its depth * 2^32 + its size
    Words batch


cdef inline int zero_words(Arena* arena, Words* words, int64_t size) except -1 nogil:
    reserve_words(arena, words, size + 1)
    memset(words.data, 0, size * sizeof(uint64_t))
    return spend(arena, 1 + size // 8)


cdef inline int64_t number_variables(Arena* arena, Candidates* block, const SparseCnf* cnf,
                                     const Union* chosen, const uint64_t* clauses,
                                     int64_t count) except -1 nogil:
    """Number the variables that the clauses can add, and return how many there are."""
    cdef int64_t index, piece, word, total = 0
    cdef uint64_t added
    for index in range(block.words_used.size):
        block.numbering[2 * block.words_used.data[index]] = 0
    block.words_used.size = 0
    for index in range(count):
        for piece in range(cnf.starts[clauses[index]], cnf.starts[clauses[index] + 1]):
            word = cnf.pieces[piece].word
            added = new_variables(chosen, cnf.pieces + piece)
            if added and block.numbering[2 * word] == 0:
                push_word(arena, &block.words_used, word)
            block.numbering[2 * word] |= added
    for index in range(block.words_used.size):
        word = block.words_used.data[index]
        block.numbering[2 * word + 1] = total
        total += popcount(block.numbering[2 * word])
    return total


cdef inline int visit_literals(Arena* arena, Candidates* block, const SparseCnf* cnf, int64_t clause,
                               int64_t index, bint record) except -1 nogil:
    """Record candidate `index` under its literals or, once all are recorded, strike out its conflicts."""
    cdef int words = block.clause_words, word, negative
    cdef uint64_t* row = block.rows.data + index * (2 * words + block.variable_words)
    cdef const uint64_t* numbering
    cdef const Piece* piece
    cdef uint64_t members
    cdef int64_t position, variable
    for position in range(cnf.starts[clause], cnf.starts[clause + 1]):
        piece = cnf.pieces + position
        numbering = block.numbering + 2 * piece.word
        members = (piece.literals[0] | piece.literals[1]) & numbering[0]
        spend(arena, 3 + 2 * popcount(members))
        while members:
            variable = numbering[1] + popcount(numbering[0] & ~members & (members - 1))
            negative = (piece.literals[1] & members & -members) != 0
            members &= members - 1
            if record:
                set_bit(block.holders.data + (2 * variable + negative) * words, index)
                set_bit(row + 2 * words, variable)
            else:
                for word in range(words):
                    row[words + word] &= ~block.holders.data[(2 * variable + 1 - negative) * words + word]
    return 0


cdef inline uint64_t bits_below(int64_t end) noexcept nogil:
    return 0 if end <= 0 else ~(<uint64_t>0) if end >= 64 else bit(end) - 1


cdef inline int open_block(Arena* arena, Candidates* block, const SparseCnf* cnf, const Union* chosen,
                           const uint64_t* clauses, int64_t count, int64_t depth) except -1 nogil:
    """Put on the stack the set whose union is `chosen`, with from 1 to BLOCK_CLAUSES candidates."""
    cdef int64_t index, variables = number_variables(arena, block, cnf, chosen, clauses, count)
    cdef int word, words = words_for(count) if count <= 128 else BLOCK_WORDS
    cdef uint64_t* row
    block.clause_words = words
    block.variable_words = words_for(variables)
    zero_words(arena, &block.holders, 2 * variables * words)
    zero_words(arena, &block.rows, count * (2 * words + block.variable_words))
    for index in range(count):
        visit_literals(arena, block, cnf, clauses[index], index, True)
    for index in range(count):
        row = block.rows.data + index * (2 * words + block.variable_words)
        for word in range(words):
            row[word] = row[words + word] = ~bits_below(index + 1 - 64 * word)
        visit_literals(arena, block, cnf, clauses[index], index, False)
    block.stack.size = words + block.variable_words + 1
    zero_words(arena, &block.stack, block.stack.size)
    for word in range(words):
        block.stack.data[word] = bits_below(count - 64 * word)
    block.stack.data[block.stack.size - 1] = depth << 32 | chosen.size
    return 0


cdef inline int first_candidate(const uint64_t* candidates, int words) noexcept nogil:
    cdef unsigned filled = 0
    cdef int word = 0
    if words == 2:
        word = candidates[0] == 0
    elif words == BLOCK_WORDS:
        for word in range(BLOCK_WORDS // LANE_WORDS):
            filled |= nonzero_words(load(candidates + LANE_WORDS * word)) << (LANE_WORDS * word)
        word = lowest_bit(filled)
    return 64 * word + lowest_bit(candidates[word])


cdef inline bint intersect(uint64_t* target, const uint64_t* left, const uint64_t* right,
                           int words) noexcept nogil:
    """Returns whether the intersection has a member."""
    cdef lane part, members = broadcast(0)
    cdef uint64_t low, high
    cdef int index
    if words == BLOCK_WORDS:
        for index in range(BLOCK_WORDS // LANE_WORDS):
            part = load(left + LANE_WORDS * index) & load(right + LANE_WORDS * index)
            store(target + LANE_WORDS * index, part)
            members |= part
        return any_bit(members)
    low = left[0] & right[0]
    high = left[words - 1] & right[words - 1]
    target[0] = low
    target[words - 1] = high
    return (low | high) != 0


cdef inline uint64_t* step_batch(const uint64_t* item, int64_t count, const uint64_t* rows, uint64_t* top,
                                 Terms terms, int words, int64_t variable_words) noexcept nogil:
    """Take a step for each set. Each result is written at `top`, which moves on if it has candidates."""
    cdef int64_t word, added, size, depth, stride = words + variable_words + 1
    cdef const uint64_t* end = item + count * stride
    cdef const uint64_t* row
    cdef uint64_t state, variables
    cdef bint goes_on
    while item < end:
        row = rows + first_candidate(item, words) * (2 * words + variable_words)
        state = item[stride - 1]
        added = 0
        for word in range(variable_words):
            variables = item[words + word]
            added += popcount(row[2 * words + word] & ~variables)
            top[words + word] = variables
        top[stride - 1] = state
        # A clause that adds nothing pairs the remaining terms off; its own term cancels that of the set.
        goes_on = intersect(top, item, row, words) & (added != 0)
        top += goes_on * stride
        state += ((<uint64_t>1) << 32) + added
        for word in range(variable_words):
            top[words + word] = item[words + word] | row[2 * words + word]
        top[stride - 1] = state
        goes_on = intersect(top, item, row + words, words) & (added != 0)
        depth = state >> 32
        size = state & 0xffffffffU
        terms.signed_sets[size] += 1 - 2 * (depth & 1)
        if depth == terms.depth_limit:
            terms.cut_sets[size] += goes_on
        else:
            top += goes_on * stride
        item += stride
    return top


cdef inline double step_work(int clause_words, int64_t variable_words) noexcept nogil:
    return 1.5 + 0.625 * variable_words + 0.5 * clause_words


cdef inline int advance_block(Arena* arena, Candidates* block, Terms* terms) except -1 nogil:
    """Take one batch off the stack. The block is finished when the stack is empty."""
    cdef int64_t variable_words = block.variable_words, stride = block.clause_words + variable_words + 1
    cdef int64_t count = BATCH if block.stack.size >= BATCH * stride else block.stack.size // stride
    cdef int words = block.clause_words
    reserve_words(arena, &block.stack, block.stack.size + count * stride)
    reserve_words(arena, &block.batch, count * stride)
    cdef uint64_t* top = block.stack.data + block.stack.size - count * stride
    cdef uint64_t* batch = block.batch.data
    memcpy(batch, top, count * stride * sizeof(uint64_t))
    # The compiler makes a copy of the loop for each line, unrolled for its constants.
    if words == 1 and variable_words == 1:
        top = step_batch(batch, count, block.rows.data, top, terms[0], 1, 1)
    elif words == 1 and variable_words == 2:
        top = step_batch(batch, count, block.rows.data, top, terms[0], 1, 2)
    elif words == 1:
        top = step_batch(batch, count, block.rows.data, top, terms[0], 1, variable_words)
    elif words == 2 and variable_words == 2:
        top = step_batch(batch, count, block.rows.data, top, terms[0], 2, 2)
    elif words == 2:
        top = step_batch(batch, count, block.rows.data, top, terms[0], 2, variable_words)
    else:
        top = step_batch(batch, count, block.rows.data, top, terms[0], BLOCK_WORDS, variable_words)
    block.stack.size = top - block.stack.data
    terms.sets += count
    return spend(arena, 6 + <int64_t>(count * step_work(words, variable_words)))
