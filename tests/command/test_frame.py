"""What all commands share: usage, exit statuses, streams, and text that stays text."""

import csv
import json
import os
import signal
import subprocess
import sys

import pytest

from cnfcount import Bounds
from cnfcount._cli import COMMANDS, flags, output
from cnfcount._version import __version__

PLAIN = "p cnf 3 2\n1 2 0\n-2 3 0\n"
PROCESS = [sys.executable, "-m", "cnfcount"]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_and_has_help(command, name):
    assert f"\n  {name} " in command("--help").out
    result = command(name, "--help")
    assert result.status == 0
    assert result.out.startswith(f"usage: cnfcount {name} ") and "--time-limit" in result.out


def test_version(command):
    assert command("--version").lines == [f"cnfcount {__version__}"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--time-limit", "nan"], "greater than 0"),
        (["--memory-limit", "lots"], "500M"),
        (["--threads", "0"], "at least 1"),
        (["--delta", "2"], "less than 1"),
        (["--method", "guess"], "components"),
        (["--assume", "9"], "3 variables"),
        (["--assume", "Radio"], "no names"),
        (["--assume"], "expected one argument"),
        (["--colour"], "--colour"),
        (["--set", "task_work"], "NAME=VALUE"),
        (["--set", "colour=1"], "no option 'colour'"),
        (["--set", "task_work=1"], "whole number from"),
        (["--set", "task_work=nan"], "whole number from"),
        (["--set", "task_work=true"], "must be a number"),
        (["--num-vars", "4"], "has 3 variables"),
        (["-v", "0"], "no level"),
    ],
)
def test_bad_usage_is_status_2_with_the_cause(command, saved, words, cause):
    result = command(saved(PLAIN), *words)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_no_file_a_missing_file_and_a_folder_are_status_2(command, tmp_path):
    assert command().status == command("count").status == command(tmp_path).status == 2
    result = command(tmp_path / "absent.cnf")
    assert result.status == 2 and "absent.cnf: No such file" in result.err


def test_every_word_after_two_dashes_is_a_file(command, saved, monkeypatch):
    monkeypatch.chdir(saved(PLAIN, "-a.cnf").parent)
    saved(PLAIN, "--assume")
    result = command("--assume", "1", "--", "-a.cnf", "--assume")
    assert result.lines == ["-a.cnf\texact\t3", "--assume\texact\t3"]
    assert command("solve", "--", "-a.cnf", "-b.cnf").err.splitlines()[0].endswith("arguments: -b.cnf")
    assert "needs a value" in command("--checkpoint", "--", "-a.cnf", "-a.cnf").err


@pytest.mark.parametrize(
    ("text", "size"), [("100", 100), ("2K", 2048), ("1.5m", 3 << 19), ("2GiB", 2 << 30), ("2e9", 2 * 10**9)]
)
def test_sizes(text, size):
    assert flags.size(text) == size


def test_an_oddity_is_a_warning_unless_strict(command, saved):
    path = saved("1 2 0\n")
    result = command(path)
    assert result.status == 0 and result.err.startswith(f"cnfcount: warning: {path}: there is no header")
    assert command(path, "--strict").status == command(path, "--strict-format").status == 2


def test_explain_names_a_method_and_a_reason(command, saved):
    explanation = json.loads(command("explain", saved(PLAIN), "--json").out)
    assert explanation["features"] and explanation["reason"]
    assert explanation["method"] in command("explain", saved(PLAIN)).out


def test_control_characters_never_reach_the_terminal(command, saved):
    result = command(saved("p cnf 1 1\n\x1b[2J 0\n", "\x1b]0;title\x07\n.cnf"))
    assert result.err.removesuffix("\n").isprintable()


def test_csv_cells_cannot_start_a_formula(capsys):
    output.csv_row(["=1+1", " @x", "-A", 'a,"b"', "\t=x", "Café", -1])
    row = next(csv.reader(capsys.readouterr().out.splitlines()))
    assert row == ["'=1+1", "' @x", "'-A", 'a,"b"', "\\t=x", "Café", "-1"]


def test_huge_bounds_are_widened_and_never_narrowed():
    huge = 3 << 2_000_000
    assert output.bound_texts(Bounds(lower=huge, upper=huge)) == {
        "lower": "2**2000001",
        "upper": "2**2000002",
    }
    assert output.bound_texts(Bounds(lower=5, upper=huge // 3)) == {"lower": "5", "upper": "2**2000000"}


def test_standard_input_is_counted_without_the_slow_imports():
    command = [sys.executable, "-X", "importtime", "-m", "cnfcount", "-"]
    result = subprocess.run(command, input=PLAIN, capture_output=True, text=True, check=True)
    assert result.stdout.endswith("c s exact arb int 4\n")
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "tqdm", "asyncio"}


def test_a_closed_pipe_ends_the_command_quietly(saved):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        result = subprocess.run([*PROCESS, saved(PLAIN)], stdout=pipe, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("words", "status"), [(["warns.cnf"], 0), (["absent.cnf"], 2), (["--colour"], 2), ([], 2)]
)
def test_a_failing_standard_error_changes_neither_answer_nor_status(saved, words, status):
    folder = saved("1 2 0\n", "warns.cnf").parent
    reading, writing = os.pipe()
    os.close(reading)
    buffered = {**os.environ, "PYTHONUNBUFFERED": ""}
    with open(writing, "wb") as pipe:
        result = subprocess.run(
            [*PROCESS, *words], stdout=subprocess.PIPE, stderr=pipe, cwd=folder, env=buffered
        )
    assert (result.returncode, result.stdout.endswith(b"arb int 3\n")) == (status, status == 0)


def test_ctrl_c_is_status_130(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    code = (
        "import signal, cnfcount._cli as cli; signal.signal(2, signal.default_int_handler); exit(cli.main())"
    )
    with (
        subprocess.Popen([sys.executable, "-c", code, tmp_path / "pipe"], stderr=subprocess.PIPE) as process,
        open(tmp_path / "pipe", "wb"),  # returns once the command is reading
    ):
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, b"cnfcount: interrupted\n")
