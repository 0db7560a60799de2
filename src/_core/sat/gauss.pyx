"""Gauss-Jordan elimination during the search: every literal that a set of XORs implies, as soon as it does.

As in Han and Jiang's simplex-style propagator, each row has a basic variable that is in no other row. When a
basic variable is assigned before the rest of its row, it trades places with an unassigned one. After that no
sum of rows implies more than the single rows do. A trade keeps the solutions, so backtracking undoes nothing.

The tableau is stored by columns, and has none for the basic variables. One pass over the unassigned columns
therefore serves 64 rows a word, and no watches are needed. A trade never touches a row whose variables are
all assigned, so a row stays the reason of the literal it implied, and is spelled out only if analysis asks.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from cnfcount._core.base.bits cimport clear_bit, has_bit, lowest_bit, set_bit, words_for
from cnfcount._core.base.budget cimport Arena, allocate_zeros, spend
from cnfcount._core.base.vectors cimport Ints, push_int, reserve_ints, reserve_words, zeroed_ints
from cnfcount._core.formula.clauses cimport Cnf, Literal, make_literal
from cnfcount._core.sat.linear cimport System, recover_system
from cnfcount._core.sat.solver cimport Solver, THEORY_REASON, assign, propagate


cdef int attach_own_xors(Solver* solver, const Cnf* cnf, int32_t num_vars) except -1 nogil:
    """Let a solver at the root eliminate over the XORs that its clauses spell out. See `recover_system`."""
    cdef System* system = <System*>allocate_zeros(solver.arena, sizeof(System))
    cdef Ints nothing = Ints(NULL, 0, 0)
    if solver.inconsistent:
        return 0
    recover_system(solver.arena, system, cnf, num_vars, &nothing)
    if system.inconsistent:
        solver.inconsistent = True
    elif system.pivots.size:
        attach_system(solver, <Tableau*>allocate_zeros(solver.arena, sizeof(Tableau)), system, 0)
        solver.inconsistent = propagate(solver)
    return 0


cdef int attach_system(Solver* solver, Tableau* tableau, const System* system, Literal guard) except -1 nogil:
    """Make a consistent system the solver's theory. A guard must be true whenever the solver propagates."""
    cdef int64_t row, column, slot = 0, count = system.variables.size
    cdef int32_t variable
    lay_out(solver, tableau, system.pivots.size, count - system.pivots.size)
    for row in range(tableau.num_rows):
        put(tableau, system.variables.data[system.pivots.data[row]], row)
    for column in range(count + 1):
        if column < count:
            variable = system.variables.data[column]
            if tableau.places[variable]:
                continue
            put(tableau, variable, 64 * tableau.height + slot)
        spend(solver.arena, tableau.num_rows + 1)
        for row in range(tableau.num_rows):
            tableau.columns[slot * tableau.height + (row >> 6)] |= (
                <uint64_t>has_bit(system.rows.data + row * system.width, column) << (row & 63))
        slot += 1
    tableau.guard = guard
    tableau.stale = True
    solver.theory = tableau
    solver.theory_head = 0
    solver.propagate_theory = propagate_rows
    solver.explain = explain_row
    return 0


cdef int lay_out(Solver* solver, Tableau* tableau, int64_t num_rows, int64_t num_slots) except -1 nogil:
    """Make the tableau an empty one of the given shape."""
    cdef Arena* arena = solver.arena
    cdef int64_t height = words_for(num_rows), place_words = height + words_for(num_slots), place
    cdef int64_t size = (num_slots + 3) * height + 2 * place_words + 1
    if tableau.places == NULL:
        tableau.places = zeroed_ints(arena, <int64_t>solver.num_vars + 1)
    for place in range(tableau.variables.size):
        tableau.places[tableau.variables.data[place]] = 0
    tableau.variables.size = 64 * height + num_slots
    reserve_ints(arena, &tableau.variables, tableau.variables.size + 1)
    memset(tableau.variables.data, 0, tableau.variables.size * sizeof(int32_t))
    reserve_words(arena, &tableau.seen, num_rows + num_slots)
    tableau.seen.size = 0
    reserve_words(arena, &tableau.memory, size)
    tableau.columns = <uint64_t*>memset(tableau.memory.data, 0, 8 * size)
    tableau.unassigned = tableau.columns + (num_slots + 1) * height
    tableau.true = tableau.unassigned + place_words
    tableau.undetermined = tableau.true + place_words
    tableau.sums = tableau.undetermined + height
    tableau.num_rows, tableau.num_slots, tableau.height = num_rows, num_slots, height
    return spend(arena, size)


cdef inline void put(Tableau* tableau, int32_t variable, int64_t place) noexcept nogil:
    """Give a place to a variable, and take it to be unassigned."""
    tableau.variables.data[place] = variable
    tableau.places[variable] = <int32_t>place + 1
    set_bit(tableau.unassigned, place)
    clear_bit(tableau.true, place)


cdef inline void follow_trail(Solver* solver, Tableau* tableau) noexcept nogil:
    cdef uint64_t* seen = tableau.seen.data
    cdef int64_t size = tableau.seen.size, position, place
    cdef Literal literal
    while size and <int64_t>(seen[size - 1] >> 32) >= solver.theory_head:
        size -= 1
        place = tableau.places[<int32_t>seen[size]] - 1
        set_bit(tableau.unassigned, place)
        clear_bit(tableau.true, place)
    for position in range(solver.theory_head, solver.trail_size):
        literal = solver.trail[position]
        place = tableau.places[literal >> 1] - 1
        if place >= 0:
            clear_bit(tableau.unassigned, place)
            tableau.true[place >> 6] |= <uint64_t>(~literal & 1) << (place & 63)
            seen[size] = <uint64_t>position << 32 | <uint64_t>(literal >> 1)
            size += 1
            tableau.stale = True
    tableau.seen.size = size
    solver.theory_head = solver.trail_size


cdef inline void trade(Tableau* tableau, int64_t row, int64_t slot, int64_t height) noexcept nogil:
    """Swap an assigned basic variable with an unassigned slot of its row."""
    cdef uint64_t* pivot = tableau.columns + slot * height
    cdef uint64_t* column
    cdef uint64_t hit
    cdef int64_t other, word, place = 64 * height + slot
    cdef int32_t basic = tableau.variables.data[row]
    clear_bit(pivot, row)  # so that the row itself, and the pivot column, stay as they are
    if height == 1:
        column, hit = tableau.columns, pivot[0]
        for other in range(tableau.num_slots + 1):
            column[other] ^= hit & -((column[other] >> row) & 1)
    else:
        for other in range(tableau.num_slots + 1):
            column = tableau.columns + other * height
            if has_bit(column, row):
                for word in range(height):
                    column[word] ^= pivot[word]
    set_bit(pivot, row)
    if has_bit(tableau.true, row):
        set_bit(tableau.true, place)
    clear_bit(tableau.unassigned, place)
    put(tableau, tableau.variables.data[place], row)
    tableau.variables.data[place] = basic
    tableau.places[basic] = <int32_t>place + 1


cdef inline int restore_basis(Arena* arena, Tableau* tableau, int64_t height) except -1 nogil:
    """Trade until only determined rows have an assigned basic variable.

    One pass is enough: a column already passed has no bit in such a row, so later trades leave it alone.
    """
    cdef int64_t group, slot, word
    cdef uint64_t slots, rows
    cdef uint64_t* column
    for word in range(height):
        tableau.undetermined[word] = 0
    for group in range(words_for(tableau.num_slots)):
        slots = tableau.unassigned[height + group]
        while slots:
            slot = 64 * group + lowest_bit(slots)
            slots &= slots - 1
            column = tableau.columns + slot * height
            for word in range(height):
                rows = column[word] & ~tableau.unassigned[word]
                if rows:
                    trade(tableau, 64 * word + lowest_bit(rows), slot, height)
                    spend(arena, tableau.num_slots * height // 4)
                    break
            else:
                for word in range(height):
                    tableau.undetermined[word] |= column[word]
    return 0


cdef inline void sum_rows(Tableau* tableau, int64_t height) noexcept nogil:
    cdef int64_t group, word
    cdef uint64_t slots
    cdef uint64_t* column
    memcpy(tableau.sums, tableau.columns + tableau.num_slots * height, 8 * height)
    for group in range(words_for(tableau.num_slots)):
        slots = tableau.true[height + group]
        while slots:
            column = tableau.columns + (64 * group + lowest_bit(slots)) * height
            slots &= slots - 1
            for word in range(height):
                tableau.sums[word] ^= column[word]


cdef int propagate_rows(Solver* solver) except -1 nogil:
    cdef Tableau* tableau = <Tableau*>solver.theory
    cdef int64_t height = tableau.height, word, row
    cdef uint64_t rows
    if height == 0:  # no equations, but the passes below would still visit every column
        return False
    follow_trail(solver, tableau)
    if not tableau.stale:
        return False
    tableau.stale = False
    if height == 1:  # the usual case, which the compiler gets to see with a constant
        restore_basis(solver.arena, tableau, 1)
        sum_rows(tableau, 1)
    else:
        restore_basis(solver.arena, tableau, height)
        sum_rows(tableau, height)
    spend(solver.arena, 8 + tableau.num_slots * height // 2)
    for word in range(height):
        rows = tableau.sums[word] ^ tableau.true[word]
        rows &= ~(tableau.undetermined[word] | tableau.unassigned[word])
        if rows:
            row = 64 * word + lowest_bit(rows)
            tableau.conflict.size = 0
            push_int(solver.arena, &tableau.conflict, false_literal(tableau, row))
            explain_row(solver, tableau.variables.data[row], &tableau.conflict)
            solver.conflict = tableau.conflict.data
            solver.conflict_size = <int32_t>tableau.conflict.size
            tableau.stale = True
            return True
    for word in range(height):
        rows = tableau.unassigned[word] & ~tableau.undetermined[word]
        while rows:
            row = 64 * word + lowest_bit(rows)
            rows &= rows - 1
            assign(solver, make_literal(tableau.variables.data[row], not has_bit(tableau.sums, row)),
                   THEORY_REASON)
    follow_trail(solver, tableau)
    tableau.stale = False  # a basic variable is in no other row, so those just assigned imply nothing here
    return False


cdef inline Literal false_literal(const Tableau* tableau, int64_t place) noexcept nogil:
    return make_literal(tableau.variables.data[place], has_bit(tableau.true, place))


cdef int explain_row(Solver* solver, int32_t variable, Ints* false_literals) except -1 nogil:
    cdef Tableau* tableau = <Tableau*>solver.theory
    cdef int64_t row = tableau.places[variable] - 1, height = tableau.height, slot, size = false_literals.size
    reserve_ints(solver.arena, false_literals, size + tableau.num_slots + 1)
    for slot in range(tableau.num_slots):
        false_literals.data[size] = false_literal(tableau, 64 * height + slot)
        size += has_bit(tableau.columns + slot * height, row)
    if tableau.guard:
        false_literals.data[size] = tableau.guard ^ 1
        size += 1
    false_literals.size = size
    solver.arena.work += tableau.num_slots
    return 0
