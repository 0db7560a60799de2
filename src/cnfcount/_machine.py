"""How many cores and how much memory this process may use."""

from __future__ import annotations

import functools
import os
import sys

DEFAULT_MEMORY_SHARE = 0.5

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def _installed_memory() -> int:
    """The machine's memory, or the container's if that is less."""
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CONTAINER_LIMITS:
        try:
            with open(path, "rb") as file:
                sizes.append(int(file.read()))
        except (OSError, ValueError):  # no such limit, or the word "max"
            continue
    return min(sizes)


if sys.platform == "win32":

    def default_memory_limit() -> int:
        return 4 << 30

else:
    import resource

    def default_memory_limit() -> int:
        caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        usable = min([_installed_memory(), *(cap for cap in caps if cap != resource.RLIM_INFINITY)])
        return int(usable * DEFAULT_MEMORY_SHARE)
