"""Systems of XOR constraints, kept reduced by Gauss-Jordan elimination, and their recovery from clauses."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from cnfcount._core.base.bits cimport bit, has_bit, lowest_bit, words_for
from cnfcount._core.base.budget cimport Arena, allocate_zeros, option, spend
from cnfcount._core.base.lists cimport List
from cnfcount._core.base.vectors cimport Ints, push_int, reserve_ints, reserve_words, zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, Literal, clause_at, clause_size, open_cnf
from cnfcount._core.formula.gates cimport find_xors
from cnfcount._core.formula.occurrences cimport clauses_by_literal


cdef int open_system(Arena* arena, System* system, const int32_t* variables, int64_t count) except -1 nogil:
    """Make it a system with no equations, over distinct variables."""
    reserve_ints(arena, &system.variables, count + 1)
    if count:
        memcpy(system.variables.data, variables, count * sizeof(int32_t))
    system.variables.size = count
    system.width = words_for(count + 1)
    system.rows.size = system.pivots.size = 0
    system.inconsistent = False
    return spend(arena, count)


cdef int copy_system(Arena* arena, System* target, const System* source) except -1 nogil:
    cdef int64_t row
    open_system(arena, target, source.variables.data, source.variables.size)
    for row in range(source.pivots.size):
        memcpy(blank_equation(arena, target), source.rows.data + row * source.width, 8 * source.width)
        target.rows.size += source.width
        push_int(arena, &target.pivots, source.pivots.data[row])
    target.inconsistent = source.inconsistent
    return 0


cdef uint64_t* blank_equation(Arena* arena, System* system) except NULL nogil:
    """A row of zeros to fill in. It joins the system at `add_equation`."""
    reserve_words(arena, &system.rows, system.rows.size + system.width)
    spend(arena, system.width)
    return <uint64_t*>memset(system.rows.data + system.rows.size, 0, 8 * system.width)


cdef inline void add_row(uint64_t* target, const uint64_t* source, int64_t width) noexcept nogil:
    cdef int64_t word
    for word in range(width):
        target[word] ^= source[word]


cdef int add_equation(Arena* arena, System* system) except -1 nogil:
    cdef int64_t width = system.width, row, word = 0, pivot, additions = 0
    cdef uint64_t* rows = system.rows.data
    cdef uint64_t* fresh = rows + system.rows.size
    for row in range(system.pivots.size):
        if has_bit(fresh, system.pivots.data[row]):
            add_row(fresh, rows + row * width, width)
            additions += 1
    spend(arena, 2 * system.pivots.size + additions * width)
    while word < width and fresh[word] == 0:
        word += 1
    if word == width:
        return 0
    pivot = 64 * word + lowest_bit(fresh[word])
    if pivot == system.variables.size:
        system.inconsistent = True
        return 0
    for row in range(system.pivots.size):
        if has_bit(rows + row * width, pivot):
            add_row(rows + row * width + word, fresh + word, width - word)
    system.rows.size += width
    return push_int(arena, &system.pivots, <int32_t>pivot)


cdef int recover_system(Arena* arena, System* system, const Cnf* cnf, int32_t num_vars,
                        const Ints* leading) except -1 nogil:
    """Open a system whose first variables are `leading`, and add the formula's XORs if that is worthwhile.

    Variables after `num_vars` join the pieces of long XORs. The equations all follow from the clauses.
    """
    cdef Cnf* xors = <Cnf*>allocate_zeros(arena, sizeof(Cnf))
    cdef int32_t* columns = zeroed_ints(arena, <int64_t>cnf.num_vars + 1)  # one more than the column, or 0
    cdef Ints variables = Ints(NULL, 0, 0)
    cdef Ints rows = Ints(NULL, 0, 0)
    cdef int64_t row, index
    cdef Literal literal
    cdef uint64_t* equation
    open_cnf(arena, xors, cnf.num_vars)
    find_xors(arena, cnf, xors, NULL)
    choose_entangled(arena, xors, num_vars, &rows)
    for index in range(leading.size):
        push_int(arena, &variables, leading.data[index])
        columns[leading.data[index]] = <int32_t>variables.size
    for row in range(rows.size):
        for index in range(clause_size(xors, rows.data[row])):
            literal = clause_at(xors, rows.data[row])[index]
            if columns[literal >> 1] == 0:
                push_int(arena, &variables, literal >> 1)
                columns[literal >> 1] = <int32_t>variables.size
    if rows.size and (rows.size > option(arena, "gauss_rows")
                      or (variables.size - rows.size) * words_for(rows.size) > option(arena, "gauss_words")):
        return open_system(arena, system, leading.data, leading.size)
    open_system(arena, system, variables.data, variables.size)
    for row in range(rows.size):
        equation = blank_equation(arena, system)
        equation[variables.size >> 6] = bit(variables.size)
        for index in range(clause_size(xors, rows.data[row])):
            literal = clause_at(xors, rows.data[row])[index]
            equation[(columns[literal >> 1] - 1) >> 6] ^= bit(columns[literal >> 1] - 1)
            if literal & 1:
                equation[variables.size >> 6] ^= bit(variables.size)
        add_equation(arena, system)
    return 0


cdef int choose_entangled(Arena* arena, const Cnf* xors, int32_t num_vars, Ints* chosen) except -1 nogil:
    """The rows left after peeling off, again and again, any that has a variable in no other row.

    What peels away is shaped like a tree, where elimination finds little that propagation does not. Pieces of
    long XORs always stay.
    """
    if xors.literals.size == 2 * xors.num_clauses:  # nothing but equivalences
        return 0
    cdef List* holders = clauses_by_literal(arena, xors)
    cdef int32_t* degrees = zeroed_ints(arena, <int64_t>xors.num_vars + 1)
    cdef uint8_t* peeled = <uint8_t*>allocate_zeros(arena, xors.num_clauses)
    cdef Ints loose = Ints(NULL, 0, 0)
    cdef int64_t index, place, row, size, longest = 0
    cdef int32_t variable, other
    cdef Literal literal
    for variable in range(1, xors.num_vars + 1):
        degrees[variable] = holders[2 * variable].size + holders[2 * variable + 1].size
        if degrees[variable] == 1:
            push_int(arena, &loose, variable)
    while loose.size:
        loose.size -= 1
        variable = loose.data[loose.size]
        for literal in range(2 * variable, 2 * variable + 2):
            for index in range(holders[literal].size):
                spend(arena, 8)
                row = holders[literal].data[index]
                size = clause_size(xors, row)
                if peeled[row] or clause_at(xors, row)[size - 1] >> 1 > num_vars:
                    continue
                peeled[row] = True
                for place in range(size):
                    other = clause_at(xors, row)[place] >> 1
                    degrees[other] -= 1
                    if degrees[other] == 1:
                        push_int(arena, &loose, other)
    for row in range(xors.num_clauses):
        if not peeled[row]:
            push_int(arena, chosen, <int32_t>row)
            longest = max(longest, clause_size(xors, row))
    if longest == 2:
        chosen.size = 0
    return 0
