"""What a build for the stable ABI assumes about Python and Cython."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

HEADER = Path(__file__).resolve().parents[2] / "src" / "_core" / "base" / "stable_abi.h"


def test_the_flags_of_code_objects_are_this_pythons():
    flags = {
        name: int(value, 16) for name, value in re.findall(r"#define (CO_\w+) (\w+)", HEADER.read_text())
    }
    assert flags and flags == {name: getattr(inspect, name) for name in flags}


def test_the_core_loads_without_inspect():
    blocked = "import dataclasses, sys; sys.modules['inspect'] = None"  # dataclasses has its own reference
    code = f"{blocked}; import cnfcount; print(cnfcount.count([[1, 2]]).value)"
    assert subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True).stdout == "3\n"
