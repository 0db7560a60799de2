# The inner loop of the monotone method with weights.
#
# Each variable's two weights are scaled to add up to 1, so that they act as chances. A set's term is then
# the chance that all its literals are false: its parent's term times a factor for each literal that it adds.
# Terms are 128-bit numbers of one of two kinds. In both, sums are exact, so their order does not matter.
#
# - Fixed point. A chance is a multiple of 2^-128 below 1, and each product is rounded down. Sums wrap round.
# - Residues modulo two odd numbers below 2^63, side by side. Chances are in Montgomery's form, times 2^64.
#
# Within a block, a clause's literals come in groups of four, each with a table of its subsets' products.

from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.base.bits cimport lowest_bit, popcount
from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.vectors cimport Words, reserve, reserve_words
from cnfcount._core.lanes.blocks cimport Candidates, intersect, row_of, take_candidate
from cnfcount._core.lanes.select cimport extract_bits


cdef extern from *:
    ctypedef uint64_t uint128 "unsigned __int128"


cdef struct Term:
    uint64_t low
    uint64_t high


cdef struct Chances:
    Term* of_false  # for each literal of the formula
    Term certain  # the chance 1, or in fixed point the nearest to it
    Term one  # the term of the empty set
    Term moduli  # 0 for fixed point
    Term inverses  # of the moduli, modulo 2^64


cdef struct WeightedTerms:
    Chances chances
    Term* by_literal  # the signed sum over the sets that hold each literal; NULL unless marginals are wanted
    int64_t sets
    Term* tables  # 16 products for each group of each candidate
    int64_t capacity
    Words starts  # for each candidate, where its tables start


cdef inline uint128 joined(Term term) noexcept nogil:
    return <uint128>term.high << 64 | term.low


cdef inline Term halves(uint128 number) noexcept nogil:
    return Term(<uint64_t>number, <uint64_t>(number >> 64))


cdef inline uint64_t residue_difference(uint64_t left, uint64_t right, uint64_t modulus) noexcept nogil:
    return left - right + (modulus & -<uint64_t>(left < right))


cdef inline uint64_t residue_product(uint64_t left, uint64_t right, uint64_t modulus,
                                     uint64_t inverse) noexcept nogil:
    """left * right / 2^64, by Montgomery's reduction."""
    cdef Term product = halves(<uint128>left * right)
    return residue_difference(product.high, halves(<uint128>(product.low * inverse) * modulus).high, modulus)


cdef inline Term times_chance(const Chances* chances, Term term, Term chance) noexcept nogil:
    """In fixed point the product is low by less than 3."""
    if chances.moduli.low:
        return Term(residue_product(term.low, chance.low, chances.moduli.low, chances.inverses.low),
                    residue_product(term.high, chance.high, chances.moduli.high, chances.inverses.high))
    return halves(<uint128>term.high * chance.high + (<uint128>term.high * chance.low >> 64)
                  + (<uint128>term.low * chance.high >> 64))


cdef inline Term difference(const Chances* chances, Term left, Term right) noexcept nogil:
    if chances.moduli.low:
        return Term(residue_difference(left.low, right.low, chances.moduli.low),
                    residue_difference(left.high, right.high, chances.moduli.high))
    return halves(joined(left) - joined(right))


cdef inline void credit(WeightedTerms* terms, int64_t literal, Term subtree, int64_t depth) noexcept nogil:
    """Add to a literal the sum of a subtree, with the sign of its root, which has `depth` clauses."""
    if depth % 2 == 0:
        subtree = difference(&terms.chances, Term(0, 0), subtree)
    terms.by_literal[literal] = difference(&terms.chances, terms.by_literal[literal], subtree)


cdef inline int64_t first_literal(const Candidates* block, const uint64_t* row, int64_t word,
                                  uint64_t members) noexcept nogil:
    """The formula's literal for the first of some variables in one word of a row."""
    cdef int place = lowest_bit(members)
    cdef uint64_t negated = row[block.clause_words + block.variable_words + word]
    return 2 * block.variables.data[64 * word + place] + (negated >> place & 1)


cdef inline int fill_tables(Arena* arena, const Candidates* block, WeightedTerms* terms,
                            int64_t count) except -1 nogil:
    """Entry i of a group's table is the chance that the literals at the bits of i are all false."""
    cdef int64_t candidate, word, index, filled, end = 0
    cdef const uint64_t* row
    cdef uint64_t members
    cdef Term chance
    cdef Term* table
    reserve_words(arena, &terms.starts, count)
    for candidate in range(count):
        row, filled = row_of(block, candidate), 16
        terms.starts.data[candidate] = end
        for word in range(block.variable_words):
            members = row[block.clause_words + word]
            spend(arena, 1 + 8 * popcount(members))
            while members:
                if filled == 16:
                    end += 16
                    reserve(arena, &terms.tables, &terms.capacity, end, sizeof(Term))
                    terms.tables[end - 16], filled = terms.chances.certain, 1
                table = terms.tables + end - 16
                chance = terms.chances.of_false[first_literal(block, row, word, members)]
                for index in range(filled):
                    table[filled + index] = times_chance(&terms.chances, table[index], chance)
                filled *= 2
                members &= members - 1
    return 0


cdef inline Term times_groups(const Chances* chances, Term term, const Term* tables, uint64_t added,
                              int64_t length) noexcept nogil:
    """Multiply by some of at most 64 consecutive literals of a clause: those at the bits of `added`."""
    while length > 0:
        term = times_chance(chances, term, tables[added & 15])
        tables, added, length = tables + 16, added >> 4, length - 4
    return term


cdef inline int64_t weighted_work(int64_t sets, int64_t words, int64_t literals) noexcept nogil:
    """For sets that take `words` each, and whose last clauses have so many literals in all."""
    return (sets * (16 + 6 * words) + 3 * literals) >> 3


cdef inline int weigh_children(Arena* arena, const Candidates* block, WeightedTerms* terms,
                               uint64_t* extension, int64_t count, int64_t depth, Term* total, Term term,
                               int64_t words, int64_t variable_words) except -1 nogil:
    cdef uint64_t* child = extension + words + variable_words
    cdef const Chances* chances = &terms.chances
    cdef const uint64_t* row
    cdef const Term* tables
    cdef int64_t word, candidate, compatible, length, width = 0, sets = 0
    cdef uint64_t members, added, part, any_added
    cdef Term subtree
    while sets < count:
        sets += 1
        candidate = take_candidate(extension, words)
        row = block.rows.data + candidate * (words + 2 * variable_words)
        compatible = intersect(child, extension, row, words)
        subtree, tables = term, terms.tables + terms.starts.data[candidate]
        length = added = any_added = 0
        for word in range(words, words + variable_words):
            child[word] = extension[word] & ~row[word]
            part = extract_bits(extension[word], row[word])
            any_added |= part
            added |= part << length
            length += popcount(row[word])
            if length >= 64:
                subtree = times_groups(chances, subtree, tables, added, 64)
                tables, length, width = tables + 256, length - 64, width + 64
                added = part >> (popcount(row[word]) - length) if length else 0
        if any_added == 0:  # the remaining terms pair off, and this one cancels that of the set
            total[0] = difference(chances, total[0], term)
            break
        subtree = times_groups(chances, subtree, tables, added, length)
        width += length
        if compatible:
            weigh_extensions(arena, block, terms, child, compatible, depth + 1, &subtree, subtree)
        total[0] = difference(chances, total[0], subtree)
        if terms.by_literal != NULL:
            for word in range(variable_words):
                members = extension[words + word] & row[words + word]
                while members:
                    credit(terms, first_literal(block, row, word, members), subtree, depth + 1)
                    members &= members - 1
    terms.sets += sets
    return spend(arena, weighted_work(sets, words + variable_words, width))


cdef inline int weigh_extensions(Arena* arena, const Candidates* block, WeightedTerms* terms,
                                 uint64_t* extension, int64_t count, int64_t depth, Term* total,
                                 Term term) except -1 nogil:
    """Take from `total` the sums of the children of a set on the block's path, whose own term is `term`.

    The compiler makes a copy of the loop for each call, unrolled for its constants.
    """
    if block.clause_words == 1 and block.variable_words == 1:
        return weigh_children(arena, block, terms, extension, count, depth, total, term, 1, 1)
    if block.clause_words == 1 and block.variable_words == 2:
        return weigh_children(arena, block, terms, extension, count, depth, total, term, 1, 2)
    if block.clause_words == 2 and block.variable_words == 2:
        return weigh_children(arena, block, terms, extension, count, depth, total, term, 2, 2)
    return weigh_children(arena, block, terms, extension, count, depth, total, term, block.clause_words,
                          block.variable_words)
