"""A checkpoint resumes to the same count, belongs to one count, and is refused if anything in it is wrong."""

import hashlib
import json
import os
import shutil
import struct
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from cluster_cases import COUNTS, EAGER, PLAIN, WEIGHTED, assert_same_count

import cnfcount as cc
from cnfcount._cli import main
from cnfcount._cluster import checkpoint
from cnfcount._runtime.run import Run

SMALL = cc.Formula([[1, 2], [-1, 3], [2, 3, -4]], 4)  # it has 8 models, and 4 with variable 1 true


@pytest.fixture
def path(tmp_path):
    return tmp_path / "count.checkpoint"


def compact(value):
    return json.dumps(value, separators=(",", ":")).encode()


def words(clauses):
    return b"".join(struct.pack(f"<{len(clause) + 1}i", *clause, 0) for clause in clauses)


def sealed(header, body, version=1):
    content = b"\x89CNFCKPT\r\n\x1a\n" + struct.pack("<IQQ", version, len(header), len(body)) + header + body
    return content + hashlib.sha256(content).digest()


def by_the_manual(body=None, variables=(1, 2, 3, 4), total="4", pieces=([[-1], 0, 1],), **changes):
    """A checkpoint of SMALL with half of the count done, written from docs/formats.md alone."""
    texts = compact([4, 3, "1"]) + words(SMALL.clauses), b"[]", b"null", b"null"
    names = "clauses", "assumptions", "projection", "weights"
    identity = {name: hashlib.sha256(text).hexdigest() for name, text in zip(names, texts, strict=True)}
    fields = {
        "identity": identity | {"arithmetic": "integer"},
        "method": "components",
        "num_vars": 4,
        "projection": None,
        "weights": None,
        "parts": [{"variables": variables, "total": total, "pieces": pieces}],
        "factor": "1",
        "order": [4, 2, 1, 3],
        "depths": [0, 0, 1, 1],
        "width": 2,
        "guided": True,
        "work": 0,
    }
    return sealed(compact(fields | changes), words(SMALL.clauses) if body is None else body)


@pytest.mark.parametrize("name", COUNTS)
def test_a_count_that_is_interrupted_again_and_again_ends_with_the_same_answer(
    eager, path, interrupt_after, threads, name
):
    formula, options = COUNTS[name]
    for executor in (None, threads):
        interrupt_after(1)
        with pytest.raises(KeyboardInterrupt):
            cc.count(formula, checkpoint=path, threads=1, executor=executor, **options)
    resumed = assert_same_count(name, checkpoint=path, threads=2)
    assert resumed.stats["resumed_cubes"] > 0
    again = cc.count(formula, checkpoint=path, **options)
    assert (again.value, again.method, again.stats["resumed_cubes"]) == (resumed.value, resumed.method, 0)
    assert os.listdir(path.parent) == [path.name]


KILLED_COMMAND = """
import os, signal, sys
from cnfcount import _cli

replace, writes = os.replace, []

def die_within_the_fifth_write(*paths):
    writes.append(paths)
    if len(writes) == 5:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    replace(*paths)

os.replace = die_within_the_fifth_write
sys.exit(_cli.main())
"""


def test_a_killed_command_resumes_to_the_same_count(path, tmp_path, capsys):
    PLAIN.write(tmp_path / "plain.cnf")
    line = ["count", str(tmp_path / "plain.cnf"), "--method=components", "--checkpoint", str(path), "--json"]
    line += [f"--set={name}={value}" for name, value in EAGER.items()]
    killed = subprocess.run([sys.executable, "-c", KILLED_COMMAND, *line], capture_output=True, check=False)
    assert killed.returncode not in (0, 1, 2) and not killed.stdout
    assert checkpoint.read(str(path), Run())[1].share_left < 1
    assert main(line) == 0
    result = json.loads(capsys.readouterr().out)
    assert int(result["value"]) == cc.count(PLAIN).value and result["stats"]["resumed_cubes"] > 0


def test_a_file_that_version_1_wrote_still_resumes(path):
    """The file must never be made again: it stands for those that users keep."""
    shutil.copy(Path(__file__).with_name("version1.checkpoint"), path)
    formula = cc.read(Path(__file__).with_name("version1.cnf"))
    result = cc.count(formula, assume=[-5], arithmetic="rational", checkpoint=path)
    assert result.stats["resumed_cubes"] > 1
    assert result.value == cc.count(formula, assume=[-5], arithmetic="rational").value


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"method": "packed", "order": [], "depths": []},
        {"method": "monotone", "order": [], "depths": [], "pieces": [[[-1], 1, 1], [[-1, -2], 1, -1]]},
    ],
)
def test_the_format_is_the_one_in_the_manual(path, changes):
    path.write_bytes(by_the_manual(**changes))
    assert cc.count(SMALL, checkpoint=path).value == 8
    path.write_bytes(by_the_manual(**changes, total="5", factor="a"))
    assert cc.count(SMALL, checkpoint=path).value == 90


@pytest.mark.parametrize(
    ("formula", "options", "cause"),
    [
        (cc.Formula([[1, 2]], 5, weights={1: "1/3"}), {}, "its clauses$"),
        (cc.Formula([[1, -2]], 4, weights={1: "1/3"}), {}, "its clauses$"),
        (cc.Formula([], 4, weights={1: "1/3"}, xors=[[1, 2]]), {}, "its clauses$"),
        (cc.Formula([[1, 2]], 4, weights={1: "1/3"}, multiplier=2), {}, "its clauses$"),
        (cc.Formula([[1, 2]], 4, weights={1: "1/3"}), {"assume": iter([3])}, "its assumptions$"),
        (cc.Formula([[1, 2]], 4, [1, 2], weights={1: "1/3"}), {}, "its projection$"),
        (cc.Formula([[1, 2]], 4, weights={1: "1/4"}), {}, "its weights$"),
        (cc.Formula([[1, 2]], 4), {}, "its weights and arithmetic$"),
        (cc.Formula([[1, 2]], 4, weights={1: "1/3"}), {"arithmetic": "rational"}, "its arithmetic$"),
    ],
)
def test_the_checkpoint_of_another_count_is_refused_and_kept(path, formula, options, cause):
    cc.count(cc.Formula([[1, 2]], 4, weights={1: "1/3"}), method="components", checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        cc.count(formula, checkpoint=path, **options)
    assert path.read_bytes() == before


def test_the_checkpoint_of_another_method_is_refused(path):
    cc.count(SMALL, method="components", checkpoint=path)
    with pytest.raises(ValueError, match="components, not packed"):
        cc.count(SMALL, method="packed", checkpoint=path)


def test_names_and_the_order_of_assumptions_do_not_matter(path):
    named = SMALL.replace(names={3: "Radio"})
    assert cc.count(SMALL, assume=[3, 1], checkpoint=path).value == 4
    assert cc.count(named, assume=[1, "Radio", 1], checkpoint=path).stats["resumed_cubes"] == 0


def test_assumptions_that_can_be_read_only_once_still_name_the_count(path):
    class Once:
        items = iter([1])

        def __iter__(self):
            return self.items

    assert cc.count(SMALL, assume=Once(), checkpoint=path).value == 4
    with pytest.raises(ValueError, match="its assumptions"):
        cc.count(SMALL, checkpoint=path)


def test_any_damage_is_a_format_error(path):
    image = by_the_manual()
    flipped = [
        image[:place] + bytes([image[place] ^ 4]) + image[place + 1 :] for place in range(0, len(image), 5)
    ]
    for damaged in [
        *flipped,
        *(image[:size] for size in range(1, len(image), 7)),
        image + b"\0",
        b"p cnf 1 0\n",
    ]:
        path.write_bytes(damaged)
        with pytest.raises(cc.FormatError):
            checkpoint.read(str(path), Run())
    with pytest.raises(cc.FormatError, match="this is not a checkpoint"):
        cc.count(SMALL, checkpoint=path)
    assert path.read_bytes() == b"p cnf 1 0\n"


FORGERIES = {
    "newer": sealed(b"{}", b"", version=2),
    "no fields": sealed(b"{}", b""),
    "no object": sealed(b"[]", b""),
    "deep": sealed(b"[" * 50_000, b""),
    "not ASCII": sealed(b"\xff", b""),
    "half a literal": by_the_manual(b"\1\0"),
    "open clause": by_the_manual(words(SMALL.clauses)[:-4]),
    "high variable": by_the_manual(words([*SMALL.clauses, [99_999_999]])),
    "tautology": by_the_manual(words([*SMALL.clauses, [1, -1]])),
    **{
        repr(changes): by_the_manual(**changes)
        for changes in [
            {"identity": []},
            {"method": "enumerate"},
            {"num_vars": 100_000_000},
            {"num_vars": True},
            {"projection": [2, 1]},
            {"projection": [2, 3]},
            {"weights": [[1, "1", "2"]]},
            {"parts": []},
            {
                "parts": [
                    {"variables": half, "total": "0", "pieces": [[[], 0, 1]]} for half in ([1, 2], [3, 4])
                ]
            },
            {"variables": [1, 2, 3, 3]},
            {"pieces": []},
            {"total": 4},
            {"total": "1/0"},
            {"factor": "1/2"},
            {"order": [1, 2, 3], "depths": [0, 0, 0]},
            {"order": [1, 1, 2, 3]},
            {"depths": [0]},
            {"depths": [0, 0, 0, 1 << 31]},
            {"width": -1},
            {"guided": None},
            {"work": 1e400},
            {"pieces": [[[5], 0, 1]]},
            {"pieces": [[[1, -1], 0, 1]]},
            {"pieces": [[[1], 1, 1]]},
            {"pieces": [[[1], 0, -1]]},
            {"pieces": [[[1], 0, 1]] * 2},
            {"method": "monotone", "pieces": [[[1], 4, 1]]},
        ]
    },
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_right_checksum_does_not_excuse_wrong_contents(path, name):
    path.write_bytes(FORGERIES[name])
    with pytest.raises(cc.FormatError):
        cc.count(SMALL, checkpoint=path, memory_limit=10e6)


def test_an_empty_file_is_a_new_checkpoint_and_a_folder_is_none(path):
    path.touch()
    assert cc.count(SMALL, checkpoint=path).value == 8 and path.stat().st_size
    with pytest.raises(cc.FormatError, match="regular file"):
        cc.count(SMALL, checkpoint=path.parent)


def test_a_path_that_cannot_be_written_fails_before_the_long_part(eager, tmp_path, after_tasks):
    after_tasks(0, pytest.fail)
    with pytest.raises(FileNotFoundError):
        cc.count(WEIGHTED, checkpoint=tmp_path / "missing" / "count")


def test_a_file_that_takes_the_name_meanwhile_is_kept_and_the_count_goes_on(eager, path, after_tasks):
    after_tasks(1, lambda: path.write_text("notes"))
    with pytest.warns(UserWarning, match="checkpoint was not written") as caught:
        value = cc.count(WEIGHTED, checkpoint=path).value
    assert (value, path.read_text(), len(caught)) == (cc.count(WEIGHTED).value, "notes", 1)


def test_a_finished_count_is_kept_whichever_method_found_it(path):
    cc.count(
        SMALL,
        checkpoint=path,
        options={
            "puzzle_size": 0,
            "puzzle_density": 0,
            "puzzle_work": 1000,
            "least_trial": 0,
            "trial_overhead": 0,
            "exact_patience": 0.5,
            "task_patience": 0.5,
        },
    )
    again = cc.count(SMALL, checkpoint=path)
    assert (again.value, again.method, again.stats["resumed_cubes"]) == (8, "enumerate", 0)


def test_numbers_of_any_size_are_kept(path):
    formula = cc.Formula([[1, 2]], 50_000, weights={1: Fraction(1, 3**9000)})
    first, second = (cc.count(formula, arithmetic="rational", checkpoint=path) for _ in range(2))
    assert first.value == second.value and second.stats["resumed_cubes"] == 0


def test_misuse_is_refused_before_any_file_is_made(path, tmp_path, capsys):
    with pytest.raises(ValueError, match="not an estimate"):
        cc.count(SMALL, epsilon=0.5, checkpoint=path)
    with pytest.raises(TypeError, match="checkpoint must be a path"):
        cc.count(SMALL, checkpoint=True)
    with pytest.raises(ValueError, match="is empty"):
        cc.count(SMALL, checkpoint="")
    cc.compile(SMALL).save(tmp_path / "circuit")
    assert main([str(tmp_path / "circuit"), "--checkpoint", str(path)]) == 2
    assert main(["a.cnf", "b.cnf", "--checkpoint", str(path)]) == 2
    assert capsys.readouterr().err.count("--checkpoint") == 2 and not path.exists()
