"""Time, memory and interruption: the limits of one call, and the arenas that draw on them.

All memory of the core comes from an arena and goes back when the arena's Workspace dies, so an exception can
unwind from any depth without a leak. Code that allocates or polls is declared `except -1 nogil`: the GIL is
taken only to raise, and a few times a second to let Python's signal handlers run.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t
from libc.stdlib cimport calloc, free, malloc, realloc

from cnfcount._core.base.atomic cimport atomic_add, atomic_load, atomic_replace

from cnfcount._options import DEFAULTS


cdef extern from "base/machine.h" nogil:
    double seconds "cc_seconds"()
    void prefer_huge_pages "cc_prefer_huge_pages"(void* memory, int64_t size)

cdef extern from "pythread.h" nogil:
    unsigned long PyThread_get_thread_ident()

# AddressSanitizer guards the ends of a block, but a step back from the payload lands in the block's own
# header. So the header's last word, which nothing uses, is marked as out of bounds.
cdef extern from * nogil:
    """
    #ifdef CNFCOUNT_ADDRESS_SANITIZER
    #include <sanitizer/asan_interface.h>
    #define cc_forbid(word) __asan_poison_memory_region(word, 8)
    #else
    #define cc_forbid(word) ((void)0)
    #endif
    """
    void forbid "cc_forbid"(int64_t* word)

cdef double TICK_SECONDS = 0.05


class Stopped(Exception):
    """The core gave up. The one argument is the reason: "time", "memory" or "cancelled"."""


class OutOfMemory(Stopped, MemoryError):
    """Where no Run turns it into LimitReached, as in making a Formula, it is Python's usual error."""


@cython.no_gc_clear  # a scope's parent must outlive it
cdef class Budget:
    """The limits of one call. `tick`, if set, is called on the calling thread while the core runs."""

    def __cinit__(self, time_limit=None, memory_limit=None, options=DEFAULTS):
        self.options = options
        self.limits.deadline = INFINITY if time_limit is None else seconds() + time_limit
        self.limits.memory_limit = INT64_MAX if memory_limit is None else min(memory_limit, INT64_MAX)
        self.limits.poll_interval = 1 << 16
        self.limits.calling_thread = PyThread_get_thread_ident()
        self.limits.next_tick = seconds() + TICK_SECONDS
        self.limits.budget = <void*>self

    def scope(self, memory_limit=None):
        """A budget for a part of the call. It stops whenever this one does, and its memory counts here too.

        Cancelling it, or passing its own `memory_limit`, stops only the work that draws on it.
        """
        cdef Budget inner = Budget(None, memory_limit, self.options)
        inner.parent = self
        inner.limits.parent = &self.limits
        inner.limits.poll_interval = self.limits.poll_interval
        return inner

    @property
    def memory_peak(self):
        return atomic_load(&self.limits.memory_peak)

    @property
    def memory_used(self):
        return atomic_load(&self.limits.memory_used)

    @property
    def memory_left(self):
        return room_in(&self.limits)

    def cancel(self):
        """Make every thread that draws on this budget stop at its next poll."""
        atomic_replace(&self.limits.stop, RUNNING, CANCELLED)

    def limit_memory(self, memory_limit):
        """Change the limit, while no other thread draws on this budget."""
        self.limits.memory_limit = min(memory_limit, INT64_MAX)

    def check(self):
        """Raise Stopped if the call must stop: the poll for loops written in Python."""
        check_limits(&self.limits)

    def charge(self, size):
        """Count memory that Python holds against the limit. A negative size gives it back."""
        charge(&self.limits, min(size, INT64_MAX))

    def inject_fault(self, allocation=0, poll=0, poll_interval=0):
        """Fail the given allocation or poll, counted from 1. By default, poll at every chance."""
        self.limits.allocations_to_fault = allocation
        self.limits.polls_to_fault = poll
        if poll:
            self.limits.poll_interval = poll_interval

    @property
    def steps_to_fault(self):
        """The allocations or polls still to come, up to and with the one that is to fail."""
        return max(atomic_load(&self.limits.allocations_to_fault), atomic_load(&self.limits.polls_to_fault))


@cython.no_gc_clear  # the budget must outlive the arena, or memory freed from a cycle would stay charged
cdef class Workspace:
    """Owns an arena. Subclass it, or hold one, for as long as the arena's memory is in use."""

    def __init__(self, Budget budget not None):
        self.budget = budget
        self.arena.limits = &budget.limits

    def __dealloc__(self):
        release_all(&self.arena)

    @property
    def work(self):
        return self.arena.work


cdef int raise_stopped(int64_t reason) except -1 with gil:
    if reason == OUT_OF_MEMORY:
        raise OutOfMemory("memory")
    raise Stopped("time" if reason == OUT_OF_TIME else "cancelled")


cdef int run_tick(Limits* limits) except -1 with gil:
    PyErr_CheckSignals()
    tick = (<Budget>limits.budget).tick
    if tick is not None:
        tick()
    return 0


cdef inline bint fault_is_due(int64_t* countdown) noexcept nogil:
    return atomic_load(countdown) > 0 and atomic_add(countdown, -1) == 1


cdef int check_limits(Limits* limits) except -1 nogil:
    while limits.parent != NULL:
        if atomic_load(&limits.stop) != RUNNING:
            raise_stopped(CANCELLED)
        limits = limits.parent
    cdef double now = seconds()
    if now >= limits.deadline or fault_is_due(&limits.polls_to_fault):
        atomic_replace(&limits.stop, RUNNING, OUT_OF_TIME)
    if atomic_load(&limits.stop) != RUNNING:
        raise_stopped(atomic_load(&limits.stop))
    if PyThread_get_thread_ident() == limits.calling_thread and now >= limits.next_tick:
        limits.next_tick = now + TICK_SECONDS
        run_tick(limits)
    return 0


cdef int poll(Arena* arena) except -1 nogil:
    arena.next_poll = arena.work + arena.limits.poll_interval
    return check_limits(arena.limits)


cdef int64_t room_in(Limits* limits) noexcept nogil:
    cdef int64_t room = limits.memory_limit - atomic_load(&limits.memory_used)
    return room if limits.parent == NULL else min(room, room_in(limits.parent))


cdef void add_memory(Limits* limits, int64_t size) noexcept nogil:
    cdef int64_t used, peak
    while limits != NULL:
        used = atomic_add(&limits.memory_used, size) + size
        peak = atomic_load(&limits.memory_peak)
        while used > peak and not atomic_replace(&limits.memory_peak, peak, used):
            peak = atomic_load(&limits.memory_peak)
        limits = limits.parent


cdef int charge(Limits* limits, int64_t size) except -1 nogil:
    cdef Limits* call = limits
    while call.parent != NULL:
        call = call.parent
    if size > 0 and (size > room_in(limits) or fault_is_due(&call.allocations_to_fault)):
        raise_stopped(OUT_OF_MEMORY)
    add_memory(limits, size)
    return 0


cdef void* adopt(Arena* arena, Block* block, int64_t size) except NULL nogil:
    """Chain a fresh block, whose size is already charged, and return its payload."""
    if block == NULL:
        charge(arena.limits, -size)
        raise_stopped(OUT_OF_MEMORY)
    prefer_huge_pages(block, size)
    forbid(&block.padding)
    block.size = size
    block.previous = NULL
    block.next = arena.blocks
    if arena.blocks != NULL:
        arena.blocks.previous = block
    arena.blocks = block
    return block + 1


cdef void* allocate(Arena* arena, int64_t size) except NULL nogil:
    size += sizeof(Block)
    charge(arena.limits, size)
    return adopt(arena, <Block*>malloc(size), size)


cdef void* allocate_zeros(Arena* arena, int64_t size) except NULL nogil:
    size += sizeof(Block)
    charge(arena.limits, size)
    return adopt(arena, <Block*>calloc(1, size), size)


cdef void* reallocate(Arena* arena, void* memory, int64_t size) except NULL nogil:
    """Resize memory, which may be NULL. On failure the old memory stays valid."""
    if memory == NULL:
        return allocate(arena, size)
    cdef Block* block = <Block*>memory - 1
    size += sizeof(Block)
    cdef int64_t growth = size - block.size
    charge(arena.limits, growth)
    block = <Block*>realloc(block, size)
    if block == NULL:
        charge(arena.limits, -growth)
        raise_stopped(OUT_OF_MEMORY)
    prefer_huge_pages(block, size)
    forbid(&block.padding)
    block.size = size
    if block.previous == NULL:
        arena.blocks = block
    else:
        block.previous.next = block
    if block.next != NULL:
        block.next.previous = block
    return block + 1


cdef void release(Arena* arena, void* memory) noexcept nogil:
    if memory == NULL:
        return
    cdef Block* block = <Block*>memory - 1
    if block.previous == NULL:
        arena.blocks = block.next
    else:
        block.previous.next = block.next
    if block.next != NULL:
        block.next.previous = block.previous
    add_memory(arena.limits, -block.size)
    free(block)


cdef void release_all(Arena* arena) noexcept nogil:
    while arena.blocks != NULL:
        release(arena, arena.blocks + 1)


cdef int64_t memory_left(Arena* arena) noexcept nogil:
    return room_in(arena.limits)


cdef double option(Arena* arena, const char* name) except? -1 nogil:
    """A row of the options table. It takes the GIL, so read it when an object is set up, not in a loop."""
    with gil:
        return getattr((<Budget>arena.limits.budget).options, name.decode())
