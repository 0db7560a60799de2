"""Dynamic programming over a narrow decomposition, for weighted counts in floating point.

From the last variable to the first, a *step* multiplies the clauses and tables that end in that variable, and
sums it out into a new table. An entry costs a few nanoseconds, against a microsecond for a decision of the
search, but nothing is pruned: this wins where few clauses propagate. Its work is known before it starts.

Tables that are too large are *sliced*, as tensor networks are: some variables are fixed, and all steps are
repeated for each of their assignments.
"""

from libc.math cimport INFINITY, ldexp
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from cnfcount._core.algebra.values cimport FLOATING, Value
from cnfcount._core.algebra.wide cimport WIDE_WORDS, Wide, power_of_two, wide_product, wide_sum
from cnfcount._core.base.bits cimport bit, lowest_bit
from cnfcount._core.base.budget cimport allocate, allocate_zeros, release, spend
from cnfcount._core.base.lists cimport List, Slab, push_item
from cnfcount._core.base.sorting cimport sort_ints
from cnfcount._core.base.vectors cimport Ints, Words, push_int, push_word, zeroed_ints
from cnfcount._core.decompose.evaluator cimport Evaluator
from cnfcount._core.decompose.incidence cimport renumber
from cnfcount._core.formula.clauses cimport Clauses, Cnf, Literal, clause_at, clause_size
from cnfcount._core.formula.roles cimport WEIGHTED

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
    Wide* table  # bit i of an index is the value of scope[i]
    int8_t fixed  # 0, or for a sliced variable 1 while it is true and -1 while it is false


# An input, as the current step reads it.
cdef struct Reader:
    const Wide* table
    const Wide* block
    int64_t[LARGEST_SCOPE] strides  # by place in the step's scope
    int32_t[BLOCK] offsets  # by entry of a block


cdef class Contractor(Evaluator):
    """Construct it as an Evaluator with floating-point weights and no hidden variable; `plan`, then `run`."""

    cdef const Cnf* cnf
    cdef Step* steps  # by variable; step 0 multiplies the constants
    cdef Slab slab
    cdef Ints sliced
    cdef int32_t* places  # by variable: its place in the current scope
    cdef Reader* readers
    cdef Reader** varying  # the readers whose entries differ within a block
    cdef Words cubes  # the assignments that the step's clauses forbid: a mask and a pattern for each

    def plan(self, Clauses clauses not None, double most_bytes, int64_t least_slices=1):
        """The work of running all slices, which may be infinite. It makes `least_slices` if that is cheap."""
        cdef double work = INFINITY
        if self.algebra.arithmetic != FLOATING:
            raise ValueError("tables hold floating-point numbers")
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
        cdef Wide total = Wide(0, 0, 0)
        cdef Value value = Value(<uint64_t*>&total, 0, WIDE_WORDS, False)
        cdef uint64_t assignment
        cdef int32_t variable, index, most_inputs = 0
        with nogil:
            for variable in range(self.num_vars + 1):
                most_inputs = max(most_inputs, self.steps[variable].inputs.size)
            self.readers = <Reader*>allocate(&self.arena, most_inputs * sizeof(Reader))
            self.varying = <Reader**>allocate(&self.arena, most_inputs * sizeof(Reader*))
            for assignment in range(first, end):
                for index in range(self.sliced.size):
                    self.steps[self.sliced.data[index]].fixed = 1 if assignment & bit(index) else -1
                for variable in range(self.num_vars, -1, -1):
                    self.contract(variable)
                total = wide_sum(total, self.steps[0].table[0])
                release(&self.arena, self.steps[0].table)
            self.conclude(&value)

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
                held += ldexp(sizeof(Wide), table_bits(step))
                peak = max(peak, held + step.inputs.size * sizeof(Reader))
                for index in range(step.inputs.size):
                    held -= ldexp(sizeof(Wide), table_bits(self.steps + step.inputs.data[index]))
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
        cdef Wide[2] weights  # of the variable being true, and false
        for index in range(2):
            weights[index] = power_of_two(0)
            if variable and self.algebra.roles[variable] == WEIGHTED:
                weights[index] = self.algebra.wide_weights[3 * variable + index]
        for index in range(step.scope.size):
            self.places[step.scope.data[index]] = index
        for index in range(step.inputs.size):
            self.open_reader(self.readers + index, self.steps + step.inputs.data[index], step, low)
        self.cubes.size = 0
        for index in range(step.clauses.size):
            self.forbid(step.clauses.data[index])
        step.table = <Wide*>allocate(&self.arena, sizeof(Wide) << bits)
        while start < bit(bits):
            memset(step.table + start, 0, sizeof(Wide) << low)
            self.add_block(step, step.table + start, start, low, weights[step.fixed <= 0])
            if not step.fixed:
                self.add_block(step, step.table + start, start | bit(bits), low, weights[0])
            start += bit(low)
        for index in range(step.inputs.size):
            release(&self.arena, self.steps[step.inputs.data[index]].table)
        return spend(&self.arena, STEP_WORK * (1 + step.inputs.size) + 8 * step.clauses.size)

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

    cdef int add_block(self, const Step* step, Wide* sums, uint64_t start, int low,
                       Wide weight) except -1 nogil:
        """Add the products for the assignments from `start` on."""
        cdef uint8_t[BLOCK] forbidden
        cdef uint64_t last = bit(low) - 1, mask, pattern, rest
        cdef int64_t index, entry, num_varying = 0, work = 8 + self.cubes.size
        cdef Reader** varying = self.varying
        cdef Reader* reader
        cdef Wide product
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
                reader.block += reader.strides[lowest_bit(rest)]
                rest &= rest - 1
            if reader.offsets[last]:
                varying[num_varying] = reader
                num_varying += 1
            else:
                weight = wide_product(weight, reader.block[0])
        for entry in range(last + 1 if weight.high else 0):
            if not forbidden[entry]:
                product = weight
                for index in range(num_varying):
                    product = wide_product(product, varying[index].block[varying[index].offsets[entry]])
                sums[entry] = wide_sum(sums[entry], product)
        return spend(&self.arena, work + (ENTRY_WORK * (num_varying + 2) << low))


cdef inline int table_bits(const Step* step) noexcept nogil:
    return step.scope.size - (step.fixed == 0)
