"""Input past a limit of docs/limits.md is refused early and in little memory; input at a limit is read."""

import bz2
import gzip
import io
import itertools
import lzma
import random
import struct
import warnings
import zlib
from fractions import Fraction

import pytest

import cnfcount as cc
from cnfcount._core.base.budget import Budget
from cnfcount._core.formula import reader
from cnfcount._io import archives as _archives
from cnfcount._io import circuit_d4, circuit_file
from cnfcount._io import dimacs as _dimacs
from cnfcount._io import dimacs_writer as _writing
from cnfcount._io import text as _text
from cnfcount._io.circuit_magic import MAGIC

MEBIBYTE = 1 << 20
HEADER = b"p cnf 2 0\n"
FILLINGS = [b"c\n", b" ", b"\n", b"1", b"0\n", b"1 ", b"c t mc\n", b"c 1 A\n", b"w 1 1\n"]


class Endless:
    """A stream of these pieces, which counts what it has given."""

    def __init__(self, pieces):
        self.pieces, self.given = pieces, 0

    def read(self, size):
        piece = next(self.pieces)
        self.given += len(piece)
        return piece


def read(content, memory_limit=4 * MEBIBYTE):
    with warnings.catch_warnings(action="ignore"):
        return cc.read(
            io.BytesIO(content) if isinstance(content, bytes) else content, memory_limit=memory_limit
        )


def written(formula):
    file = io.BytesIO()
    formula.write(file)
    return file.getvalue()


@pytest.mark.parametrize("filling", FILLINGS, ids=repr)
def test_an_endless_bomb_is_refused_whatever_it_holds(filling):
    packer = zlib.compressobj(1, wbits=31)
    text = filling * (MEBIBYTE // len(filling))
    stream = Endless(packer.compress(text) + packer.flush(zlib.Z_SYNC_FLUSH) for _ in itertools.count())
    with pytest.raises(cc.FormatError, match="100 times its size"):
        read(stream, 16 * MEBIBYTE)
    assert stream.given < MEBIBYTE


@pytest.mark.parametrize("archiver", [gzip, lzma, bz2], ids=["gzip", "xz", "bzip2"])
def test_honest_text_before_a_bomb_does_not_pay_for_it(archiver):
    honest = archiver.compress(b"c " + random.Random(1).randbytes(250_000).hex().encode() + b"\n")
    with pytest.raises(cc.FormatError, match="times its size"):
        read(honest + archiver.compress(b" " * MEBIBYTE) * 32, 16 * MEBIBYTE)


def test_an_archive_is_refused_by_the_size_of_its_contents_and_by_its_own(monkeypatch):
    monkeypatch.setattr(_archives, "EXPANDED_LIMIT", 1000)
    assert read(gzip.compress(HEADER.ljust(1000))).num_vars == 2
    with pytest.raises(cc.FormatError, match="limit of 1,000 bytes"):
        read(gzip.compress(HEADER.ljust(1001)))
    for padding in (gzip.compress(b""), b"\0"):
        with pytest.raises(cc.FormatError, match="archive is larger"):
            read(Endless(itertools.chain([gzip.compress(HEADER)], itertools.repeat(padding))))


def test_an_archive_in_an_archive_is_not_opened():
    with pytest.raises(cc.FormatError, match="xz archive: unpack it first"):
        read(gzip.compress(lzma.compress(HEADER)))


@pytest.mark.parametrize("filling", [b"c", b" ", b"1", b"1 "], ids=repr)
def test_an_endless_line_is_refused(monkeypatch, filling):
    monkeypatch.setattr(reader, "LINE_LIMIT", 100_000)
    with pytest.raises(cc.FormatError, match="line 2: the line is longer"):
        read(Endless(itertools.chain([HEADER], itertools.repeat(filling * 999))))
    assert read(HEADER + b"c" * 100_000 + b"\n").num_vars == 2


def test_endless_comments_and_a_large_file_are_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(_text, "FILE_LIMIT", 100_000)
    with pytest.raises(cc.FormatError, match="file is larger"):
        read(Endless(itertools.repeat(b"c\n" * 999)))
    (tmp_path / "large").write_bytes(HEADER.ljust(100_001))
    with open(tmp_path / "large", "rb") as file:
        with pytest.raises(cc.FormatError, match="file is larger"):
            read(file)
        assert file.tell() == 0
    assert read(HEADER.ljust(100_000)).num_vars == 2


@pytest.mark.parametrize(
    ("line", "unit"), [(b"1 0\n", "literals"), (b"x1 0\n", "literals"), (b"0\n", "clauses")]
)
def test_the_size_of_a_formula_is_limited_on_every_path(monkeypatch, line, unit):
    monkeypatch.setattr(reader, "LITERAL_LIMIT", 1000)
    assert read(line * 1000).num_vars <= 1
    with pytest.raises(cc.FormatError, match=f"1,000 {unit}"):
        read(line * 1001)


@pytest.mark.parametrize("line", [b"w 1 0.5\n", b"c t pmc\n"], ids=repr)
def test_a_header_alone_cannot_ask_for_an_entry_for_every_variable(monkeypatch, line):
    with pytest.raises(cc.FormatError, match=r"line 2: .* unused variables"):
        read(b"p cnf 100000000 0\n" + line)
    monkeypatch.setattr(_dimacs, "IMPLIED_LIMIT", 10)
    assert read(b"p cnf 13 1\n" + line + b"1 2 3 0\n").num_vars == 13


@pytest.mark.parametrize(
    "number",
    [
        "1e100000",
        "1e-100000",
        "0.1e-99999",
        "10e99999",
        "1e" + "9" * 5000,
        "9" * 100_001,
        "1/" + "9" * 400_000,
    ],
    ids=lambda number: number[:10],
)
def test_a_number_is_refused_by_its_length_when_written_out(number):
    with pytest.raises(cc.FormatError, match="limit of 100,000 digits"):
        read(HEADER + f"c p weight 1 {number} 0\n".encode())


def test_the_longest_numbers_are_read_and_written():
    formula = read(HEADER + b"c p weight 1 -9e99999 0\nc p weight -1 1e-99999 0\n")
    assert formula.weights == {1: -9 * 10**99999, -1: Fraction(1, 10**99999)}
    formula = formula.replace(multiplier=3 << 1_000_000)
    assert read(written(formula)) == formula
    with pytest.raises(ValueError, match="100,000 digits"):
        formula.replace(weights={1: Fraction(1, 10**100_000)})
    with pytest.raises(ValueError, match="100,000 digits"):
        written(formula.replace(multiplier=3**300_000))


def test_long_weights_share_a_limit():
    lines = [f"c p weight {variable} {variable}e-99000 0\n".encode() for variable in range(1, 1000)]
    with pytest.raises(cc.FormatError, match=r"line 22: .* long weights"):
        read(HEADER + b"".join(lines))
    repeated = [f"c p weight {variable} 1e-99000 0\n".encode() for variable in range(1, 1000)]
    assert len(read(HEADER + b"".join(repeated)).weights) == 2 * 999


@pytest.mark.parametrize(("factor", "line"), [("2**60000000", 3), ("9" * 999, 102)], ids=["power", "digits"])
def test_multipliers_share_their_limits(factor, line):
    with pytest.raises(cc.FormatError, match=f"line {line}: the multiplier .* limit"):
        read(HEADER + f"c MUST MULTIPLY BY {factor}\n".encode() * 200)


def test_a_long_projection_is_written_in_several_lines(monkeypatch):
    monkeypatch.setattr(_writing, "_SHOWN_IN_A_LINE", 3)
    formula = cc.Formula(num_vars=9, projection=range(1, 8))
    assert written(formula).count(b"c p show") == 3 and read(written(formula)) == formula


def load(folder, content, **keywords):
    (folder / "circuit").write_bytes(content)
    return cc.Circuit.load(folder / "circuit", **{"memory_limit": MEBIBYTE, **keywords})


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        (b"\0", "not a saved circuit"),
        (MAGIC + struct.pack("<IQQ", 1, 2**63, 2**63), "ends early"),
        (MAGIC + struct.pack("<IQQ", 1, 1, 1), "goes on"),
        (b"t 1 0".ljust(100), "larger than the limit"),
    ],
    ids=["zeros", "short", "long", "nnf"],
)
def test_a_circuit_file_is_judged_by_its_head_and_size_before_it_is_read(monkeypatch, tmp_path, head, cause):
    monkeypatch.setattr(circuit_file, "NNF_LIMIT", MEBIBYTE)
    with pytest.raises(cc.FormatError, match=cause):
        load(tmp_path, head + bytes(MEBIBYTE))


def test_a_short_nnf_file_cannot_leave_millions_of_variables_free(tmp_path):
    with pytest.raises(cc.FormatError, match="give num_vars"):
        load(tmp_path, b"o 1 0\nt 2 0\n1 2 100000000 0\n")
    size = 10_000
    lines = [f"o {node} 0" for node in range(1, size + 1)] + [f"t {size + 1} 0"]
    for node in range(1, size + 1):
        lines += [f"{node} {size + 1} {node} 0", f"{node} {node + 1} -{node} 0"]
    with pytest.raises(cc.FormatError, match="free variables of the branches"):
        load(tmp_path, "\n".join(lines).encode(), memory_limit=512 * MEBIBYTE)


def ladder(rungs):
    """Two nodes for each variable. One branch of each skips a variable, which the reader must fill in."""
    lines = [f"{'o' if node <= 2 * rungs else 't'} {node} 0" for node in range(1, 2 * rungs + 5)]
    for node in range(1, 2 * rungs + 1):
        variable = (node + 1) // 2
        lines += [f"{node} {node + 2} {variable} 0", f"{node} {2 * variable + 3 + node % 2} -{variable} 0"]
    return "\n".join(lines).encode()


def test_a_deep_nnf_file_takes_steps_in_proportion_to_its_size():
    def steps(rungs):
        budget = Budget()
        budget.inject_fault(poll=1 << 60)
        assert circuit_d4.decode(ladder(rungs), budget, 0)[0].num_vars == rungs
        return (1 << 60) - budget.steps_to_fault

    assert steps(2000) < 11 * steps(200)
