"""The clause store that every kernel reads. Once handed to Python it never changes, so threads share it.

A store is *normal* when each clause has its literals in ascending order, none twice, and is no tautology.
Kernels take normal stores; the empty clause and repeated clauses may occur in them.
"""

from collections.abc import Iterable, Mapping

from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.number cimport PyNumber_Index
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from cnfcount._core.base.budget cimport Arena, Budget, Workspace, spend
from cnfcount._core.base.sorting cimport sort_ints
from cnfcount._core.base.vectors cimport reserve_ints, reserve_words

VARIABLE_LIMIT = MAX_VARIABLES


cdef class Clauses(Workspace):
    """A list of clauses over the variables 1 .. num_vars."""

    def __init__(self, Budget budget, int32_t num_vars=0):
        Workspace.__init__(self, budget)
        open_cnf(&self.arena, &self.cnf, num_vars)

    @staticmethod
    def from_lists(Budget budget, rows, int32_t num_vars=0):
        """Store iterables of DIMACS literals as they are. `num_vars` grows to cover them."""
        cdef Clauses result = Clauses(budget, num_vars)
        cdef Literal literal
        for row in rows:
            if type(row) is not list and type(row) is not tuple:
                check_row(row, result.cnf.num_clauses)
            for item in row:
                literal = checked_literal(item, result.cnf.num_clauses)
                result.cnf.num_vars = max(result.cnf.num_vars, variable_of(literal))
                push_literal(&result.arena, &result.cnf, literal)
                spend(&result.arena, 4)
            end_clause(&result.arena, &result.cnf)
        return result

    @staticmethod
    def join(Budget budget, parts):
        """The normal store that holds the clauses of all the given stores."""
        cdef Clauses result = Clauses(budget)
        cdef Clauses part
        for part in parts:
            with nogil:
                normalize_into(&result.arena, &result.cnf, &part.cnf)
        return result

    @property
    def num_vars(self):
        return self.cnf.num_vars

    @property
    def num_literals(self):
        return self.cnf.literals.size

    def __len__(self):
        return self.cnf.num_clauses

    def trimmed(self):
        """A copy that holds nothing but the clauses, for a store whose arena has served as scratch."""
        cdef Clauses result = Clauses(self.budget, self.cnf.num_vars)
        reserve_ints(&result.arena, &result.cnf.literals, self.cnf.literals.size + 1)
        reserve_words(&result.arena, &result.cnf.starts, self.cnf.starts.size)
        if self.cnf.literals.size:
            memcpy(result.cnf.literals.data, self.cnf.literals.data, self.cnf.literals.size * sizeof(Literal))
        memcpy(result.cnf.starts.data, self.cnf.starts.data, self.cnf.starts.size * sizeof(int64_t))
        result.cnf.literals.size, result.cnf.starts.size = self.cnf.literals.size, self.cnf.starts.size
        result.cnf.num_clauses = self.cnf.num_clauses
        result.arena.work = self.arena.work
        return result

    def to_lists(self):
        """The clauses as lists of DIMACS literals."""
        cdef int64_t clause, index
        return [[to_dimacs(clause_at(&self.cnf, clause)[index])
                 for index in range(clause_size(&self.cnf, clause))]
                for clause in range(self.cnf.num_clauses)]


cdef int check_row(object row, int64_t clause) except -1:
    """A line of bytes and a mapping to truth values both iterate as integers, which are not the literals."""
    if not isinstance(row, Iterable) or isinstance(row, (bytes, bytearray, Mapping)):
        raise TypeError(f"clause {clause} must be a list of literals, not {type(row).__name__}")
    return 0


cdef inline Literal checked_literal(object item, int64_t clause) except -1:
    if type(item) is not int:
        if isinstance(item, bool) or not hasattr(item, "__index__"):
            raise TypeError(f"clause {clause} holds {item!r}: a literal must be an integer")
        item = PyNumber_Index(item)
    cdef int overflow = 0
    cdef int64_t value = PyLong_AsLongLongAndOverflow(item, &overflow)  # a `try` is slow in the stable ABI
    if overflow:
        value = MAX_VARIABLES + 1
    if value == 0:
        raise ValueError(f"clause {clause} holds 0, which is not a literal")
    if not -<int64_t>MAX_VARIABLES <= value <= <int64_t>MAX_VARIABLES:
        raise ValueError(f"clause {clause} holds a variable above the limit of {VARIABLE_LIMIT:,}")
    return from_dimacs(<int32_t>value)


cdef int normalize_into(Arena* arena, Cnf* target, const Cnf* source) except -1 nogil:
    """Append the normal form of every clause of `source`."""
    cdef int64_t clause, index, size, kept
    cdef Literal* literals
    target.num_vars = max(target.num_vars, source.num_vars)
    reserve_ints(arena, &target.literals, target.literals.size + source.literals.size)
    reserve_words(arena, &target.starts, target.starts.size + source.num_clauses)
    for clause in range(source.num_clauses):
        size = clause_size(source, clause)
        spend(arena, 2 * size + 1)
        literals = target.literals.data + target.literals.size
        for index in range(size):
            literals[index] = clause_at(source, clause)[index]
        sort_ints(arena, literals, size)
        kept = min(size, 1)
        for index in range(1, size):
            if literals[index] == literals[kept - 1] ^ 1:
                break
            if literals[index] != literals[kept - 1]:
                literals[kept] = literals[index]
                kept += 1
        else:
            target.literals.size += kept
            end_clause(arena, target)
    return 0
