"""Public formulas with known counts: those that some peer counts within a second."""

import csv
import warnings

import pytest
from oracle import SHARED

import cnfcount as cc

CORPUS = SHARED / "corpus"


def quick_rows():
    if not CORPUS.is_dir():
        return []
    with open(CORPUS / "expected.tsv", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    columns = ("ganak_s", "d4_s", "tididi_s")
    return [row for row in rows if any(row[column] != "-" and float(row[column]) < 1 for column in columns)]


@pytest.mark.parametrize("row", quick_rows(), ids=lambda row: row["file"])
def test_the_count_is_the_published_one(row):
    with warnings.catch_warnings(action="ignore", category=cc.FormatWarning):
        formula = cc.read(CORPUS / row["file"], projection=row["task"] != "mc", weights=row["task"] == "wmc")
    result = cc.count(formula)
    if row["count"].startswith("log10:"):
        assert result.log10 == pytest.approx(float(row["count"].removeprefix("log10:")), abs=1e-5)
    else:
        assert result.value == int(row["count"])
