"""The limits that Linux's control groups put on this process, as Slurm, systemd and containers set them.

A limit on any group above the process's own binds it too. Versions 1 and 2 may be mounted side by side.
"""

import functools
import math
import os
import re
from collections.abc import Iterator
from typing import NamedTuple


class Limits(NamedTuple):
    """Infinite where there is none."""

    memory: float  # in bytes
    cores: float  # the quota of processor time, which may be a fraction


@functools.cache
def limits(process: str = "/proc/self") -> Limits:
    memory = cores = math.inf
    for group in _groups(process, "memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):  # past `high` a process crawls
            memory = min([memory, *_numbers(group, name)])
    for group in _groups(process, "cpu"):
        match _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period]:
                cores = min(cores, quota / period)
    return Limits(memory, cores)


def _groups(process: str, controller: str) -> Iterator[str]:
    """The folders of the process's group and of those above it, in each hierarchy that has the controller."""
    paths = {}  # of the process's group, by the type of the file system
    for line in _read(process, "cgroup").splitlines():
        _, controllers, path = [*line.split(":", 2), "", ""][:3]
        if path and (not controllers or controller in controllers.split(",")):
            paths["cgroup" if controllers else "cgroup2"] = path
    for line in _read(process, "mountinfo").splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        if len(mount) < 5 or len(system) < 3:
            continue
        root, folder, kind, options = mount[3], mount[4], system[0], system[2]
        if kind in paths and (kind == "cgroup2" or controller in options.split(",")):
            # A mount shows only the groups from `root` down, and the process may be in none of them.
            above, steps = (path.rstrip("/").split("/") for path in (_unescape(root), paths[kind]))
            if steps[: len(above)] == above and ".." not in steps[len(above) :]:
                for end in range(len(above), len(steps) + 1):
                    yield os.path.join(_unescape(folder), *steps[len(above) : end])


def _unescape(path: str) -> str:
    """The kernel writes spaces and backslashes in a mount's paths as octal numbers."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path) if "\\" in path else path


def _numbers(group: str, *names: str) -> list[int]:
    """The positive numbers in those of the files that exist. No limit is written as `max` or as -1."""
    words = " ".join(_read(group, name) for name in names).split()
    return [int(word) for word in words if word.isdecimal() and int(word)]


def _read(folder: str, name: str) -> str:
    try:
        with open(os.path.join(folder, name), "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
