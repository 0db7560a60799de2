"""Bit-sliced kernels. Each is built once per instruction set, and this package's path leads to one build."""

import os

from cnfcount._core.base.cpu import instruction_sets

AVAILABLE = instruction_sets()
if not AVAILABLE:
    raise ImportError("cnfcount needs the POPCNT instruction, which this processor or virtual machine lacks")
ISA = os.environ.get("CNFCOUNT_ISA") or AVAILABLE[-1]
if ISA not in AVAILABLE:
    raise ImportError(f"CNFCOUNT_ISA is {ISA!r}, but this machine runs only {', '.join(AVAILABLE)}")
__path__ += [os.path.join(folder, ISA) for folder in __path__]
