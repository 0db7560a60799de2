from libc.stdint cimport int64_t


cdef enum Reason:
    RUNNING = 0
    OUT_OF_TIME = 1
    OUT_OF_MEMORY = 2
    CANCELLED = 3


# What all threads of one call, or of one scope within it, share. The integer cells are accessed atomically.
cdef struct Limits:
    Limits* parent  # of a scope; NULL for the call itself, which alone has a deadline, faults and a tick
    double deadline  # on the monotonic clock
    int64_t memory_limit
    int64_t memory_used
    int64_t memory_peak
    int64_t stop  # a Reason
    int64_t poll_interval  # work between two looks at the stop flag
    int64_t allocations_to_fault  # when positive, counts down to an injected failure
    int64_t polls_to_fault  # likewise
    unsigned long calling_thread  # the only thread that runs signal handlers and the tick
    double next_tick
    void* budget  # the Budget that holds this struct


# Precedes every allocation, and chains it to the others of its arena.
cdef struct Block:
    Block* previous
    Block* next
    int64_t size
    int64_t padding  # keeps the payload on a 16-byte boundary


# The memory and the work of one thread. Only one thread at a time may use an arena.
cdef struct Arena:
    Limits* limits
    Block* blocks
    int64_t work  # in units of about one memory access; the same on every machine
    int64_t next_poll
    int64_t[12] padding  # keeps `work` off the cache lines of another thread's arena


cdef class Budget:
    cdef Limits limits
    cdef Budget parent
    cdef readonly object options
    cdef public object tick


cdef class Workspace:
    cdef Arena arena
    cdef readonly Budget budget


cdef int poll(Arena* arena) except -1 nogil
cdef void* allocate(Arena* arena, int64_t size) except NULL nogil
cdef void* allocate_zeros(Arena* arena, int64_t size) except NULL nogil
cdef void* reallocate(Arena* arena, void* memory, int64_t size) except NULL nogil
cdef void release(Arena* arena, void* memory) noexcept nogil
cdef void release_all(Arena* arena) noexcept nogil
cdef int64_t memory_left(Arena* arena) noexcept nogil
cdef double option(Arena* arena, const char* name) except? -1 nogil


cdef inline int spend(Arena* arena, int64_t work) except -1 nogil:
    """Record work done. Raises when the call must stop, so every long loop has to come by here."""
    arena.work += work
    if arena.work >= arena.next_poll:
        poll(arena)
    return 0


cdef inline void* align_to_line(void* memory) noexcept nogil:
    """The next 64-byte boundary. Allocate 64 spare bytes for it."""
    return <void*>((<size_t>memory + 63) & ~(<size_t>63))
