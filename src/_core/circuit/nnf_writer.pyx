"""A circuit as text in d4's format.

A line `o 5 0`, `a 5 0`, `t 5 0` or `f 5 0` declares node 5 as a disjunction, a conjunction, true or false,
and `5 7 -2 3 0` is an edge from node 5 to node 7 that carries the literals -2 and 3. Nodes are numbered as
they are declared, and node 1 is the root. Its edge comes last, so a file that is cut short shows it.

Free variables are left out, since readers put them back. Only the highest variable is always mentioned,
because readers take the number of variables from it.
"""

from libc.stdint cimport int32_t, int64_t

from cnfcount._core.base.budget cimport Arena, Budget, Workspace, spend
from cnfcount._core.base.vectors cimport reserve, zeroed_ints
from cnfcount._core.circuit.graph cimport Branch, Graph, Nodes, branch_at, has_branch
from cnfcount._core.formula.clauses cimport Literal, to_dimacs, variable_of

cdef enum:
    ROOT = 1
    TRUE = 2


cdef struct Writer:
    Arena* arena
    char* text
    int64_t size
    int64_t capacity
    int64_t declared
    int32_t highest  # variable written so far


def write_nnf(Budget budget, Graph graph not None):
    cdef Workspace scratch = Workspace(budget)
    cdef Writer writer = Writer(&scratch.arena, NULL, 0, 0, 0, 0)
    with nogil:
        write_nodes(&writer, &graph.nodes)
    return writer.text[:writer.size]


cdef int write_character(Writer* writer, char character) except -1 nogil:
    reserve(writer.arena, &writer.text, &writer.capacity, writer.size + 1, 1)
    writer.text[writer.size] = character
    writer.size += 1
    return 0


cdef int write_number(Writer* writer, int64_t number) except -1 nogil:
    """The number and a space; or for 0, which ends every line, the end of the line."""
    cdef int64_t unit = 1
    if number < 0:
        write_character(writer, b"-")
        number = -number
    while unit * 10 <= number:
        unit *= 10
    while unit:
        write_character(writer, c"0" + <char>(number // unit % 10))
        unit //= 10
    write_character(writer, c" " if number else c"\n")
    return spend(writer.arena, 16)


cdef int64_t declare(Writer* writer, char kind) except -1 nogil:
    writer.declared += 1
    write_character(writer, kind)
    write_character(writer, b" ")
    write_number(writer, writer.declared)
    write_number(writer, 0)
    return writer.declared


cdef int write_edge(Writer* writer, int64_t source, int64_t target, const Literal* literals,
                    int32_t count) except -1 nogil:
    cdef int32_t index
    write_number(writer, source)
    write_number(writer, target)
    for index in range(count):
        write_number(writer, to_dimacs(literals[index]))
        writer.highest = max(writer.highest, variable_of(literals[index]))
    return write_number(writer, 0)


cdef int64_t write_children(Writer* writer, const Branch* branch, const int32_t* numbers) except -1 nogil:
    """The node of the file that stands for all children of a branch."""
    cdef int32_t index
    if branch.num_children < 2:
        return numbers[branch.children[0]] if branch.num_children else TRUE
    cdef int64_t conjunction = declare(writer, b"a")
    for index in range(branch.num_children):
        write_edge(writer, conjunction, numbers[branch.children[index]], NULL, 0)
    return conjunction


cdef int64_t mention_variable(Writer* writer, int64_t node, int32_t variable) except -1 nogil:
    """A node for `node and (variable or not variable)`."""
    cdef int64_t either = declare(writer, b"o")
    cdef Literal literal
    for literal in range(2 * variable, 2 * variable + 2):
        write_edge(writer, either, node, &literal, 1)
    return either


cdef int write_nodes(Writer* writer, const Nodes* nodes) except -1 nogil:
    cdef int32_t* numbers = zeroed_ints(writer.arena, nodes.count)
    cdef int32_t node, number
    cdef int64_t top = 0
    cdef Branch branch
    declare(writer, b"o")
    if not has_branch(nodes, 2 * (nodes.count - 1)):
        top = declare(writer, b"f")
    else:
        declare(writer, b"t")
        for node in range(nodes.count):
            top = numbers[node] = <int32_t>declare(writer, b"o")
            for number in range(2 * node, 2 * node + 2):
                if has_branch(nodes, number):
                    branch = branch_at(nodes, number)
                    write_edge(writer, top, write_children(writer, &branch, numbers), branch.literals,
                               branch.num_literals)
    if writer.highest < nodes.num_vars:
        top = mention_variable(writer, top, nodes.num_vars)
    return write_edge(writer, ROOT, top, NULL, 0)
