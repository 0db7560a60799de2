"""Inclusion and exclusion over the sets of clauses that do not conflict.

The source is theorem 2.1 of Camerani's "The Long, the Short and the Random".

The assignments that falsify every clause of such a set number 2^(n - its variables), so the count is the sum
of these terms, negative for the sets of odd size. The sets form a tree: a set's candidates are the later
clauses that could join it. The terms of a subtree add up to the signed number of assignments that falsify the
set and satisfy its candidates. That lies between 0 and the set's own term, which bounds the count when the
tree is cut at a depth (Bonferroni); and it is 0 if a candidate lies within the set's literals, so such a
subtree is skipped.

Long lists of candidates are filtered here, in memory linear in the formula. A short one becomes a block
(blocks.pxd), whose terms are added up in plain_terms.pxd or weighted_terms.pxd.
"""

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from cnfcount._core.base.bits cimport highest_bit, lowest_bit, popcount, words_for
from cnfcount._core.base.budget cimport Arena, Budget, Workspace, allocate_zeros, option, spend
from cnfcount._core.base.gamma cimport log_gamma
from cnfcount._core.base.random cimport Stream, open_stream, random_below
from cnfcount._core.base.vectors cimport Words, reserve, reserve_words, zeroed_words
from cnfcount._core.formula.clauses cimport Clauses
from cnfcount._core.lanes.blocks cimport Candidates, open_block
from cnfcount._core.lanes.plain_terms cimport Terms, count_extensions, queued_work
from cnfcount._core.lanes.sparse cimport (
    Piece, SparseCnf, Union, add_clause, keep_compatible, pack_sparse, remove_clause,
)
from cnfcount._core.lanes.tasks cimport Ticket, claim
from cnfcount._core.lanes.weighted_terms cimport (
    Chances, Term, WeightedTerms, credit, difference, fill_tables, times_chance, weigh_extensions,
    weighted_work,
)


cdef enum:
    PROBED_DEPTH = 100  # a set of this size has more subsets than any count could visit


# A set on the path. Its candidates not yet tried are lists[next : end], and the one before them is its child.
cdef struct Level:
    int64_t next
    int64_t end
    Term term  # with weights: the set's own
    Term total  # with weights: the term, less the totals of the children so far


cdef Term term_of(number) except *:
    return Term(number & 0xffffffffffffffff, number >> 64)


cdef object number_of(Term term):
    return <object>term.high << 64 | <object>term.low


cdef Term* term_for_each_literal(Arena* arena, const SparseCnf* cnf) except NULL:
    return <Term*>allocate_zeros(arena, 128 * cnf.num_words * sizeof(Term))


cdef class Job(Workspace):
    """A normal clause store as masks, or an even sample of its clauses that serves only for a forecast."""

    cdef SparseCnf cnf
    cdef Chances chances  # zeroed unless the terms are weighted
    cdef bint by_literal
    cdef int64_t all_clauses
    cdef int64_t block_clauses
    cdef int64_t next_task  # accessed atomically
    cdef int64_t task_depth  # the sets of this size are the tasks; 0 for one thread

    def __init__(self, Budget budget, Clauses clauses not None, bint sample=False):
        Workspace.__init__(self, budget)
        self.all_clauses = clauses.cnf.num_clauses
        self.block_clauses = <int64_t>option(&self.arena, "monotone_block_clauses")
        cdef int64_t limit = <int64_t>option(&self.arena, "monotone_probed_clauses") if sample else INT64_MAX
        with nogil:
            pack_sparse(&self.arena, &self.cnf, &clauses.cnf, limit)

    @property
    def num_vars(self):
        """How many variables occur."""
        return self.cnf.num_vars

    @property
    def num_literals(self):
        cdef int64_t index, total = 0
        for index in range(self.cnf.starts[self.cnf.num_clauses]):
            total += popcount(self.cnf.pieces[index].literals[0] | self.cnf.pieces[index].literals[1])
        return total

    def variables(self):
        """Those that occur, in ascending order."""
        cdef int64_t variable
        return [variable for variable in range(64 * self.cnf.num_words)
                if self.cnf.occurring[variable >> 6] >> (variable & 63) & 1]

    def weigh(self, variables, chances, certain, one, moduli, bint by_literal):
        """Give the next passes weights, as the numbers of weighted_terms.pxd.

        `chances` has two for each variable: that it is false, and that it is true.
        """
        cdef int64_t variable
        if self.chances.of_false == NULL:
            self.chances.of_false = term_for_each_literal(&self.arena, &self.cnf)
        for variable, (false, true) in zip(variables, chances):
            if not 0 < variable < 64 * self.cnf.num_words:
                raise ValueError(f"the formula has no variable {variable}")
            self.chances.of_false[2 * variable] = term_of(false)
            self.chances.of_false[2 * variable + 1] = term_of(true)
        self.chances.certain = term_of(certain)
        self.chances.one = term_of(one)
        self.chances.moduli = term_of(moduli)
        if moduli:
            self.chances.inverses = Term(pow(<object>self.chances.moduli.low, -1, <object>1 << 64),
                                         pow(<object>self.chances.moduli.high, -1, <object>1 << 64))
        self.by_literal = by_literal

    def divide(self, int64_t depth):
        """Start a pass in which the sets of `depth` clauses are the tasks."""
        self.next_task = 0
        self.task_depth = depth

    def forecast(self, bint weighted=False):
        """About how many sets there are of 1, 2, ... clauses, and the work for those of each size."""
        cdef double[PROBED_DEPTH] sets
        cdef int64_t probes = 0, most_probes = <int64_t>option(&self.arena, "monotone_probes")
        cdef int64_t until = self.arena.work + <int64_t>option(&self.arena, "monotone_probe_work")
        cdef uint64_t* candidates = zeroed_words(&self.arena, self.cnf.num_clauses)
        cdef Union chosen = Union(zeroed_words(&self.arena, 2 * self.cnf.num_words), 0, Words(NULL, 0, 0))
        cdef Stream stream
        cdef int depth
        for depth in range(PROBED_DEPTH):
            sets[depth] = 0
        open_stream(&stream, 0, 0)
        with nogil:
            while probes < most_probes and self.arena.work < until:
                self.probe(&stream, &chosen, candidates, sets)
                probes += 1
        counts = [sets[depth] / probes for depth in range(PROBED_DEPTH) if sets[depth] > 0]
        return counts, self.work_by_size(counts, weighted)

    cdef list work_by_size(self, list counts, bint weighted):
        cdef int64_t clauses = max(self.cnf.num_clauses, 1), variable_words = words_for(self.cnf.num_vars)
        cdef int64_t clause_words = words_for(min(self.all_clauses, self.block_clauses))
        cdef double pieces = <double>self.cnf.starts[self.cnf.num_clauses] / clauses
        cdef double width = self.num_literals / <double>clauses
        cdef double row_work = 6 * pieces + (4 + clause_words / 2.0 + 8 * weighted) * width
        cdef double count, each, parents = 1, siblings = 0, choices
        work = []
        for count in counts:
            # `choices` clauses could join a parent, whose candidates are the later ones among them.
            choices = (len(work) + 1) * count / parents
            each = queued_work(min(variable_words, words_for(<int64_t>(min(choices, 64) * width))))
            if weighted:
                each = weighted_work(8, clause_words + variable_words, <int64_t>(8 * width)) / 8.0
            if not work or siblings > self.block_clauses:  # the parent opens a block
                each += row_work
            elif siblings > 64 * len(work) and not weighted:  # the parent's rows are squeezed
                each += 2 + clause_words + variable_words
            if work and siblings > self.block_clauses:  # the parent's candidates are filtered from a list
                each += (1 + pieces) * siblings / choices * (1 - (self.block_clauses / siblings) ** 2)
            work.append(each * count)
            parents, siblings = count, choices
        return work

    cdef int probe(self, Stream* stream, Union* chosen, uint64_t* candidates, double* sets) except -1 nogil:
        """Knuth's estimator: grow a random set and multiply the choices. d clauses come in d! orders."""
        cdef int64_t[PROBED_DEPTH] path
        cdef int64_t index, covered, before, count = self.cnf.num_clauses
        cdef double weight = 1, choices = self.all_clauses, survival = 1
        cdef bint sampled = self.all_clauses > count
        cdef int depth, added = 0
        for index in range(count):
            candidates[index] = index
        for depth in range(PROBED_DEPTH):
            weight *= choices / (depth + 1)
            sets[depth] += weight
            if sampled and count < 8:  # too few are left to measure, so the last rate stands
                choices *= survival
            elif count > 0:
                index = random_below(stream, count)
                path[added] = candidates[index]
                candidates[index] = candidates[count - 1]
                add_clause(&self.arena, chosen, &self.cnf, path[added])
                added += 1
                before = count
                count = keep_compatible(&self.arena, chosen, &self.cnf, candidates, count - 1, candidates,
                                        &covered)
                survival = (count + 0.5 * sampled) / before
                # The set's subtree cancels unless the clauses that it covers all come before its last.
                weight *= (depth + 1) / (depth + 1 + covered * choices / before)
                choices *= survival
            if choices == 0 or not 1e-3 < weight < 1e30:
                break
        for depth in range(added - 1, -1, -1):
            remove_clause(chosen, &self.cnf, path[depth])
        return 0


cdef class Worker(Workspace):
    """One thread's part of one pass. Exactly one worker `leads`: it counts the sets above the tasks."""

    cdef Job job
    cdef bint leads
    cdef bint is_weighted
    cdef int64_t least_in_block
    cdef Terms terms
    cdef WeightedTerms weighted
    cdef Union chosen
    cdef Candidates block
    cdef Words lists
    cdef Level* levels
    cdef int64_t level_capacity
    cdef char[128] padding  # keeps the next worker's counter of work off this one's cache lines

    def __init__(self, Job job not None, bint leads, int64_t depth_limit=INT64_MAX):
        Workspace.__init__(self, job.budget)
        self.is_weighted = job.chances.of_false != NULL
        if depth_limit < 1 or (self.is_weighted and depth_limit != INT64_MAX):
            raise ValueError("a depth limit must be positive, and is for terms without weights")
        self.job = job
        self.leads = leads
        self.least_in_block = <int64_t>option(&self.arena, "monotone_least_in_block")
        self.terms.depth_limit = depth_limit
        self.terms.least_queued = <int64_t>option(&self.arena, "monotone_least_queued")
        self.terms.batch = <int64_t>option(&self.arena, "monotone_batch")
        self.terms.narrowing = <int64_t>option(&self.arena, "monotone_narrowing")
        self.terms.odd = 2 << highest_bit(job.cnf.num_vars | 1)
        self.terms.sets = <int64_t*>zeroed_words(&self.arena, self.terms.odd + job.cnf.num_vars + 1)
        self.terms.cut_sets = <int64_t*>zeroed_words(&self.arena, job.cnf.num_vars + 1)
        self.weighted.chances = job.chances
        if job.by_literal:
            self.weighted.by_literal = term_for_each_literal(&self.arena, &job.cnf)
        self.chosen.literals = zeroed_words(&self.arena, 2 * job.cnf.num_words)
        self.block.numbering = zeroed_words(&self.arena, 2 * job.cnf.num_words)

    @property
    def sets(self):
        """How many were counted so far."""
        cdef int64_t size, total = self.weighted.sets
        for size in range(self.job.cnf.num_vars + 1):
            total += self.terms.sets[size] + self.terms.sets[self.terms.odd + size]
        return total

    def run(self, int64_t work_limit=INT64_MAX):
        """Add up the terms, once. Returns False at the work limit."""
        cdef bint finished
        with nogil:
            finished = self.walk(work_limit)
        return finished

    def sums(self):
        """The sum of the terms, and the most that cut subtrees change it, over the variables that occur."""
        total = self.sum_of(self.terms.sets) - self.sum_of(self.terms.sets + self.terms.odd)
        return total, self.sum_of(self.terms.cut_sets)

    def weighted_sums(self, variables):
        """The sum of all terms, and then for each variable those of the sets that make it false and true."""
        cdef int64_t variable
        if self.levels == NULL or (variables and self.weighted.by_literal == NULL):
            raise ValueError("no pass has made these sums")
        sums = [number_of(self.levels[0].total)]
        for variable in variables:
            if not 0 < variable < 64 * self.job.cnf.num_words:
                raise ValueError(f"the formula has no variable {variable}")
            sums.append(number_of(self.weighted.by_literal[2 * variable]))
            sums.append(number_of(self.weighted.by_literal[2 * variable + 1]))
        return sums

    cdef object sum_of(self, const int64_t* sets):
        cdef int64_t size, last = 0
        total = 0
        for size in range(self.job.cnf.num_vars + 1):
            if sets[size]:
                total = (total << <object>(size - last)) + sets[size]
                last = size
                spend(&self.arena, 10 + size // 32)
        return total << <object>(self.job.cnf.num_vars - last)

    cdef int enter(self, int64_t depth, int64_t first, int64_t end) except -1 nogil:
        """Count the set in `chosen`, and give it a level with its candidates among lists[first : end]."""
        cdef int64_t count = 0, covered = 0
        reserve(&self.arena, &self.levels, &self.level_capacity, depth + 1, sizeof(Level))
        cdef Level* level = self.levels + depth
        level.term = self.levels[depth - 1].term if depth else self.weighted.chances.one
        level.total = Term(0, 0)
        if self.is_weighted and depth:
            self.visit_new_literals(depth, False)
        if depth < self.terms.depth_limit:
            reserve_words(&self.arena, &self.lists, 2 * end - first + 1)
            count = keep_compatible(&self.arena, &self.chosen, &self.job.cnf, self.lists.data + first,
                                    end - first, self.lists.data + end, &covered)
        if covered:
            count = 0
        elif self.leads or depth >= self.job.task_depth:
            level.total = level.term
            self.terms.sets[(depth & 1) * self.terms.odd + self.chosen.size] += 1
            self.terms.cut_sets[self.chosen.size] += depth == self.terms.depth_limit and first < end
        level.next, level.end = end, end + count
        return 0

    cdef int leave(self, int64_t depth) except -1 nogil:
        """Go back from a finished set to its parent."""
        cdef Level* parent = self.levels + depth - 1
        if self.weighted.by_literal != NULL:
            self.visit_new_literals(depth, True)
        parent.total = difference(&self.weighted.chances, parent.total, self.levels[depth].total)
        remove_clause(&self.chosen, &self.job.cnf, self.lists.data[parent.next - 1])
        return 0

    cdef int visit_new_literals(self, int64_t depth, bint finished) except -1 nogil:
        """Multiply a set's term by the literals that it added or, once it is finished, credit them."""
        cdef const SparseCnf* cnf = &self.job.cnf
        cdef const Chances* chances = &self.weighted.chances
        cdef Level* level = self.levels + depth
        cdef int64_t index, literal, clause = self.lists.data[self.levels[depth - 1].next - 1]
        cdef const Piece* piece
        cdef uint64_t members
        for index in range(cnf.starts[clause], cnf.starts[clause + 1]):
            piece = cnf.pieces + index
            members = self.chosen.trail.data[self.chosen.trail.size + index - cnf.starts[clause + 1]]
            spend(&self.arena, 2 + 2 * popcount(members))
            while members:
                literal = 2 * (64 * piece.word + lowest_bit(members))
                literal += (piece.literals[1] & members & -members) != 0
                members &= members - 1
                if finished:
                    credit(&self.weighted, literal, level.total, depth)
                else:
                    level.term = times_chance(chances, level.term, chances.of_false[literal])
        return 0

    cdef bint block_pays(self, int64_t depth, int64_t count) noexcept nogil:
        """Above the tasks the children must stay apart, and just above the limit they need no candidates."""
        if depth < self.job.task_depth or depth + 1 >= self.terms.depth_limit:
            return False
        return self.least_in_block <= count <= self.job.block_clauses

    cdef int finish_in_block(self, int64_t depth) except -1 nogil:
        """Add up the subtrees of all the candidates that a set has left."""
        cdef Level* level = self.levels + depth
        cdef Candidates* block = &self.block
        cdef int64_t count = level.end - level.next
        open_block(&self.arena, block, &self.job.cnf, &self.chosen, self.lists.data + level.next, count)
        level.next = level.end
        if self.is_weighted:
            fill_tables(&self.arena, block, &self.weighted, count)
            return weigh_extensions(&self.arena, block, &self.weighted, block.path.data, count, depth,
                                    &level.total, level.term)
        return count_extensions(&self.arena, block, &self.terms, block.path.data, count, depth,
                                self.chosen.size)

    cdef int walk(self, int64_t work_limit) except -1 nogil:
        cdef const SparseCnf* cnf = &self.job.cnf
        cdef Ticket ticket = Ticket(0, 0)
        cdef int64_t clause, count, depth = 0
        cdef Level* level
        self.terms.work_limit = work_limit
        reserve_words(&self.arena, &self.lists, cnf.num_clauses + 1)
        for clause in range(cnf.num_clauses):
            self.lists.data[clause] = clause
        self.enter(0, 0, cnf.num_clauses)
        while self.arena.work <= work_limit:
            level = self.levels + depth
            count = level.end - level.next
            if count == 0:
                if depth == 0:
                    return 1
                self.leave(depth)
                depth -= 1
            elif self.block_pays(depth, count):
                self.finish_in_block(depth)
            else:
                level.next += 1
                if depth + 1 != self.job.task_depth or claim(&self.job.next_task, &ticket):
                    add_clause(&self.arena, &self.chosen, cnf, self.lists.data[level.next - 1])
                    depth += 1
                    self.enter(depth, level.next, level.end)
        return 0


cdef api int bench_walk(object worker) except -1 nogil:
    """For bench/native: what Worker.run does."""
    return (<Worker>worker).walk(INT64_MAX)


cdef inline double log_binomial(double top, double bottom) noexcept nogil:
    """For a real top, as the recurrence needs."""
    if top - bottom + 1 <= 0:
        return -INFINITY
    return log_gamma(top + 1) - log_gamma(bottom + 1) - log_gamma(top - bottom + 1)


def predicted_depth(Budget budget, int64_t num_vars, int64_t num_clauses, int64_t width):
    """Camerani's i_STOP: about how many clauses a random maximal set has, by his equations 7, 10 and 11."""
    cdef Workspace space = Workspace(budget)
    cdef double variables = width, tried = 1, compatible, overlap, share
    cdef int64_t shared, depth = 1
    if num_clauses == 0 or width == 0:
        return num_clauses
    cdef double log_supports = log_binomial(num_vars, width)
    cdef double one_clause = exp(-log_supports - width * log(2))  # as a share of all possible clauses
    with nogil:
        while tried < num_clauses:
            compatible = overlap = 0
            for shared in range(width + 1):
                spend(&space.arena, 50)
                share = exp(log_binomial(num_vars - variables, width - shared)
                            + log_binomial(variables, shared) - shared * log(2) - log_supports)
                compatible += share
                overlap += shared * share
            if compatible <= depth * one_clause or tried * one_clause >= 1:
                break
            tried += max((1 - tried * one_clause) / (compatible - depth * one_clause), 1.0)  # 10 and 11
            variables = min(variables + width - overlap / compatible, <double>num_vars)  # 7
            depth += 1
    return depth
