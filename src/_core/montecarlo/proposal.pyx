"""Turns a selection of clauses into a program: draw a model of the kept clauses, and test the others.

Most draws fail, so the order aims to fail them cheaply. A clause is tested as soon as its variables are
drawn, a variable is drawn only when a test or a later variable needs it, and the first tests are those that
reject the most for the lookups they need.
"""

from libc.math cimport exp
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from cnfcount._core.algebra.real cimport make_real, real_product, real_to_python
from cnfcount._core.base.budget cimport (
    Arena, Budget, Workspace, allocate, allocate_zeros, option, release, spend
)
from cnfcount._core.base.sorting cimport sort_words
from cnfcount._core.base.vectors cimport reserve, zeroed_ints, zeroed_words
from cnfcount._core.formula.clauses cimport Literal, clause_at, clause_size, variable_of
from cnfcount._core.lanes.batch cimport (
    BATCH_WORDS, LOOK_UP, TEST, TOSS, VARIABLE_WORDS, Action, Program, Step
)
from cnfcount._core.montecarlo.buckets cimport NONE, BucketTree
from cnfcount._core.montecarlo.selection cimport Selection
from cnfcount._core.montecarlo.tables cimport ChanceTable, eliminate

from fractions import Fraction

from cnfcount._core.base.arithmetic import Arithmetic

cdef enum:
    CLAUSE_BITS = 40


cdef struct Writer:
    const BucketTree* tree
    const ChanceTable* tables
    Program* program
    int64_t capacity
    int32_t* variables
    int32_t* positions  # NONE until drawn
    int32_t* path  # scratch
    int64_t* visited  # by rank: the last walk that came by
    int64_t walks
    uint32_t* offsets  # the unused rest of the steps' offsets


cdef class Proposal(Workspace):
    """A way to draw assignments that covers every model. Threads may share it."""

    def __init__(self, Budget budget, Selection selection not None):
        Workspace.__init__(self, budget)
        cdef const BucketTree* tree = &selection.tree
        cdef Arena* arena = &self.arena
        cdef ChanceTable* tables = <ChanceTable*>allocate_zeros(arena, tree.size * sizeof(ChanceTable))
        cdef int64_t index
        self.selection = selection
        self.num_free = tree.cnf.num_vars - tree.size
        self.variables = zeroed_ints(arena, tree.size)
        self.positions = zeroed_ints(arena, tree.cnf.num_vars + 1)
        self.lookups = <int64_t*>zeroed_words(arena, tree.size)
        self.order = zeroed_ints(arena, tree.size)
        self.kept = <uint8_t*>allocate(arena, tree.cnf.num_clauses)
        with nogil:
            memcpy(self.order, tree.order, tree.size * sizeof(int32_t))
            memcpy(self.kept, tree.kept, tree.cnf.num_clauses)
            eliminate(arena, tree, selection.literal_weights, tables, &self.total)
            write_program(arena, tree, tables, selection.gains, &self.program, self.variables, self.positions)
            for index in range(self.program.num_steps):
                if self.program.steps[index].action == LOOK_UP:
                    self.lookups[self.num_lookups] = index
                    self.num_lookups += 1
        release(arena, tables)
        self.uniform = (self.num_lookups == 0 and selection.literal_weights == NULL
                        and self.total.mantissa != 0)
        if self.uniform:
            self.envelope = make_real(1, tree.size)
        else:  # each variable's chance may fall short by a factor 1 - 2^-30, and its sums by far less
            self.envelope = real_product(self.total, make_real(exp((tree.size + 1.0) / (1 << 29)), 0))

    @property
    def mass(self):
        """The formula's count divided by the chance that a draw is a hit. If it is 0, so is the count."""
        return Arithmetic(self.budget).product(Fraction(*real_to_python(self.envelope)),
                                               1 << <object>self.num_free)

    def makings(self):
        """The clauses, the weights, and what `Selection.restore` takes: enough to build it again."""
        cdef const BucketTree* tree = &self.selection.tree
        return (self.selection.clauses, self.selection.weights,
                (<char*>self.order)[:tree.size * sizeof(int32_t)], (<char*>self.kept)[:tree.cnf.num_clauses])


cdef int write_program(Arena* arena, const BucketTree* tree, const ChanceTable* tables, const float* gains,
                       Program* program, int32_t* variables, int32_t* positions) except -1 nogil:
    cdef Writer writer
    cdef uint64_t* tests = zeroed_words(arena, tree.cnf.num_clauses)
    cdef int64_t index, clause, size, count = 0, start = 0, room = 0
    cdef int64_t longest_run = <int64_t>option(arena, "draw_test_run")
    cdef int64_t ranked = <int64_t>option(arena, "draw_ranked_tests")
    cdef int64_t candidates = <int64_t>option(arena, "draw_candidates")
    cdef bint any_table = False
    cdef double cost
    for index in range(tree.size):
        positions[tree.order[index]] = NONE
        room += tree.buckets[index].width
        any_table |= tables[index].chances != NULL
    for clause in range(tree.cnf.num_clauses):
        if not tree.kept[clause]:
            size = clause_size(tree.cnf, clause)
            room += size
            cost = min(1 / (gains[clause] + 1e-9), 4095)
            tests[count] = (<uint64_t>cost << 12 | min(size, 4095)) << CLAUSE_BITS | clause
            count += 1
        spend(arena, 4)
    sort_words(arena, tests, count)
    for index in range(count):
        tests[index] &= (<uint64_t>1 << CLAUSE_BITS) - 1
    writer = Writer(tree, tables, program, 0, variables, positions, zeroed_ints(arena, tree.size),
                    <int64_t*>zeroed_words(arena, tree.size), 0,
                    <uint32_t*>allocate(arena, room * sizeof(uint32_t)))
    while start < count:
        size = 1
        if any_table and start < ranked:
            move_best_first(arena, &writer, gains, tests + start, min(count - start, candidates))
        else:
            while (size < longest_run and start + size < count
                   and clause_size(tree.cnf, tests[start + size]) == clause_size(tree.cnf, tests[start])):
                size += 1
        write_tests(arena, &writer, tests + start, size)
        start += size
    for index in range(tree.size):
        write_draws(arena, &writer, <int32_t>index)
    release(arena, tests)
    release(arena, writer.path)
    release(arena, writer.visited)
    return 0


cdef inline bint is_drawn(const Writer* writer, int32_t rank) noexcept nogil:
    return rank == NONE or writer.positions[writer.tree.order[rank]] != NONE


cdef int move_best_first(Arena* arena, Writer* writer, const float* gains, uint64_t* tests,
                         int64_t count) except -1 nogil:
    cdef const BucketTree* tree = writer.tree
    cdef int64_t candidate, index, cost, best = 0
    cdef int32_t rank
    cdef double best_rate = -1
    for candidate in range(count):
        writer.walks += 1
        cost = 1
        for index in range(clause_size(tree.cnf, tests[candidate])):
            rank = tree.rank[variable_of(clause_at(tree.cnf, tests[candidate])[index])]
            while not is_drawn(writer, rank) and writer.visited[rank] != writer.walks and cost < 1000:
                writer.visited[rank] = writer.walks
                cost += 1 if writer.tables[rank].chances == NULL else 1 << min(tree.buckets[rank].width, 5)
                rank = tree.buckets[rank].parent
                arena.work += 1
        spend(arena, clause_size(tree.cnf, tests[candidate]))
        if gains[tests[candidate]] > best_rate * cost:
            best, best_rate = candidate, gains[tests[candidate]] / <double>cost
    tests[0], tests[best] = tests[best], tests[0]
    return 0


cdef Step* add_step(Arena* arena, Writer* writer, Action action, int32_t width) except NULL nogil:
    cdef Program* program = writer.program
    reserve(arena, &program.steps, &writer.capacity, program.num_steps + 1, sizeof(Step))
    program.steps[program.num_steps] = Step(action, 0, width, program.num_positions, 0, writer.offsets, NULL)
    program.num_steps += 1
    return program.steps + program.num_steps - 1


cdef inline void add_offset(Writer* writer, int32_t variable, bint negative) noexcept nogil:
    writer.offsets[0] = <uint32_t>writer.positions[variable] * VARIABLE_WORDS + negative * BATCH_WORDS
    writer.offsets += 1


cdef int write_draws(Arena* arena, Writer* writer, int32_t rank) except -1 nogil:
    """Draw a bucket's variable and its ancestors, as far as that is not yet done."""
    cdef const BucketTree* tree = writer.tree
    cdef Program* program = writer.program
    cdef Step* step
    cdef int32_t depth = 0, place
    while not is_drawn(writer, rank):
        writer.path[depth] = rank
        depth += 1
        rank = tree.buckets[rank].parent
    while depth:
        depth -= 1
        rank = writer.path[depth]
        if writer.tables[rank].chances != NULL:
            step = add_step(arena, writer, LOOK_UP, tree.buckets[rank].width)
            step.chances = writer.tables[rank].chances
            step.digits = writer.tables[rank].digits
            for place in range(step.width):
                add_offset(writer, tree.order[tree.buckets[rank].context[place]], False)
        elif program.num_steps and program.steps[program.num_steps - 1].action == TOSS:
            step = program.steps + program.num_steps - 1
        else:
            step = add_step(arena, writer, TOSS, 0)
        step.count += 1
        writer.variables[program.num_positions] = tree.order[rank]
        writer.positions[tree.order[rank]] = program.num_positions
        program.num_positions += 1
        spend(arena, 8)
    return 0


cdef int write_tests(Arena* arena, Writer* writer, const uint64_t* clauses, int64_t count) except -1 nogil:
    """The clauses must be of one width."""
    cdef const BucketTree* tree = writer.tree
    cdef int32_t index, width = <int32_t>clause_size(tree.cnf, clauses[0])
    cdef int64_t member
    cdef Literal literal
    for member in range(count):
        for index in range(width):
            literal = clause_at(tree.cnf, clauses[member])[index]
            if writer.positions[variable_of(literal)] == NONE:
                write_draws(arena, writer, tree.rank[variable_of(literal)])
    add_step(arena, writer, TEST, width).count = <int32_t>count
    for member in range(count):
        for index in range(width):
            literal = clause_at(tree.cnf, clauses[member])[index]
            add_offset(writer, variable_of(literal), literal & 1)
    return spend(arena, count * width)
