"""How many cores and how much memory this process may use."""

import functools
import math
import os
import sys

from cnfcount._runtime import cgroups

DEFAULT_MEMORY_SHARE = 0.5

cgroups.limits()  # cached at import, because reading the limits takes longer than a small count


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cgroups.limits().cores))


def default_memory_limit() -> int:
    return int(min(_usable_memory(), cgroups.limits().memory) * DEFAULT_MEMORY_SHARE)


if sys.platform == "win32":
    import ctypes

    class _MemoryStatus(ctypes.Structure):
        """Windows calls it MEMORYSTATUSEX."""

        _fields_ = (
            ("length", ctypes.c_uint32),
            ("load", ctypes.c_uint32),
            ("physical", ctypes.c_uint64),
            ("other_sizes", ctypes.c_uint64 * 6),
        )

    @functools.cache
    def _usable_memory() -> int:
        status = _MemoryStatus(length=ctypes.sizeof(_MemoryStatus))
        if not ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.pointer(status)):
            raise ctypes.WinError()
        return int(status.physical)

else:
    import resource

    def _usable_memory() -> int:
        caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        return min([installed, *(cap for cap in caps if cap != resource.RLIM_INFINITY)])
