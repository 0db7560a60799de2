"""Run tests on a core built with sanitizers: `python tests/sanitize.py address|thread [PYTEST ARGS]`.

`address` is AddressSanitizer with UBSan, on all tests. `thread` is ThreadSanitizer, on the tests that start
threads. The first report ends the run.
"""

import platform
import subprocess
import sys

from instrumented import ADDRESS_FLAGS, ADDRESS_OPTIONS, ROOT, UNDEFINED_OPTIONS, build, environment

# The benchmark caps the address space of its processes, which leaves no room for a sanitizer's shadow memory.
ALL_TESTS = ["tests", "--ignore=tests/test_bench.py"]
THREADED_TESTS = ["tests", "-k", "thread"]


def library(name):
    return subprocess.check_output(["clang", f"-print-file-name={name}"], text=True).strip()


def address():
    site = build("address", ADDRESS_FLAGS)
    # AddressSanitizer wraps the throwing of C++ exceptions, which the tests' other solvers use.
    preloaded = [library(f"libclang_rt.asan-{platform.machine()}.so"), library("libstdc++.so")]
    options = {"ASAN_OPTIONS": ADDRESS_OPTIONS, "UBSAN_OPTIONS": UNDEFINED_OPTIONS}
    return environment(site, preloaded, **options), ALL_TESTS


def thread():
    """The builds of a vector kernel share their source and what their threads share, so one is enough."""
    targets = [
        f"{source.parent.name.replace('lanes', 'lanes_baseline')}_{source.stem}"
        for source in (ROOT / "src/_core").glob("*/*.pyx")
    ]
    site = build("thread", "-fsanitize=thread", targets)
    options = "halt_on_error=1:allocator_may_return_null=1:hard_rss_limit_mb=6000:die_after_fork=0"
    # GCC's runtime has the same interface as Clang's, which crashes when it is preloaded.
    settings = environment(site, [library("libtsan.so")], TSAN_OPTIONS=options)
    return settings | {"CNFCOUNT_ISA": "baseline"}, THREADED_TESTS


def main(kind=None, *arguments):
    if kind not in ("address", "thread"):
        return __doc__
    settings, tests = address() if kind == "address" else thread()
    # A report goes straight to standard error, and would be lost with the process if pytest held it back.
    command = [sys.executable, "-m", "pytest", "-q", "--capture=sys", *(arguments or tests)]
    return subprocess.run(command, cwd=ROOT, env=settings).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
