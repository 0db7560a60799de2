"""Builds and starts the C harness, for the cnfcount that this Python imports."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path


class Unavailable(Exception):
    """This machine lacks something that the harness needs."""


def build(folder):
    """Build the harness in a folder, and return the program's path."""
    if os.name != "posix" or platform.machine() not in ("x86_64", "amd64", "aarch64", "arm64"):
        raise Unavailable("the harness runs on Linux and macOS, on x86-64 and ARM64")
    cmake = shutil.which("cmake", path=sysconfig.get_path("scripts")) or shutil.which("cmake")
    if cmake is None:
        raise Unavailable("the harness needs CMake: pip install cmake")
    configure = ["-S", Path(__file__).parent, "-B", folder, f"-DPython_EXECUTABLE={sys.executable}"]
    for arguments in (configure, ["--build", folder]):
        step = subprocess.run([cmake, *arguments], capture_output=True, text=True)
        if "Could NOT find Python" in step.stderr:
            raise Unavailable(f"the harness needs the headers and libpython of {sys.executable}")
        if "CMAKE_C_COMPILER" in step.stderr or "CMAKE_MAKE_PROGRAM" in step.stderr:
            raise Unavailable("the harness needs make, and GCC or Clang")
        if step.returncode:
            raise RuntimeError(f"the harness did not build:\n{step.stdout}{step.stderr}")
    return Path(folder, "native")


def run(program, arguments, **streams):
    """Run the harness with this Python's module path."""
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.run([program, *arguments], env={**os.environ, "PYTHONPATH": path}, **streams)
