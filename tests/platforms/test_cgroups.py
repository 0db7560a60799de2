"""Limits in control groups, on made-up copies of /proc/self and /sys/fs/cgroup."""

import math
import sys

import pytest

from cnfcount._runtime import cgroups, machine
from cnfcount._runtime.run import Run

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the mounts have POSIX paths")

GIB = 1 << 30
UNIFIED = ("/", "v2", "cgroup2", "rw,nsdelegate")


@pytest.fixture
def limits(tmp_path):
    def limits(membership, mounts, files):
        """Each mount is its root, its folder, its type and its options."""
        lines = ["22 1 8:1 / / rw - ext4 /dev/sda1 rw"]
        for root, folder, kind, options in mounts:
            point = str(tmp_path / folder).replace("\\", r"\134").replace(" ", r"\040")
            lines.append(f"30 22 0:26 {root} {point} rw,nosuid shared:4 master:1 - {kind} cgroup {options}")
        for name, text in {"cgroup": membership, "mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return cgroups.limits(str(tmp_path))

    return limits


def test_version_2_takes_the_least_on_the_way_up_and_nothing_beside_it(limits):
    files = {
        "v2/slurm/memory.max": 64 * GIB,
        "v2/slurm/cpu.max": "150000 100000",
        "v2/slurm/job/memory.max": 2 * GIB,
        "v2/slurm/job/cpu.max": "400000 100000",
        "v2/slurm/job/step/memory.max": "max",
        "v2/slurm/job/step/cpu.max": "max 100000",
        "v2/slurm/other/memory.max": 1,
        "v2/slurm/job/step/below/memory.max": 1,
    }
    assert limits("0::/slurm/job/step", [UNIFIED], files) == (2 * GIB, 1.5)


def test_version_2_keeps_below_the_point_of_throttling(limits):
    files = {"v2/a:b.scope/memory.high": GIB, "v2/a:b.scope/memory.max": 2 * GIB}
    assert limits("0::/a:b.scope", [UNIFIED], files) == (GIB, math.inf)


def test_a_container_with_its_own_namespace_has_its_limits_at_the_top(limits):
    assert limits("0::/", [UNIFIED], {"v2/memory.max": GIB, "v2/cpu.max": "50000 100000"}) == (GIB, 0.5)


def test_version_1_has_a_hierarchy_for_each_controller_beside_an_empty_version_2(limits):
    membership = "5:cpuset:/set\n4:cpu,cpuacct:/pod/box\n3:memory:/job/step\n1:name=systemd:/x\n0::/x"
    mounts = [("/", name, "cgroup", f"rw,{name}") for name in ("cpuset", "cpu,cpuacct", "memory")]
    files = {
        "memory/memory.limit_in_bytes": 9223372036854771712,
        "memory/job/memory.limit_in_bytes": 3 * GIB,
        "memory/job/step/memory.limit_in_bytes": 9223372036854771712,
        "memory/pod/memory.limit_in_bytes": 1,
        "cpu,cpuacct/pod/cpu.cfs_quota_us": 150000,
        "cpu,cpuacct/pod/cpu.cfs_period_us": 50000,
        "cpu,cpuacct/pod/box/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/pod/box/cpu.cfs_period_us": 100000,
    }
    assert limits(membership, [*mounts, UNIFIED], files) == (3 * GIB, 3)


def test_a_mount_may_start_below_the_root_and_have_escapes_in_its_paths(limits):
    mounts = [
        (r"/docker/a\134x2db", "my groups", "cgroup", "rw,memory"),
        ("/docker/a", "other", "cgroup", "memory"),
    ]
    files = {"my groups/inner/memory.limit_in_bytes": GIB, "other/memory.limit_in_bytes": 1}
    assert limits(r"3:memory:/docker/a\x2db/inner", mounts, files).memory == GIB


@pytest.mark.parametrize("membership", ["", "nonsense", "0::/../outside", "3:memory:/"])
def test_groups_that_the_process_is_not_in_do_not_limit_it(limits, membership):
    files = {"v2/memory.max": 1, "outside/memory.max": 1}
    assert limits(membership, [UNIFIED], files) == (math.inf, math.inf)


def test_missing_and_garbled_files_are_no_limits(limits, tmp_path):
    assert cgroups.limits(str(tmp_path / "absent")) == (math.inf, math.inf)
    assert limits("0::/gone", [UNIFIED], {"v2/memory.max": "lots", "v2/cpu.max": "5 0"}) == (
        math.inf,
        math.inf,
    )


@pytest.mark.parametrize(("quota", "threads"), [(0.1, 1), (2.5, 3), (100, 8), (math.inf, 8)])
def test_a_run_keeps_to_the_limits_by_default(monkeypatch, quota, threads):
    monkeypatch.setattr(cgroups, "limits", lambda: cgroups.Limits(GIB // 8, quota))
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    assert (Run().threads, machine.default_memory_limit()) == (threads, GIB // 16)
