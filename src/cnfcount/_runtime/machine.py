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


def default_memory_limit() -> int:
    return int(_usable_memory() * DEFAULT_MEMORY_SHARE)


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
        return min([_installed_memory(), *(cap for cap in caps if cap != resource.RLIM_INFINITY)])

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
