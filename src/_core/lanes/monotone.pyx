"""Inclusion and exclusion over the sets of clauses that do not conflict.

The source is theorem 2.1 of Camerani's "The Long, the Short and the Random".

The assignments that falsify every clause of such a set number 2^(n - its variables), so the count is the sum
of these terms, negative for the sets of odd size. The sets form a tree: a set's candidates are the later
clauses that could join it. The terms of a subtree add up to the signed number of assignments that falsify the
set and satisfy its candidates. That lies between 0 and the set's own term, which bounds the count when the
tree is cut at a depth (Bonferroni); and it is 0 if a candidate lies within the set's literals, so such a
subtree is skipped.

Long lists of candidates are filtered here, in memory linear in the formula; blocks.pxd takes over on short
ones.
"""

from libc.math cimport INFINITY, exp, lgamma, log
from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from cnfcount._core.base.bits cimport words_for
from cnfcount._core.base.budget cimport Budget, Workspace, spend
from cnfcount._core.base.random cimport Stream, open_stream, random_below
from cnfcount._core.base.vectors cimport Words, reserve, reserve_words, zeroed_words
from cnfcount._core.formula.clauses cimport Clauses
from cnfcount._core.lanes.blocks cimport (
    BLOCK_CLAUSES, Candidates, Terms, advance_block, open_block, step_work,
)
from cnfcount._core.lanes.sparse cimport (
    SparseCnf, Union, add_clause, keep_compatible, pack_sparse, remove_clause,
)
from cnfcount._core.lanes.tasks cimport Ticket, claim


cdef enum:
    FEW_CANDIDATES = 32  # children with fewer do not repay a block of their own
    PROBED_CLAUSES = 512
    PROBED_DEPTH = 100
    MAX_PROBES = 32
    PROBE_WORK = 30000  # no further probe starts after this much


# A set on the path. Its candidates not yet tried are lists[next : end], and the one before them is its child.
cdef struct Level:
    int64_t next
    int64_t end
    int64_t last_child  # how many candidates that had


cdef class Job(Workspace):
    """A normal clause store as masks, or an even sample of its clauses that serves only for a forecast."""

    cdef SparseCnf cnf
    cdef int64_t all_clauses
    cdef int64_t next_task  # accessed atomically
    cdef int64_t task_depth  # the sets of this size are the tasks; 0 for one thread

    def __init__(self, Budget budget, Clauses clauses not None, bint sample=False):
        Workspace.__init__(self, budget)
        self.all_clauses = clauses.cnf.num_clauses
        with nogil:
            pack_sparse(&self.arena, &self.cnf, &clauses.cnf, PROBED_CLAUSES if sample else INT64_MAX)

    @property
    def num_vars(self):
        """The variables that occur."""
        return self.cnf.num_vars

    def divide(self, int64_t depth):
        """Start a pass in which the sets of `depth` clauses are the tasks."""
        self.next_task = 0
        self.task_depth = depth

    def forecast(self):
        """About how many sets there are of 1, 2, ... clauses, and the work for those of each size."""
        cdef double[PROBED_DEPTH] sets
        cdef int64_t started = self.arena.work, probes = 0
        cdef uint64_t* candidates = zeroed_words(&self.arena, self.cnf.num_clauses)
        cdef Union chosen = Union(zeroed_words(&self.arena, 2 * self.cnf.num_words), 0, Words(NULL, 0, 0))
        cdef Stream stream
        cdef int depth
        for depth in range(PROBED_DEPTH):
            sets[depth] = 0
        open_stream(&stream, 0, 0)
        with nogil:
            while probes < MAX_PROBES and self.arena.work - started < PROBE_WORK:
                self.probe(&stream, &chosen, candidates, sets)
                probes += 1
        counts = [sets[depth] / probes for depth in range(PROBED_DEPTH) if sets[depth] > 0]
        cdef double each = step_work(2, words_for(self.cnf.num_vars))
        work = [each * count for count in counts]
        # Each set with a long list of candidates filters it once for each of them.
        cdef double length, pieces = self.cnf.starts[self.cnf.num_clauses]
        pieces = 1 + pieces / max(self.cnf.num_clauses, 1)
        for depth in range(len(counts) - 1):
            length = counts[depth] / (counts[depth - 1] if depth else 1)
            if length > BLOCK_CLAUSES:
                work[depth + 1] += counts[depth] * length / 2 * pieces
        return counts, work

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
    cdef Terms terms
    cdef Union chosen
    cdef Candidates block
    cdef Words lists
    cdef Level* levels
    cdef int64_t level_capacity
    cdef char[128] padding  # keeps the next worker's counter of work off this one's cache lines

    def __init__(self, Job job not None, bint leads, int64_t depth_limit=INT64_MAX):
        Workspace.__init__(self, job.budget)
        if depth_limit < 1:
            raise ValueError("the depth limit must be positive")
        self.job = job
        self.leads = leads
        self.terms.depth_limit = depth_limit
        self.terms.signed_sets = <int64_t*>zeroed_words(&self.arena, job.cnf.num_vars + 1)
        self.terms.cut_sets = <int64_t*>zeroed_words(&self.arena, job.cnf.num_vars + 1)
        self.chosen.literals = zeroed_words(&self.arena, 2 * job.cnf.num_words)
        self.block.numbering = zeroed_words(&self.arena, 2 * job.cnf.num_words)

    @property
    def sets(self):
        return self.terms.sets

    def run(self, int64_t work_limit=INT64_MAX):
        """Add up the terms, once. Returns False at the work limit."""
        cdef bint finished
        with nogil:
            finished = self.walk(work_limit)
        return finished

    def sums(self):
        """The sum of the terms, and the most that cut subtrees change it, over the variables that occur."""
        return self.weigh(self.terms.signed_sets), self.weigh(self.terms.cut_sets)

    cdef object weigh(self, const int64_t* sets):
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
        if depth < self.terms.depth_limit:
            reserve_words(&self.arena, &self.lists, 2 * end - first + 1)
            count = keep_compatible(&self.arena, &self.chosen, &self.job.cnf, self.lists.data + first,
                                    end - first, self.lists.data + end, &covered)
        if covered:
            count = 0
        elif self.leads or depth >= self.job.task_depth:
            self.terms.sets += 1
            self.terms.signed_sets[self.chosen.size] += 1 - 2 * (depth & 1)
            self.terms.cut_sets[self.chosen.size] += depth == self.terms.depth_limit and first < end
        self.levels[depth] = Level(end, end + count, BLOCK_CLAUSES)
        if depth > 0:
            self.levels[depth - 1].last_child = count
        return 0

    cdef bint block_pays(self, int64_t depth) noexcept nogil:
        cdef Level* level = self.levels + depth
        cdef int64_t count = level.end - level.next
        if depth < self.job.task_depth or depth + 1 >= self.terms.depth_limit or count < 4:
            return False
        return count <= 64 or (count <= BLOCK_CLAUSES and level.last_child < FEW_CANDIDATES)

    cdef int walk(self, int64_t work_limit) except -1 nogil:
        cdef const SparseCnf* cnf = &self.job.cnf
        cdef Ticket ticket = Ticket(0, 0)
        cdef int64_t clause, depth = 0
        cdef Level* level
        reserve_words(&self.arena, &self.lists, cnf.num_clauses + 1)
        for clause in range(cnf.num_clauses):
            self.lists.data[clause] = clause
        self.enter(0, 0, cnf.num_clauses)
        while self.arena.work <= work_limit:
            level = self.levels + depth
            if self.block.stack.size:
                advance_block(&self.arena, &self.block, &self.terms)
            elif level.next == level.end:
                if depth == 0:
                    return 1
                depth -= 1
                remove_clause(&self.chosen, cnf, self.lists.data[self.levels[depth].next - 1])
            elif self.block_pays(depth):
                open_block(&self.arena, &self.block, cnf, &self.chosen, self.lists.data + level.next,
                           level.end - level.next, depth)
                level.next = level.end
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
    return lgamma(top + 1) - lgamma(bottom + 1) - lgamma(top - bottom + 1)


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
