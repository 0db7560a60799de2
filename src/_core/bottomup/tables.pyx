"""Dynamic programming over a narrow decomposition, in any semiring that does not record.

From the last variable to the first, a *step* multiplies the clauses and tables that end in that variable, and
sums it out into a new table. An entry costs a few nanoseconds, against a microsecond for a decision of the
search, but nothing is pruned: this wins where few clauses propagate. Its work is known before it starts.

Tables that are too large are *sliced*, as tensor networks are: some variables are fixed, and all steps are
repeated for each of their assignments.

An entry is a Value. But floats, for which tables are used most, would each be a pointer to three words, so
their tables hold those words in place.
"""

from libc.math cimport INFINITY, ldexp
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from cnfcount._core.algebra.float128 cimport Float128, float_product, float_sum
from cnfcount._core.algebra.semiring cimport (
    Accumulator, Algebra, Pool, Value, add_to, empty_pool, is_recording, is_zero, keep, multiply_by,
    room_for_factors
)
from cnfcount._core.algebra.semiring_floats cimport as_float, set_float
from cnfcount._core.base.bits cimport bit, lowest_bit
from cnfcount._core.base.budget cimport allocate, allocate_zeros, release, spend
from cnfcount._core.base.lists cimport List, Slab, push_item
from cnfcount._core.base.sorting cimport sort_ints
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, zeroed_ints
from cnfcount._core.decompose.evaluator cimport Evaluator
from cnfcount._core.decompose.incidence cimport renumber
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, clause_at, clause_size

cdef enum:
    LARGEST_SCOPE = 40
    MOST_SLICED = 40
    BLOCK_BITS = 8  # a block is the entries that differ only in the first variables of the scope
    BLOCK = 1 << BLOCK_BITS
    CACHED_BYTES = 1 << 20  # smaller tables are not worth slicing
    STEP_WORK = 60
    ENTRY_WORK = 1  # for each table that it reads, and twice for itself


cdef struct Step:
    List scope  # ascending, so its own variable is the last; without the sliced ones
    List clauses
    List inputs  # the steps whose tables it multiplies
    char* table  # bit i of an entry's index is the value of scope[i]
    Pool pool  # the words of its long entries
    int8_t fixed  # 0, or for a sliced variable 1 while it is true and -1 while it is false


# An input, as the current step reads it.
cdef struct Reader:
    const char* table
    const char* block
    int64_t[LARGEST_SCOPE] strides  # by place in the step's scope
    int32_t[BLOCK] offsets  # by entry of a block


# The products to add to one block of a table.
cdef struct Block:
    int64_t size
    const uint8_t* forbidden  # by entry: whether it falsifies a clause
    Reader** readers  # those whose entries differ within the block come first
    int64_t num_varying
    int64_t num_readers
    const Value* weight  # of the step's variable


cdef class Contractor(Evaluator):
    """Construct it as an Evaluator with no hidden variable; `plan`, then `run`."""

    cdef const Cnf* cnf
    cdef Step* steps  # by variable; step 0 multiplies the constants
    cdef Slab slab
    cdef Ints sliced
    cdef int32_t* places  # by variable: its place in the current scope
    cdef Reader* readers
    cdef Reader** arranged  # the readers, as the current Block lists them
    cdef bint holds_floats
    cdef int64_t entry_bytes
    cdef Accumulator weight  # what all entries of a block have in common
    cdef Accumulator product
    cdef Words cubes  # the assignments that the step's clauses forbid: a mask and a pattern for each

    def plan(self, Clauses clauses not None, double most_bytes, int64_t least_slices=1):
        """The work of running all slices, which may be infinite. It makes `least_slices` if that is cheap."""
        cdef double work = INFINITY
        if is_recording(&self.algebra):
            raise ValueError("tables cannot be recorded")
        self.holds_floats = self.semiring == "floats"
        self.entry_bytes = sizeof(Float128) if self.holds_floats else sizeof(Value)
        with nogil:
            self.cnf = renumber(&self.arena, &clauses.cnf, self.names.data + 1, self.num_vars)
            if self.find_scopes():
                work = self.choose_slices(most_bytes, least_slices)
        return work

    @property
    def num_sliced(self):
        return self.sliced.size

    def run(self, uint64_t first, uint64_t end):
        """Count within a range of the slices."""
        cdef Accumulator total = Accumulator(Value(0, 0), NULL, 0)
        cdef uint64_t assignment
        cdef int32_t variable, index, most_inputs = 0
        with nogil:
            for variable in range(self.num_vars + 1):
                most_inputs = max(most_inputs, self.steps[variable].inputs.size)
            self.readers = <Reader*>allocate(&self.arena, most_inputs * sizeof(Reader))
            self.arranged = <Reader**>allocate(&self.arena, most_inputs * sizeof(Reader*))
            for assignment in range(first, end):
                for index in range(self.sliced.size):
                    self.steps[self.sliced.data[index]].fixed = 1 if assignment & bit(index) else -1
                for variable in range(self.num_vars, -1, -1):
                    self.contract(variable)
                if self.holds_floats:
                    set_float(&self.arena, &self.product, (<Float128*>self.steps[0].table)[0])
                else:
                    self.product.value = (<Value*>self.steps[0].table)[0]
                add_to(&self.algebra, &total, &self.product.value)
                self.drop_table(self.steps)
            self.conclude(&total.value)

    cdef int find_scopes(self) except -1 nogil:
        """Returns whether all are small enough."""
        cdef int32_t* seen_by = zeroed_ints(&self.arena, self.num_vars + 1)
        cdef int32_t variable, index, inner, clause
        cdef int64_t size
        cdef Step* step
        cdef List scope
        self.places = seen_by
        self.steps = <Step*>allocate_zeros(&self.arena, (self.num_vars + 1) * sizeof(Step))
        self.steps[0].fixed = 1
        for clause in range(self.cnf.num_clauses):
            size = clause_size(self.cnf, clause)
            variable = clause_at(self.cnf, clause)[size - 1] >> 1 if size else 0
            push_item(&self.arena, &self.slab, &self.steps[variable].clauses, clause)
        for variable in range(self.num_vars, 0, -1):
            step = self.steps + variable
            self.widen(variable, variable)
            for index in range(step.clauses.size):
                clause = step.clauses.data[index]
                for inner in range(clause_size(self.cnf, clause)):
                    self.widen(variable, clause_at(self.cnf, clause)[inner] >> 1)
            for index in range(step.inputs.size):
                scope = self.steps[step.inputs.data[index]].scope
                for inner in range(scope.size - 1):
                    self.widen(variable, scope.data[inner])
            if step.scope.size > LARGEST_SCOPE:
                return False
            sort_ints(&self.arena, step.scope.data, step.scope.size)
            index = step.scope.data[step.scope.size - 2] if step.scope.size > 1 else 0
            push_item(&self.arena, &self.slab, &self.steps[index].inputs, variable)
        return True

    cdef inline int widen(self, int32_t step, int32_t variable) except -1 nogil:
        if self.places[variable] != step:
            self.places[variable] = step
            push_item(&self.arena, &self.slab, &self.steps[step].scope, variable)
        return spend(&self.arena, 4)

    cdef double choose_slices(self, double most_bytes, uint64_t least_slices) except -1 nogil:
        """Slice the variable with most work around it, while memory requires that or it costs little."""
        cdef double* loads = <double*>allocate(&self.arena, (self.num_vars + 1) * sizeof(double))
        cdef double total, work, held, peak
        cdef int32_t variable, index, best
        cdef bint is_cheap
        cdef Step* step
        while True:
            memset(loads, 0, (self.num_vars + 1) * sizeof(double))
            total = held = peak = best = 0
            for variable in range(self.num_vars, -1, -1):
                step = self.steps + variable
                work = ldexp(ENTRY_WORK * (step.inputs.size + 2) + step.clauses.size / 16.0, step.scope.size)
                total += work + STEP_WORK * (1 + step.inputs.size) + 8 * step.clauses.size
                held += ldexp(self.entry_bytes, table_bits(step))
                peak = max(peak, held + step.inputs.size * sizeof(Reader))
                for index in range(step.inputs.size):
                    held -= ldexp(self.entry_bytes, table_bits(self.steps + step.inputs.data[index]))
                for index in range(step.scope.size):
                    loads[step.scope.data[index]] += work
                best = variable if loads[variable] > loads[best] else best
                spend(&self.arena, 8 + step.scope.size)
            if bit(self.sliced.size) < least_slices:
                is_cheap = best != 0 and loads[best] >= 0.6 * total
            else:
                is_cheap = peak >= CACHED_BYTES and loads[best] >= 0.9 * total
            if peak <= most_bytes and not is_cheap:
                return ldexp(total, self.sliced.size)
            if best == 0 or self.sliced.size == MOST_SLICED:
                return INFINITY
            self.slice(best)

    cdef int slice(self, int32_t variable) except -1 nogil:
        cdef int32_t other, index, kept
        cdef List* scope
        push_int(&self.arena, &self.sliced, variable)
        self.steps[variable].fixed = 1
        for other in range(variable, self.num_vars + 1):
            scope = &self.steps[other].scope
            kept = 0
            for index in range(scope.size):
                scope.data[kept] = scope.data[index]
                kept += scope.data[index] != variable
            scope.size = kept
        return 0

    cdef int contract(self, int32_t variable) except -1 nogil:
        cdef Step* step = self.steps + variable
        cdef int bits = table_bits(step), low = min(bits, <int>BLOCK_BITS), index
        cdef uint64_t start = 0
        cdef const Value* if_true = self.algebra.powers
        cdef const Value* if_false = self.algebra.powers
        cdef char* sums
        if self.algebra.weights != NULL:
            if_true, if_false = self.algebra.weights + 2 * variable, self.algebra.weights + 2 * variable + 1
        for index in range(step.scope.size):
            self.places[step.scope.data[index]] = index
        for index in range(step.inputs.size):
            self.open_reader(self.readers + index, self.steps + step.inputs.data[index], step, low)
        self.cubes.size = 0
        for index in range(step.clauses.size):
            self.forbid(step.clauses.data[index])
        step.table = <char*>allocate(&self.arena, self.entry_bytes << bits)
        while start < bit(bits):
            sums = <char*>memset(step.table + start * self.entry_bytes, 0, self.entry_bytes << low)
            self.add_block(step, sums, start, low, if_true if step.fixed > 0 else if_false)
            if not step.fixed:
                self.add_block(step, sums, start | bit(bits), low, if_true)
            start += bit(low)
        for index in range(step.inputs.size):
            self.drop_table(self.steps + step.inputs.data[index])
        return spend(&self.arena, STEP_WORK * (1 + step.inputs.size) + 8 * step.clauses.size)

    cdef void drop_table(self, Step* step) noexcept nogil:
        release(&self.arena, step.table)
        empty_pool(&self.arena, &step.pool)

    cdef void open_reader(self, Reader* reader, const Step* source, const Step* step, int low) noexcept nogil:
        cdef int index, entry
        reader.table = source.table
        memset(reader.strides, 0, step.scope.size * sizeof(int64_t))
        for index in range(table_bits(source)):
            reader.strides[self.places[source.scope.data[index]]] = bit(index)
        reader.offsets[0] = 0
        for index in range(low):
            for entry in range(1 << index):
                reader.offsets[(1 << index) + entry] = reader.offsets[entry] + <int32_t>reader.strides[index]

    cdef int forbid(self, int32_t clause) except -1 nogil:
        cdef uint64_t mask = 0, pattern = 0
        cdef Literal literal
        cdef int64_t index
        for index in range(clause_size(self.cnf, clause)):
            literal = clause_at(self.cnf, clause)[index]
            if self.steps[literal >> 1].fixed == (-1 if literal & 1 else 1):
                return 0
            if not self.steps[literal >> 1].fixed:
                mask |= bit(self.places[literal >> 1])
                pattern |= bit(self.places[literal >> 1]) if literal & 1 else 0
        push_word(&self.arena, &self.cubes, mask)
        return push_word(&self.arena, &self.cubes, pattern)

    cdef int add_block(self, Step* step, char* sums, uint64_t start, int low,
                       const Value* weight) except -1 nogil:
        """Add the products for the assignments from `start` on."""
        cdef uint8_t[BLOCK] forbidden
        cdef uint64_t last = bit(low) - 1, mask, pattern, rest
        cdef int64_t index, entry, num_varying = 0, work = 8 + self.cubes.size
        cdef Reader* reader
        cdef Reader** constant = self.arranged + step.inputs.size
        cdef Block block
        memset(forbidden, 0, last + 1)
        for index in range(0, self.cubes.size, 2):
            mask, pattern = self.cubes.data[index], self.cubes.data[index + 1]
            if (start ^ pattern) & mask & ~last == 0:
                if mask & last == 0:
                    return spend(&self.arena, work)
                for entry in range(last + 1):
                    forbidden[entry] |= <uint8_t>(entry & mask) == <uint8_t>(pattern & last)
        for index in range(step.inputs.size):
            reader = self.readers + index
            reader.block, rest = reader.table, start
            while rest:
                reader.block += reader.strides[lowest_bit(rest)] * self.entry_bytes
                rest &= rest - 1
            if reader.offsets[last]:
                self.arranged[num_varying] = reader
                num_varying += 1
            else:
                constant -= 1
                constant[0] = reader
        block = Block(last + 1, &forbidden[0], self.arranged, num_varying, step.inputs.size, weight)
        if self.holds_floats:
            add_floats(&block, <Float128*>sums)
        else:
            self.add_values(&block, <Value*>sums, &step.pool)
        return spend(&self.arena, work + (ENTRY_WORK * (num_varying + 2) << low))

    cdef int add_values(self, const Block* block, Value* sums, Pool* pool) except -1 nogil:
        cdef Algebra* algebra = &self.algebra
        cdef const Value** factors = room_for_factors(algebra, block.num_varying)
        cdef int64_t index, entry
        self.weight.value = block.weight[0]
        for index in range(block.num_varying, block.num_readers):
            multiply_by(algebra, &self.weight, <Value*>block.readers[index].block)
        for entry in range(0 if is_zero(&self.weight.value) else block.size):
            if not block.forbidden[entry]:
                for index in range(block.num_varying):
                    factors[index] = <Value*>block.readers[index].block + block.readers[index].offsets[entry]
                self.product.value = self.weight.value
                algebra.semiring.multiply(algebra, &self.product, factors, block.num_varying)
                add_to(algebra, &self.product, sums + entry)
                sums[entry] = self.product.value
                keep(&self.arena, pool, sums + entry)
        return 0


cdef inline void add_floats(const Block* block, Float128* sums) noexcept nogil:
    """`add_values` for entries that are held in place."""
    cdef Reader** readers = block.readers
    cdef const uint8_t* forbidden = block.forbidden
    cdef Float128 product, weight = as_float(block.weight)
    cdef int64_t index, entry, num_varying = block.num_varying
    for index in range(num_varying, block.num_readers):
        weight = float_product(weight, (<Float128*>readers[index].block)[0])
    for entry in range(block.size if weight.high else 0):
        if not forbidden[entry]:
            product = weight
            for index in range(num_varying):
                product = float_product(product,
                                        (<Float128*>readers[index].block)[readers[index].offsets[entry]])
            sums[entry] = float_sum(sums[entry], product)


cdef inline int table_bits(const Step* step) noexcept nogil:
    return step.scope.size - (step.fixed == 0)
