# The inner loops of the monotone method without weights: the sets of a block, tallied by their variables.
#
# A recursion over the block's rows goes down to the sets with at most 64 candidates. The rows of these are
# squeezed into one word each, and their extensions wait in queues, one for each number of candidates. A
# batch from one queue is a loop of fixed length without a branch on the data, so the processor overlaps its
# steps. The last two candidates of a set are dealt with on the spot, so most sets never enter a queue.

from libc.stdint cimport int64_t, uint32_t, uint64_t

from cnfcount._core.base.bits cimport lowest_bit, popcount, words_for
from cnfcount._core.base.budget cimport Arena, spend
from cnfcount._core.base.vectors cimport Words, reserve_words
from cnfcount._core.lanes.blocks cimport (
    Candidates, bits_below, intersect, row_of, subtract, take_candidate, zero_words,
)
from cnfcount._core.lanes.select cimport extract_bits


# The terms of the sum, by the number of variables in a set, and the memory to find them.
cdef struct Terms:
    int64_t* sets  # those of an even number of clauses and, from index `odd` on, those of an odd number
    int64_t odd  # a power of two above every size, so that an XOR leads from a set's index to its child's
    int64_t* cut_sets  # those at the depth limit that have extensions, or may have
    int64_t depth_limit
    int64_t work_limit  # once the arena's work is past it, the sum is abandoned
    int64_t least_queued  # candidates that repay squeezing their rows
    int64_t narrowing  # a subtree is bushy if a typical grandchild has so many candidates
    int64_t batch  # a queue is served once it holds so many sets
    Words rows  # squeezed. For each candidate: the later ones that suit it, and its variables
    Words queues  # for each set: its candidates, its depth * 2^32 + its index in `sets`, its free variables
    uint64_t* ends[65]  # of the queue for each number of candidates


cdef inline int64_t list_rows(const Candidates* block, uint64_t* extension,
                              const uint64_t** rows) noexcept nogil:
    """List the rows of an extension's candidates, and drop the free variables that none of them has.

    Returns the words that the other free variables fill.
    """
    cdef int64_t word, index, count = 0, used = 0, words = block.clause_words
    cdef uint64_t members
    for word in range(words):
        members = extension[word]
        while members:
            rows[count] = row_of(block, 64 * word + lowest_bit(members))
            members &= members - 1
            count += 1
    for word in range(words, words + block.variable_words):
        members = 0
        for index in range(count):
            members |= rows[index][word]
        extension[word] &= members
        used += popcount(extension[word])
    return max(words_for(used), 1)


cdef inline bint is_bushy(const Candidates* block, const Terms* terms, const uint64_t* extension,
                          const uint64_t** rows, int64_t count) noexcept nogil:
    """Whether the subtree of each child is large enough to repay its own rows, which may be shorter."""
    cdef int64_t word, index, pairs = 0, compatible = 0
    for index in range(count // 8):  # a sample will do
        pairs += count - 1 - index
        for word in range(block.clause_words):
            compatible += popcount(rows[index][word] & extension[word])
    # A grandchild keeps the share (compatible / pairs)^2 of the candidates.
    return count * compatible * compatible > terms.narrowing * pairs * pairs


cdef inline void gather_bits(uint64_t* target, int64_t stride, const uint64_t** rows, int64_t count,
                             const uint64_t* chosen, int64_t first, int64_t end) noexcept nogil:
    """For each row, move the chosen bits of the words first .. end - 1 together, into zeroed words."""
    cdef int64_t word, index, filled = 0
    cdef uint64_t mask
    for word in range(first, end):
        mask = chosen[word]
        if mask:
            for index in range(count):
                target[index * stride] |= extract_bits(rows[index][word], mask) << filled
            filled += popcount(mask)
        if filled >= 64:
            target, filled = target + 1, filled - 64
            for index in range(count if filled else 0):
                target[index * stride] = extract_bits(rows[index][word], mask) >> (popcount(mask) - filled)


cdef inline int squeeze_rows(Arena* arena, const Candidates* block, Terms* terms, const uint64_t* extension,
                             const uint64_t** rows, int64_t count, int64_t used) except -1 nogil:
    """Copy the rows with only the bits of an extension's candidates and free variables."""
    cdef int64_t word, index, words = block.clause_words, end = words + block.variable_words
    zero_words(arena, &terms.rows, count * (1 + used))
    gather_bits(terms.rows.data, 1 + used, rows, count, extension, 0, words)
    cdef uint64_t* target = terms.rows.data + 1
    if used < block.variable_words:
        gather_bits(target, 1 + used, rows, count, extension, words, end)
    else:  # no word would be saved, and gathering is slow without BMI2
        for word in range(used):
            for index in range(count):
                target[index * (1 + used) + word] = rows[index][words + word] & extension[words + word]
    return spend(arena, 30 + count * (2 + end))


cdef inline int64_t new_in_either(const uint64_t* free, const uint64_t* first, const uint64_t* second,
                                  int64_t words) noexcept nogil:
    """How many free variables two squeezed rows have between them."""
    cdef int64_t word, size = 0
    for word in range(words):
        size += popcount(free[word] & (first[1 + word] | second[1 + word]))
    return size


cdef inline void extend_to_limit(Terms* terms, const uint64_t* item, int64_t words) noexcept nogil:
    """Count the children of a queued set just above the depth limit."""
    cdef uint64_t candidates = item[0]
    cdef int64_t added = 1, index = item[1] & 0xffffffffU
    cdef const uint64_t* row
    while candidates and added:
        row = terms.rows.data + lowest_bit(candidates) * (1 + words)
        candidates &= candidates - 1
        added = new_in_either(item + 2, row, row, words)
        terms.sets[(index ^ terms.odd) + added] += 1
        terms.cut_sets[(index & ~terms.odd) + added] += added != 0 and (candidates & row[0]) != 0


cdef inline void extend_batch(Terms* terms, const uint64_t* item, const uint64_t* end, int64_t count,
                              int64_t words, bint limited) noexcept nogil:
    """Count the children of queued sets with `count` candidates each. Depths are kept only if `limited`."""
    cdef const uint64_t* rows = terms.rows.data
    cdef const uint64_t* row
    cdef const uint64_t* last
    cdef uint64_t* child
    cdef int64_t* sets = terms.sets
    cdef uint64_t candidates, compatible, index, depth = 0, odd = terms.odd
    cdef int64_t _step, added, left
    item -= 2 + words
    while item + 2 + words < end:
        item += 2 + words
        candidates, index = item[0], item[1] ^ odd
        if limited:
            depth, index = (index >> 32) + 1, index & 0xffffffffU
            if <int64_t>depth == terms.depth_limit:
                extend_to_limit(terms, item, words)
                continue
        for _step in range(count - 2):
            row = rows + lowest_bit(candidates) * (1 + words)
            candidates &= candidates - 1
            compatible = candidates & row[0]
            left = popcount(compatible)
            child = terms.ends[left]
            added = subtract(child + 2, item + 2, row + 1, words)
            child[0], child[1] = compatible, (depth << 32) + index + added
            sets[index + added] += 1
            if added == 0:  # the remaining terms pair off, and this one cancels that of the set
                break
            terms.ends[left] = child + 2 + words
        else:
            row = rows + lowest_bit(candidates) * (1 + words)
            added = new_in_either(item + 2, row, row, words)
            if count > 1:
                candidates &= candidates - 1
                last = rows + lowest_bit(candidates) * (1 + words)
                left = new_in_either(item + 2, last, last, words)
                compatible = popcount(candidates & row[0])
                sets[(index ^ odd) + new_in_either(item + 2, row, last, words)] += compatible
                sets[index + left] += 1
            sets[index + added] += 1


cdef inline void extend_unrolled(Terms* terms, const uint64_t* item, const uint64_t* end, int64_t count,
                                 int64_t words) noexcept nogil:
    """The compiler makes a copy of the loop for each call, unrolled for its constants."""
    if count == 1:
        extend_batch(terms, item, end, 1, words, False)
    elif count == 2:
        extend_batch(terms, item, end, 2, words, False)
    elif count == 3:
        extend_batch(terms, item, end, 3, words, False)
    elif count == 4:
        extend_batch(terms, item, end, 4, words, False)
    else:
        extend_batch(terms, item, end, count, words, False)


cdef inline double queued_work(int64_t variable_words) noexcept nogil:
    """For each set."""
    return 0.5 + 0.375 * variable_words


cdef inline int count_in_queues(Arena* arena, Terms* terms, int64_t count, int64_t words, int64_t depth,
                                int64_t size) except -1 nogil:
    """Count the extensions of the set whose rows were squeezed.

    A child has fewer candidates than its parent, so the queues are emptied from the highest down. A batch has
    a limited number of children. Once as many have been queued, the full queues are served, the lowest first.
    So no queue ever holds more than its full size and twice that number.
    """
    cdef int stride = 2 + words, index, taken, children = max(3 * terms.batch, 64)
    cdef int64_t queued = 0, full = terms.batch * stride, room = full + <int64_t>(2 * children + 1) * stride
    cdef bint limited = terms.depth_limit - depth <= count
    cdef uint64_t* first
    cdef uint64_t* end
    reserve_words(arena, &terms.queues, (count + 1) * room)
    cdef uint64_t* queues = terms.queues.data
    for index in range(count + 1):
        terms.ends[index] = queues + index * room
    first = terms.ends[count]
    first[0], first[1] = bits_below(count), limited * depth << 32 | (depth & 1) * terms.odd | size
    for index in range(words):
        first[2 + index] = bits_below(64)
    terms.ends[count] += stride
    while count > 0 and arena.work <= terms.work_limit:
        index = 1 if queued > children else count
        while index < count and terms.ends[index] - (queues + index * room) < full:
            index += 1
        if index == count and queued > children:
            queued = 0
        first, end = queues + index * room, terms.ends[index]
        if end == first:
            count -= 1
            continue
        taken = <uint32_t>(end - first) // <uint32_t>stride
        if taken * (index - 2) > children:
            taken = children // (index - 2)
            first = end - <int64_t>taken * stride
        queued += taken * max(index - 2, 0)
        terms.ends[index], terms.ends[0] = first, queues
        if limited or words > 2:
            extend_batch(terms, first, end, index, words, True)
        elif words == 2:
            extend_unrolled(terms, first, end, index, 2)
        else:
            extend_unrolled(terms, first, end, index, 1)
        spend(arena, 12 + <int64_t>(taken * index * queued_work(words)))
    return 0


cdef inline int count_extensions(Arena* arena, const Candidates* block, Terms* terms, uint64_t* extension,
                                 int64_t count, int64_t depth, int64_t size) except -1 nogil:
    """Count the sets below one on the block's path, which has `depth` clauses and `size` variables."""
    cdef int64_t words = block.clause_words, variable_words = block.variable_words, added, compatible, used
    cdef uint64_t* child = extension + words + variable_words
    cdef const uint64_t* row
    cdef const uint64_t* rows[64]
    while count > 0 and arena.work <= terms.work_limit:
        if terms.least_queued <= count <= 64 and depth + 1 < terms.depth_limit:
            used = list_rows(block, extension, rows)
            if used == 1 or not is_bushy(block, terms, extension, rows, count):
                squeeze_rows(arena, block, terms, extension, rows, count, used)
                return count_in_queues(arena, terms, count, used, depth, size)
        spend(arena, 4 + words + variable_words)
        row = row_of(block, take_candidate(extension, words))
        count -= 1
        compatible = intersect(child, extension, row, words)
        added = subtract(child + words, extension + words, row + words, variable_words)
        terms.sets[(~depth & 1) * terms.odd + size + added] += 1
        if added == 0:  # as in `extend_batch`
            break
        if depth + 1 == terms.depth_limit:
            terms.cut_sets[size + added] += compatible > 0
        elif compatible:
            count_extensions(arena, block, terms, child, compatible, depth + 1, size + added)
    return 0
