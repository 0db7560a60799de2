# Sharing a tree among threads without a queue.
#
# Every thread walks the top of the tree and meets the tasks below it in the same order. It enters those whose
# numbers it drew from a shared counter, and draws again only when it is free.

from libc.stdint cimport int64_t

from cnfcount._core.base.atomic cimport atomic_add


# One thread's place among the tasks. A zeroed struct is at the start.
cdef struct Ticket:
    int64_t met
    int64_t drawn  # numbered from 1


cdef inline bint claim(int64_t* counter, Ticket* ticket) noexcept nogil:
    """Whether the task just met is this thread's. The counter starts at 0."""
    ticket.met += 1
    if ticket.drawn < ticket.met:
        ticket.drawn = atomic_add(counter, 1) + 1
    return ticket.drawn == ticket.met
