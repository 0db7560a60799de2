"""The C harness builds, agrees with the kernels, and notices when it does not."""

import pytest

from bench import native
from cnfcount._core.lanes import AVAILABLE


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    try:
        return native.build(tmp_path_factory.mktemp("native"))
    except native.Unavailable as error:
        pytest.skip(str(error))


def run(program, *arguments):
    return native.run(program, arguments, capture_output=True, text=True)


def test_every_kernel_agrees_with_plain_c_on_every_instruction_set(program):
    process = run(program, "--check")
    assert process.returncode == 0, process.stderr
    rows = [line.strip("| ").split(" | ") for line in process.stdout.splitlines()[2:]]
    assert {(kernel, name, answer) for kernel, _, name, answer in rows} == {
        *(
            (kernel, name, "agrees")
            for kernel in ("monotone", "tables", "packed", "sampling")
            for name in AVAILABLE
        ),
        *((kernel, "built once", "agrees") for kernel in ("disjoint", "sunflowers")),
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            "Worker = monotone.Worker; monotone.Worker = lambda job, leads: Worker(job, leads, 2)",
            "in plain C",
        ),
        ("monotone.__pyx_capi__['bench_walk'] = packed.__pyx_capi__['bench_count']", "in kernels.h"),
        ("del monotone.__pyx_capi__['bench_walk']", "has no bench_walk"),
    ],
    ids=["answer", "signature", "entry point"],
)
def test_a_changed_kernel_is_an_error_and_prints_no_table(program, tmp_path, monkeypatch, change, message):
    (tmp_path / "sitecustomize.py").write_text(
        f"from cnfcount._core.lanes import monotone, packed\n{change}\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    process = run(program, "--check", "monotone")
    assert (process.returncode, process.stdout) == (1, "")
    assert message in process.stderr


def test_an_unknown_kernel_gets_the_usage(program):
    process = run(program, "monotony")
    assert process.returncode == 2 and process.stderr.startswith("usage: native [--check] [monotone]")
