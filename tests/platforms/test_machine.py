"""What the package learns about the machine, on this platform and on an imitation of Windows."""

import ctypes
import platform
import re
import runpy
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from cnfcount._core import lanes
from cnfcount._core.base import cpu
from cnfcount._runtime import machine as _machine

NEEDS = {
    "baseline": {"popcnt"},
    "avx2": {"avx2", "bmi1", "bmi2"},
    "avx512": {"avx512f", "avx512bw", "avx512dq", "avx512vl"},
}


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs Linux on x86-64")
def test_the_instruction_sets_are_those_that_the_kernel_reports():
    flags = set(re.search(r"^flags\s*:(.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)[1].split())
    assert cpu.instruction_sets() == [name for name, needed in NEEDS.items() if needed <= flags]


def test_a_processor_without_the_baseline_is_refused_at_import(monkeypatch):
    monkeypatch.setattr(cpu, "instruction_sets", list)
    with pytest.raises(ImportError, match="POPCNT"):
        runpy.run_path(lanes.__file__)


def test_the_default_memory_limit_on_windows_follows_the_physical_memory(monkeypatch):
    def fill(pointer):
        """As GlobalMemoryStatusEx: it refuses any other length, and the total is the third field."""
        status = memoryview(pointer.contents).cast("B")
        struct.pack_into("Q", status, 8, 48 << 30)
        return struct.unpack_from("I", status)[0] == len(status) == 64

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(ctypes, "windll", windll, raising=False)
        patch.setitem(sys.modules, "resource", None)
        patch.setattr(_machine.cgroups, "limits", lambda: SimpleNamespace(memory=float("inf")))
        assert runpy.run_path(_machine.__file__)["default_memory_limit"]() == 24 << 30
