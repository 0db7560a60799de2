"""A write that is killed leaves nothing for good, and writes at the same time do not disturb each other."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import cnfcount as cc
from cnfcount._io.files import replacing

WRITES = {
    "checkpoint": "cc.count([[1, 2], [2, 3]], checkpoint='saved')",
    "circuit": "cc.compile([[1, 2]]).save('saved')",
    "formula": "cc.Formula([[1, 2]]).write('saved')",
}


@pytest.mark.parametrize("kind", WRITES)
def test_the_next_write_removes_what_killed_ones_left(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    dying = f"import os, cnfcount as cc; os.replace = lambda *_: os._exit(9); {WRITES[kind]}"
    for _ in range(2):
        assert subprocess.run([sys.executable, "-c", dying]).returncode == 9
        assert [name.endswith(".tmp") for name in os.listdir()] == [True]
    eval(WRITES[kind], {"cc": cc})
    assert os.listdir() == ["saved"]


def test_a_write_under_way_is_left_alone(tmp_path):
    with replacing(tmp_path / "saved") as first:
        first.write(b"first")
        with replacing(tmp_path / "saved") as second:
            second.write(b"second")
        assert (tmp_path / "saved").read_bytes() == b"second"
    assert ((tmp_path / "saved").read_bytes(), os.listdir(tmp_path)) == (b"first", ["saved"])


@pytest.mark.skipif(sys.platform == "win32", reason="a file that is being read cannot be replaced")
def test_racing_writers_each_leave_a_whole_file(tmp_path):
    def write(number):
        with replacing(tmp_path / "saved") as file:
            file.write(bytes([number]) * 10_000)
        content = (tmp_path / "saved").read_bytes()
        assert content == content[:1] * 10_000

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(write, range(200)))
    assert os.listdir(tmp_path) == ["saved"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and flock")
def test_a_link_under_the_temporary_name_and_a_lack_of_locks_do_no_harm(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    with replacing(tmp_path / "saved") as file:
        temporary = file.name
    (tmp_path / "other").write_text("kept")
    os.symlink(tmp_path / "other", temporary)
    monkeypatch.setattr("fcntl.flock", refuse)
    with replacing(tmp_path / "saved") as file:
        file.write(b"new")
    assert [(tmp_path / name).read_text() for name in ("saved", "other")] == ["new", "kept"]
