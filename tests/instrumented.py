"""A copy of the installed package whose core Clang compiles with other flags, for sanitizers and fuzzers.

Each kind has a folder of its own under build/, so a second build compiles only what changed. CMAKE_ARGS and
CMAKE_BUILD_PARALLEL_LEVEL have their usual meanings.
"""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMON_FLAGS = shlex.join(
    [
        *("-O1", "-g1", "-fno-omit-frame-pointer"),
        f"-fsanitize-ignorelist={ROOT / 'tests/uninstrumented.txt'}",
        "-DCYTHON_SMALL_CODE=__attribute__((optnone,noinline))",  # marks what runs once, at import
    ]
)
ADDRESS_FLAGS = "-fsanitize=address,undefined,float-cast-overflow -DCNFCOUNT_ADDRESS_SANITIZER"

# The interpreter and NumPy keep memory to the end, so leaks are left to the fault tests, which account for
# every block of the core. A test may ask for more memory than there is, and must then get a null pointer.
ADDRESS_OPTIONS = "detect_leaks=0:allocator_may_return_null=1:malloc_context_size=8:hard_rss_limit_mb=6000"
UNDEFINED_OPTIONS = f"halt_on_error=1:print_stacktrace=1:suppressions='{ROOT / 'tests/ubsan.supp'}'"


def folder_of(package):
    return Path(importlib.util.find_spec(package).origin).parent


def build(kind, flags, targets=("all",), stable_abi=True):
    """The folder to put on PYTHONPATH. A module outside the CMake `targets` stays as it is installed."""
    folder = ROOT / "build" / kind
    settings = {
        "CMAKE_BUILD_TYPE": "Instrumented",  # a type that CMake does not know adds no flags
        "CMAKE_C_COMPILER": "clang",
        "CMAKE_C_FLAGS": f"{COMMON_FLAGS} {flags}",
        "CMAKE_MODULE_PATH": folder_of("cython_cmake") / "cmake",
        "Python_EXECUTABLE": sys.executable,
        "STABLE_ABI": "3.11" if stable_abi else "",
    }
    options = [f"-D{name}={value}" for name, value in settings.items()]
    options += shlex.split(os.environ.get("CMAKE_ARGS", ""))
    subprocess.run(
        ["cmake", "-S", ROOT, "-B", folder, "-G", "Ninja", "--log-level=WARNING", *options], check=True
    )
    subprocess.run(["cmake", "--build", folder, "--target", *targets], check=True)
    package = folder / "site" / "cnfcount"
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree(folder_of("cnfcount"), package)
    for module in (folder / "modules").rglob("*.abi3.so" if stable_abi else "*.cpython-*.so"):
        place = package / "_core" / module.relative_to(folder / "modules")
        for installed in place.parent.glob(f"{module.name.partition('.')[0]}.*so"):
            installed.unlink()
        shutil.copy(module, place)
    return package.parent


def environment(site, preloaded, **options):
    """The interpreter is not instrumented, so a sanitizer's runtime must be loaded ahead of it.

    Options that the caller has set for a sanitizer follow the given ones, and so override them.
    """
    options = {name: f"{value}:{os.environ.get(name, '')}" for name, value in options.items()}
    paths = {
        "PYTHONPATH": os.pathsep.join([str(site), str(ROOT / "tests")]),
        "LD_PRELOAD": " ".join(preloaded),
    }
    return {**os.environ, **options, **paths, "OPENBLAS_NUM_THREADS": "1"}
