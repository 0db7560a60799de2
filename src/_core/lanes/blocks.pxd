# A block of the monotone method: some hundred candidates of one set of clauses, as a matrix of conflicts.
#
# The candidates, and the variables that they can add, are numbered afresh, so that both fit in a few words.
# Any extension of the set is then two bitsets: the candidates that could still join it, and the variables
# that it leaves free. Adding a clause is an AND on each.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from cnfcount._core.base.bits cimport bit, lowest_bit, popcount, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.vectors cimport Words, push_word, reserve_words
from cnfcount._core.lanes.sparse cimport Piece, SparseCnf, Union, new_variables


cdef struct Candidates:
    int64_t clause_words
    int64_t variable_words
    uint64_t* numbering  # for each word of variables: those in the block, and the new number of the first
    Words words_used  # of the numbering, which is all 0 between blocks
    Words variables  # for each new number, the formula's variable
    Words holders  # for each literal, the bitset of its candidates
    Words rows  # for each candidate: the later ones that suit it, its variables, and those that it negates
    Words path  # for the block's set and each extension on the way down: its candidates and free variables


cdef inline uint64_t* row_of(const Candidates* block, int64_t candidate) noexcept nogil:
    return block.rows.data + candidate * (block.clause_words + 2 * block.variable_words)


cdef inline int zero_words(Arena* arena, Words* words, int64_t size) except -1 nogil:
    reserve_words(arena, words, size + 1)
    memset(words.data, 0, size * sizeof(uint64_t))
    return spend(arena, 1 + size // 8)


cdef inline int number_variables(Arena* arena, Candidates* block, const SparseCnf* cnf, const Union* chosen,
                                 const uint64_t* clauses, int64_t count) except -1 nogil:
    """Number the variables that the clauses can add."""
    cdef int64_t index, piece, word
    cdef uint64_t added
    for index in range(block.words_used.size):
        block.numbering[2 * block.words_used.data[index]] = 0
    block.words_used.size = block.variables.size = 0
    for index in range(count):
        for piece in range(cnf.starts[clauses[index]], cnf.starts[clauses[index] + 1]):
            word = cnf.pieces[piece].word
            added = new_variables(chosen, cnf.pieces + piece)
            if added and block.numbering[2 * word] == 0:
                push_word(arena, &block.words_used, word)
            block.numbering[2 * word] |= added
    for index in range(block.words_used.size):
        word = block.words_used.data[index]
        block.numbering[2 * word + 1] = block.variables.size
        added = block.numbering[2 * word]
        while added:
            push_word(arena, &block.variables, 64 * word + lowest_bit(added))
            added &= added - 1
    return 0


cdef inline int visit_literals(Arena* arena, Candidates* block, const SparseCnf* cnf, int64_t clause,
                               int64_t index, bint record) except -1 nogil:
    """Record candidate `index` under its literals or, once all are recorded, strike out its conflicts."""
    cdef int64_t position, variable, negative, word, words = block.clause_words
    cdef uint64_t* row = row_of(block, index)
    cdef const uint64_t* numbering
    cdef const Piece* piece
    cdef uint64_t members
    for position in range(cnf.starts[clause], cnf.starts[clause + 1]):
        piece = cnf.pieces + position
        numbering = block.numbering + 2 * piece.word
        members = (piece.literals[0] | piece.literals[1]) & numbering[0]
        spend(arena, 3 + (2 + words // 4) * popcount(members))
        while members:
            variable = numbering[1] + popcount(numbering[0] & ~members & (members - 1))
            negative = (piece.literals[1] & members & -members) != 0
            members &= members - 1
            if record:
                set_bit(block.holders.data + (2 * variable + negative) * words, index)
                set_bit(row + words, variable)
                row[words + block.variable_words + (variable >> 6)] |= negative * bit(variable)
            else:
                for word in range(index >> 6, words):
                    row[word] &= ~block.holders.data[(2 * variable + 1 - negative) * words + word]
    return 0


cdef inline uint64_t bits_below(int64_t end) noexcept nogil:
    return 0 if end <= 0 else ~(<uint64_t>0) if end >= 64 else bit(end) - 1


cdef inline int open_block(Arena* arena, Candidates* block, const SparseCnf* cnf, const Union* chosen,
                           const uint64_t* clauses, int64_t count) except -1 nogil:
    """Fill the rows, and start the path at the set whose union is `chosen`."""
    cdef int64_t index, word, words = words_for(count)
    number_variables(arena, block, cnf, chosen, clauses, count)
    block.clause_words = words
    block.variable_words = words_for(block.variables.size)
    zero_words(arena, &block.holders, 2 * block.variables.size * words)
    zero_words(arena, &block.rows, count * (words + 2 * block.variable_words))
    for index in range(count):
        visit_literals(arena, block, cnf, clauses[index], index, True)
    for index in range(count):
        for word in range(words):
            row_of(block, index)[word] = ~bits_below(index + 1 - 64 * word)
        visit_literals(arena, block, cnf, clauses[index], index, False)
    reserve_words(arena, &block.path, (count + 1) * (words + block.variable_words))
    for word in range(words):
        block.path.data[word] = bits_below(count - 64 * word)
    memset(block.path.data + words, 0xff, block.variable_words * sizeof(uint64_t))
    return 0


cdef inline int64_t take_candidate(uint64_t* candidates, int64_t words) noexcept nogil:
    """Remove and return the first candidate, which must exist."""
    cdef int64_t index, word = 0
    cdef bint is_empty = True
    for index in range(words - 1):  # an early exit would be a mispredicted branch
        is_empty &= candidates[index] == 0
        word += is_empty
    index = 64 * word + lowest_bit(candidates[word])
    candidates[word] &= candidates[word] - 1
    return index


cdef inline int64_t intersect(uint64_t* target, const uint64_t* left, const uint64_t* right,
                              int64_t words) noexcept nogil:
    """Returns the size of the intersection."""
    cdef int64_t word, size = 0
    for word in range(words):
        target[word] = left[word] & right[word]
        size += popcount(target[word])
    return size


cdef inline int64_t subtract(uint64_t* target, const uint64_t* left, const uint64_t* right,
                             int64_t words) noexcept nogil:
    """Returns how many members were taken away."""
    cdef int64_t word, size = 0
    cdef uint64_t common
    for word in range(words):
        common = left[word] & right[word]
        target[word] = left[word] ^ common
        size += popcount(common)
    return size
