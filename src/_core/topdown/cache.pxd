from libc.stdint cimport int64_t, uint64_t

from cnfcount._core.algebra.semiring cimport Value
from cnfcount._core.base.bits cimport prefetch
from cnfcount._core.base.budget cimport Arena
from cnfcount._core.base.vectors cimport Words
from cnfcount._core.topdown.keys cimport Component


cdef struct Cache:
    Arena* arena
    Words log  # the entries, oldest first
    uint64_t* slots  # 0, or some bits of the hash above an entry's offset plus 1
    int shift  # a hash shifted right by this is its first slot
    int64_t num_slots
    int64_t num_entries
    int64_t byte_limit
    double kept_share  # the option `cache_kept_share`
    Words marks  # ascending offsets in the log that the owner may roll back to; eviction keeps them right
    int64_t settled  # entries before this offset are known to be right, and no roll-back removes them
    int64_t hits
    int64_t evictions


cdef int open_cache(Cache* cache, Arena* arena, int64_t byte_limit) except -1 nogil
cdef bint look_up(Cache* cache, const Component* component, Value* view) noexcept nogil
cdef int store(Cache* cache, const Component* component, const Value* value) except -1 nogil
cdef int roll_back(Cache* cache, int64_t offset) except -1 nogil
cdef int settle(Cache* cache, Arena* arena, Words* copies, int64_t most_words) except -1 nogil
cdef int adopt(Cache* cache, const Words* entries) except -1 nogil


cdef inline void expect(const Cache* cache, const Component* component) noexcept nogil:
    prefetch(cache.slots + (component.hash >> cache.shift))
