"""Very long clauses as trees of short disjunctions, for a search that is to be written down.

Each literal that satisfies a clause frees all those still open, and a circuit lists them: k^2 / 2 entries for
k literals. In a tree it frees only a few siblings on each level, and the other subtrees are shared. Each
fresh variable is the disjunction of its children, so the result has exactly one model for each model of the
clauses.
"""

from libc.stdint cimport int64_t

from cnfcount._core.base.budget cimport Arena, Budget, option, release, spend
from cnfcount._core.base.vectors cimport Ints, push_int
from cnfcount._core.formula.clauses cimport (
    Clauses, Cnf, Literal, append_clause, clause_at, clause_size, end_clause, make_literal, push_literal,
    variable_of
)
from cnfcount._core.formula.roles cimport HIDDEN, Role


def fold_long_clauses(Budget budget, Clauses clauses not None, const Role* roles, int64_t longest):
    """A normal store in which no clause has more than `longest` counted literals, or than a tree's arity.

    The fresh variables follow the others, and are functions of the counted ones.
    """
    cdef Clauses result = Clauses(budget, clauses.cnf.num_vars)
    cdef Arena* arena = &result.arena
    cdef Ints level = Ints(NULL, 0, 0)
    cdef Ints hidden = Ints(NULL, 0, 0)
    cdef int64_t clause, size, arity = <int64_t>option(arena, "fold_arity")
    cdef Literal* literals
    cdef Literal literal
    with nogil:
        for clause in range(clauses.cnf.num_clauses):
            literals, size = clause_at(&clauses.cnf, clause), clause_size(&clauses.cnf, clause)
            level.size = hidden.size = 0
            for literal in literals[:size]:
                spend(arena, 2)
                push_int(arena, &hidden if roles[variable_of(literal)] == HIDDEN else &level, literal)
            if level.size <= longest:
                append_clause(arena, &result.cnf, literals, size)
                continue
            while level.size > arity:
                fold_level(arena, &result.cnf, &level, arity)
            for literal in level.data[:level.size]:
                push_int(arena, &hidden, literal)
            append_clause(arena, &result.cnf, hidden.data, hidden.size)
    release(arena, level.data)
    release(arena, hidden.data)
    return result


cdef int fold_level(Arena* arena, Cnf* cnf, Ints* level, int64_t arity) except -1 nogil:
    """Replace each run of literals by a fresh variable."""
    cdef int64_t first = 0, parents = 0, count
    while first < level.size:
        count = min(level.size - first, arity)
        level.data[parents] = define_parent(arena, cnf, level.data + first, count)
        parents += 1
        first += count
    level.size = parents
    return 0


cdef Literal define_parent(Arena* arena, Cnf* cnf, const Literal* literals, int64_t size) except -1 nogil:
    cdef int64_t index
    cnf.num_vars += 1
    cdef Literal parent = make_literal(cnf.num_vars, False)
    for index in range(size):
        push_literal(arena, cnf, literals[index] ^ 1)
        push_literal(arena, cnf, parent)
        end_clause(arena, cnf)
    for index in range(size):
        push_literal(arena, cnf, literals[index])
    push_literal(arena, cnf, parent ^ 1)
    end_clause(arena, cnf)
    spend(arena, 4 * size)
    return parent
