from libc.stdint cimport int32_t, int64_t, uint64_t

from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Ints, Words
from cnfcount._core.decompose.incidence cimport Incidence
from cnfcount._core.formula.clauses cimport Cnf, Literal
from cnfcount._core.topdown.keys cimport ItemSet


cdef struct Cell:
    uint64_t alive  # unassigned variables and unsatisfied clauses
    uint64_t main  # during a split: items known to be in the main component


cdef struct Items:
    int64_t index
    uint64_t word


cdef struct Splitter:
    Arena* arena
    int32_t num_vars
    int64_t large_search  # the option `split_patience`
    Incidence incidence
    Cell* cells  # by word
    Items* dead  # what has been taken out of `alive`, oldest first
    int64_t num_dead
    Items* queue  # what a split has reached
    Words stack  # the components of every open branch
    ItemSet rest  # the component being split, less what has come off it
    ItemSet piece
    uint64_t* seeds  # by word: items that have lost a neighbour
    int32_t* seed_words
    int64_t num_seed_words

    # What a split leaves besides the components on the stack.
    Ints assigned  # the component's literals that have become true
    Ints unconstrained  # its variables that are in no clause any more
    int64_t num_pieces


cdef int open_splitter(Splitter* splitter, Arena* arena, const Cnf* cnf) except -1 nogil
cdef int reset_splitter(Splitter* splitter) except -1 nogil
cdef int split(Splitter* splitter, int64_t offset, const Literal* trail, int64_t count) except -1 nogil


cdef inline void revive(Splitter* splitter, int64_t num_dead) noexcept nogil:
    """Undo splits, back to when so many entries were dead."""
    cdef int64_t place
    for place in range(num_dead, splitter.num_dead):
        splitter.cells[splitter.dead[place].index].alive |= splitter.dead[place].word
    splitter.num_dead = num_dead
