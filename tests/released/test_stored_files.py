"""What a released version stored still opens, whole. The files were written by commit ea70154."""

import csv
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import cnfcount as cc

FILES = Path(__file__).parent / "files"
with open(FILES / "expected.tsv", encoding="utf-8") as table:
    ROWS = list(csv.DictReader(table, delimiter="\t"))
CIRCUITS = {row["file"]: Fraction(row["count"]) for row in ROWS if row["formula"] == "-"}
CHECKPOINTS = [row for row in ROWS if row["formula"] != "-"]


def test_every_file_has_a_row():
    named = {row[column] for row in ROWS for column in ("file", "formula")} - {"-"}
    assert {path.name for path in FILES.iterdir()} == named | {"expected.tsv"}


@pytest.mark.parametrize("name", CIRCUITS)
def test_a_circuit_gives_its_count_before_and_after_it_is_saved_again(name, tmp_path):
    circuit = cc.Circuit.load(FILES / name)
    circuit.save(tmp_path / name)
    again = cc.Circuit.load(tmp_path / name)
    assert circuit.count(arithmetic="rational").value == CIRCUITS[name]
    assert again.count(arithmetic="rational").value == CIRCUITS[name]
    for field in ("num_vars", "projection", "weights", "names", "multiplier"):
        assert getattr(again, field) == getattr(circuit, field)


@pytest.mark.parametrize("is_named", [True, False], ids=["named", "auto"])
@pytest.mark.parametrize("row", CHECKPOINTS, ids=lambda row: row["file"])
def test_a_checkpoint_resumes(row, is_named, tmp_path):
    copy = shutil.copyfile(FILES / row["file"], tmp_path / row["file"])
    method, arithmetic = ("components", "rational") if copy.stem == "weighted" else (copy.stem, None)
    result = cc.count(
        FILES / row["formula"], method=method if is_named else "auto", arithmetic=arithmetic, checkpoint=copy
    )
    assert result.value == Fraction(row["count"])
    assert "resumed_cubes" in result.stats
