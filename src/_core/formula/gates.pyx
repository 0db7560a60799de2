"""Gates: variables whose value a few clauses fix, given the other variables of those clauses.

Strike a variable from some of its clauses. If what is left has no model, then every assignment to the other
variables leaves one of those clauses needing the variable, so at most one value fits. XORs and ANDs are found
by their shape. Any other small gate, such as if-then-else or majority, is found by refuting what is left with
a tiny search on bit masks, an idea from Fleury and Biere's mining of definitions.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from cnfcount._core.base.bits cimport bit, lowest_bit, popcount, scramble
from cnfcount._core.base.budget cimport Arena, allocate_zeros, release, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport Words, push_word, zeroed_ints
from cnfcount._core.formula.clauses cimport (
    Cnf, Literal, clause_at, clause_size, end_clause, open_cnf, push_literal
)
from cnfcount._core.formula.occurrences cimport clauses_by_literal

cdef enum:
    WIDEST_XOR = 6  # its sign patterns fill one word
    WIDEST_IRREGULAR = 6  # clause
    WINDOW = 64  # clauses, and variables
    SEARCH_STEPS = 100


cdef int find_xors(Arena* arena, const Cnf* cnf, Cnf* xors, uint8_t* spelled) except -1 nogil:
    cdef Words keys = Words(NULL, 0, 0)  # a hash of the clause's variables, then its index
    cdef int64_t clause, index, first = 0
    cdef uint64_t key
    for clause in range(cnf.num_clauses):
        spend(arena, 8)
        if 2 <= clause_size(cnf, clause) <= WIDEST_XOR:
            key = 0
            for index in range(clause_size(cnf, clause)):
                key = scramble(key + (clause_at(cnf, clause)[index] >> 1))
            push_word(arena, &keys, key << 32 | <uint64_t>clause)
    sort_words(arena, keys.data, keys.size)
    for index in range(1, keys.size + 1):
        if index == keys.size or keys.data[index] >> 32 != keys.data[first] >> 32:
            if index - first > 1:
                read_xor(arena, cnf, keys.data + first, index - first, xors, spelled)
            first = index
    release(arena, keys.data)
    return 0


cdef inline int sign_pattern(const Cnf* cnf, int32_t clause, int32_t model) noexcept nogil:
    """A bit for each negative literal of the clause, or -1 if its variables are not those of `model`."""
    cdef int index, pattern = 0
    if clause_size(cnf, clause) != clause_size(cnf, model):
        return -1
    for index in range(clause_size(cnf, clause)):
        if clause_at(cnf, clause)[index] >> 1 != clause_at(cnf, model)[index] >> 1:
            return -1
        pattern |= (clause_at(cnf, clause)[index] & 1) << index
    return pattern


cdef int read_xor(Arena* arena, const Cnf* cnf, const uint64_t* keys, int64_t count, Cnf* xors,
                  uint8_t* spelled) except -1 nogil:
    """Report an XOR if these clauses show every sign pattern of one parity on the first one's variables."""
    cdef int32_t first = <int32_t>keys[0]
    cdef int size = <int>clause_size(cnf, first), pattern, parity
    cdef uint64_t[2] seen = [0, 0]
    cdef int64_t index
    spend(arena, 8 * count)
    for index in range(count):
        pattern = sign_pattern(cnf, <int32_t>keys[index], first)
        if pattern >= 0:
            seen[popcount(pattern) & 1] |= bit(pattern)
    for parity in range(2):
        if popcount(seen[parity]) != 1 << (size - 1):
            continue
        for index in range(size):
            push_literal(arena, xors, (clause_at(cnf, first)[index] & ~1) | (parity if index == 0 else 0))
        end_clause(arena, xors)
        for index in range(count if spelled != NULL else 0):
            pattern = sign_pattern(cnf, <int32_t>keys[index], first)
            if pattern >= 0 and popcount(pattern) & 1 == parity:
                spelled[<int32_t>keys[index]] = True
    return 0


cdef struct Finder:
    Arena* arena
    const Cnf* cnf
    Cnf* gates
    List* occurrences
    uint8_t* spelled  # by clause: whether it belongs to an XOR
    int32_t* stamps  # by literal: the last output that has a binary clause with it
    uint8_t* places  # by variable: one more than its place in the window, or 0


# The clauses of one variable, with that variable struck out, over variables numbered from 0.
cdef struct Window:
    int32_t[WINDOW] variables
    uint64_t[WINDOW] positive
    uint64_t[WINDOW] negative
    int num_vars
    int num_clauses
    int steps_left


cdef int find_gates(Arena* arena, const Cnf* cnf, Cnf* gates) except -1 nogil:
    cdef Finder finder
    cdef int32_t variable
    finder.arena, finder.cnf, finder.gates = arena, cnf, gates
    finder.occurrences = clauses_by_literal(arena, cnf)
    finder.spelled = <uint8_t*>allocate_zeros(arena, cnf.num_clauses + 1)
    finder.stamps = zeroed_ints(arena, 2 * <int64_t>cnf.num_vars + 2)
    finder.places = <uint8_t*>allocate_zeros(arena, <int64_t>cnf.num_vars + 1)
    add_xor_gates(&finder)
    for variable in range(1, cnf.num_vars + 1):
        spend(arena, 4)
        if finder.occurrences[2 * variable].size == 0 or finder.occurrences[2 * variable + 1].size == 0:
            continue
        if add_and_gates(&finder, 2 * variable) + add_and_gates(&finder, 2 * variable + 1) == 0:
            add_irregular_gates(&finder, variable)
    return 0


cdef int add_gate(Finder* finder, Literal output, const Literal* literals, int64_t size) except -1 nogil:
    """The inputs are the variables of the literals, less the output."""
    cdef int64_t index
    push_literal(finder.arena, finder.gates, output)
    for index in range(size):
        if literals[index] >> 1 != output >> 1:
            push_literal(finder.arena, finder.gates, literals[index] & ~1)
    spend(finder.arena, 2 * size)
    return end_clause(finder.arena, finder.gates)


cdef int add_xor_gates(Finder* finder) except -1 nogil:
    cdef Cnf* xors = <Cnf*>allocate_zeros(finder.arena, sizeof(Cnf))
    cdef int64_t row, index
    open_cnf(finder.arena, xors, finder.cnf.num_vars)
    find_xors(finder.arena, finder.cnf, xors, finder.spelled)
    for row in range(xors.num_clauses):
        for index in range(clause_size(xors, row)):
            add_gate(finder, clause_at(xors, row)[index] | 1, clause_at(xors, row), clause_size(xors, row))
    return 0


cdef int add_and_gates(Finder* finder, Literal output) except -1 nogil:
    """Find the clauses in which the output excludes every other literal, and say how many there are."""
    cdef List clauses = finder.occurrences[output ^ 1]
    cdef Literal* literals
    cdef int64_t index, place, size
    cdef int found = 0
    spend(finder.arena, 2 * clauses.size)
    for index in range(clauses.size):
        if clause_size(finder.cnf, clauses.data[index]) == 2:
            literals = clause_at(finder.cnf, clauses.data[index])
            finder.stamps[literals[0] ^ literals[1] ^ output ^ 1] = output
    clauses = finder.occurrences[output]
    for index in range(clauses.size):
        literals = clause_at(finder.cnf, clauses.data[index])
        size = clause_size(finder.cnf, clauses.data[index])
        place = 0
        while place < size and (literals[place] == output or finder.stamps[literals[place] ^ 1] == output):
            place += 1
        spend(finder.arena, 2 + place)
        if place == size and not finder.spelled[clauses.data[index]]:
            add_gate(finder, output & ~1, literals, size)
            found += 1
    return found


cdef int add_irregular_gates(Finder* finder, int32_t output) except -1 nogil:
    cdef Window window
    cdef uint64_t clauses, core, inputs
    cdef int index
    window.num_vars = window.num_clauses = 0
    fill_window(finder, &window, 2 * output, WINDOW // 2)
    fill_window(finder, &window, 2 * output + 1, WINDOW)
    for index in range(window.num_vars):
        finder.places[window.variables[index]] = 0
    clauses = bit(window.num_clauses) - 1 if window.num_clauses < WINDOW else ~(<uint64_t>0)
    window.steps_left = SEARCH_STEPS
    while True:
        core = refute(&window, clauses, 0, 0)
        if core == 0:
            return spend(finder.arena, (SEARCH_STEPS - window.steps_left) * window.num_clauses)
        clauses &= ~core
        inputs = variables_of(&window, core)
        push_literal(finder.arena, finder.gates, 2 * output)
        while inputs:
            push_literal(finder.arena, finder.gates, 2 * window.variables[lowest_bit(inputs)])
            inputs &= inputs - 1
        end_clause(finder.arena, finder.gates)


cdef int fill_window(Finder* finder, Window* window, Literal struck, int most) except -1 nogil:
    cdef List clauses = finder.occurrences[struck]
    cdef Literal* literals
    cdef uint64_t[2] signs
    cdef int64_t index, place, size
    cdef int32_t variable
    for index in range(clauses.size):
        size = clause_size(finder.cnf, clauses.data[index])
        if window.num_clauses == most or window.num_vars + WIDEST_IRREGULAR > WINDOW:
            break
        if size > WIDEST_IRREGULAR or finder.spelled[clauses.data[index]]:
            continue
        literals = clause_at(finder.cnf, clauses.data[index])
        signs[0] = signs[1] = 0
        for place in range(size):
            variable = literals[place] >> 1
            if literals[place] == struck:
                continue
            if finder.places[variable] == 0:
                window.variables[window.num_vars] = variable
                window.num_vars += 1
                finder.places[variable] = window.num_vars
            signs[literals[place] & 1] |= bit(finder.places[variable] - 1)
        window.positive[window.num_clauses] = signs[0]
        window.negative[window.num_clauses] = signs[1]
        window.num_clauses += 1
    return spend(finder.arena, 2 * clauses.size + 8 * window.num_clauses)


cdef inline uint64_t variables_of(const Window* window, uint64_t clauses) noexcept nogil:
    cdef uint64_t variables = 0
    while clauses:
        variables |= window.positive[lowest_bit(clauses)] | window.negative[lowest_bit(clauses)]
        clauses &= clauses - 1
    return variables


cdef uint64_t refute(Window* window, uint64_t clauses, uint64_t true, uint64_t false) noexcept nogil:
    """Some of the clauses that no extension of the assignment satisfies, or 0 if none were found.

    Each level assigns a variable, so the recursion is at most WINDOW deep.
    """
    cdef uint64_t left = clauses, unassigned, branch = 0, first, second
    cdef int clause, shortest = -1
    if window.steps_left == 0:
        return 0
    window.steps_left -= 1
    while left:
        clause = lowest_bit(left)
        left &= left - 1
        if window.positive[clause] & true or window.negative[clause] & false:
            clauses &= ~bit(clause)
            continue
        unassigned = (window.positive[clause] | window.negative[clause]) & ~(true | false)
        if unassigned == 0:
            return bit(clause)
        if shortest < 0 or popcount(unassigned) < popcount(branch):
            shortest, branch = clause, unassigned
    if shortest < 0:
        return 0
    branch = bit(lowest_bit(branch))
    first = refute(window, clauses, true | (branch & window.positive[shortest]),
                   false | (branch & window.negative[shortest]))
    if first == 0 or not variables_of(window, first) & branch:
        return first
    second = refute(window, clauses, true | (branch & window.negative[shortest]),
                    false | (branch & window.positive[shortest]))
    if second == 0 or not variables_of(window, second) & branch:
        return second
    return first | second
