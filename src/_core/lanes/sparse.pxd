# Clauses over any number of variables as bit masks, of which only the words that are not 0 are stored.

from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.base.bits cimport bit, popcount
from cnfcount._core.base.budget cimport Arena, allocate, spend
from cnfcount._core.base.vectors cimport Words, reserve, reserve_words, zeroed_words
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size, variable_of


# A clause's literals on the variables 64 * word .. 64 * word + 63.
cdef struct Piece:
    int64_t word
    uint64_t[2] literals  # positive, negative


cdef struct SparseCnf:
    Piece* pieces
    int64_t* starts  # clause i is pieces[starts[i] : starts[i + 1]]
    int64_t num_clauses
    int64_t num_words  # up to the last variable that occurs
    uint64_t* occurring  # a bit for each variable: whether a clause has it
    int64_t num_vars  # those that occur


# The union of a set of clauses that do not conflict.
cdef struct Union:
    uint64_t* literals  # for each word, positive and negative
    int64_t size
    Words trail  # the variables that each piece added, to take them out again


cdef inline int pack_sparse(Arena* arena, SparseCnf* target, const Cnf* cnf, int64_t limit) except -1 nogil:
    """Fill a zeroed struct from a normal store: with all its clauses, or `limit` evenly spaced ones."""
    cdef int64_t index, clause, position, word, count = 0, capacity = 0
    cdef Literal literal
    cdef Piece* piece
    target.num_clauses = min(cnf.num_clauses, limit)
    target.num_words = 1
    target.starts = <int64_t*>allocate(arena, (target.num_clauses + 1) * sizeof(int64_t))
    target.starts[0] = 0
    cdef uint64_t* seen = zeroed_words(arena, (cnf.num_vars >> 6) + 1)
    target.occurring = seen
    for index in range(target.num_clauses):
        clause = index if limit >= cnf.num_clauses else index * cnf.num_clauses // limit
        word = -1
        for position in range(clause_size(cnf, clause)):
            spend(arena, 1)
            literal = clause_at(cnf, clause)[position]
            if variable_of(literal) >> 6 != word:
                word = variable_of(literal) >> 6
                reserve(arena, &target.pieces, &capacity, count + 1, sizeof(Piece))
                target.pieces[count].word = word
                target.pieces[count].literals[0] = target.pieces[count].literals[1] = 0
                target.num_words = max(target.num_words, word + 1)
                count += 1
            piece = target.pieces + count - 1
            piece.literals[literal & 1] |= bit(variable_of(literal))
            target.num_vars += (seen[word] & bit(variable_of(literal))) == 0
            seen[word] |= bit(variable_of(literal))
        target.starts[index + 1] = count
    return 0


cdef inline uint64_t new_variables(const Union* chosen, const Piece* piece) noexcept nogil:
    cdef const uint64_t* present = chosen.literals + 2 * piece.word
    return (piece.literals[0] | piece.literals[1]) & ~(present[0] | present[1])


cdef inline int add_clause(Arena* arena, Union* chosen, const SparseCnf* cnf, int64_t clause) except -1 nogil:
    cdef int64_t index, pieces = cnf.starts[clause + 1] - cnf.starts[clause]
    cdef const Piece* piece
    cdef uint64_t added
    reserve_words(arena, &chosen.trail, chosen.trail.size + pieces)
    for index in range(pieces):
        piece = cnf.pieces + cnf.starts[clause] + index
        added = new_variables(chosen, piece)
        chosen.trail.data[chosen.trail.size + index] = added
        chosen.size += popcount(added)
        chosen.literals[2 * piece.word] |= piece.literals[0]
        chosen.literals[2 * piece.word + 1] |= piece.literals[1]
    chosen.trail.size += pieces
    return spend(arena, 3 + 2 * pieces)


cdef inline void remove_clause(Union* chosen, const SparseCnf* cnf, int64_t clause) noexcept nogil:
    """Take out the clause that was added last."""
    cdef int64_t index
    cdef uint64_t added
    for index in range(cnf.starts[clause + 1] - 1, cnf.starts[clause] - 1, -1):
        chosen.trail.size -= 1
        added = chosen.trail.data[chosen.trail.size]
        chosen.size -= popcount(added)
        chosen.literals[2 * cnf.pieces[index].word] &= ~added
        chosen.literals[2 * cnf.pieces[index].word + 1] &= ~added


cdef inline int64_t keep_compatible(Arena* arena, const Union* chosen, const SparseCnf* cnf,
                                    const uint64_t* clauses, int64_t count, uint64_t* kept,
                                    int64_t* covered) except -1 nogil:
    """Copy, perhaps in place, the clauses that could join the union and would enlarge it. Returns how many.

    `covered` is set to the number that lie within the union.
    """
    cdef const Piece* piece
    cdef const Piece* end
    cdef const uint64_t* present
    cdef uint64_t conflicts, added
    cdef int64_t index, clause, size = 0, inside = 0, work = 0
    for index in range(count):
        clause = clauses[index]
        piece = cnf.pieces + cnf.starts[clause]
        end = cnf.pieces + cnf.starts[clause + 1]
        work += 1 + (end - piece)
        conflicts = added = 0
        while piece < end:
            present = chosen.literals + 2 * piece.word
            conflicts |= (piece.literals[0] & present[1]) | (piece.literals[1] & present[0])
            added |= (piece.literals[0] & ~present[0]) | (piece.literals[1] & ~present[1])
            piece += 1
        kept[size] = clause
        size += (conflicts == 0) & (added != 0)
        inside += added == 0
        if work > 10000:
            spend(arena, work)
            work = 0
    spend(arena, work)
    covered[0] = inside
    return size
