"""Files as Arjun, GPMC, d4, miniC2D and CNFgen write them get the count that their writer means."""

import io
from fractions import Fraction

import pytest

import cnfcount as cc
from cnfcount._cli import main

OR = "p cnf 2 1\n1 2 0\n"
AND_GATE = "p cnf 4 4\n-3 1 0\n-3 2 0\n3 -1 -2 0\n1 2 4 0\n"  # 3 is 1 and 2; 4 is no function of them
ARJUN = AND_GATE + "c p show 1 2 0\nc p optshow 3 2 1 0\nc p exist 4 0\n"
WEIGHT_OF_GATE = "c p weight 3 5 0\nc p weight -3 2 0\n"


def parse(text, **options):
    return cc.read(io.StringIO(text), **options)


def value(text, **options):
    return cc.count(parse(text, **options), arithmetic="rational", threads=1).value


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("c MUST SHIFT BY 4 0\n" + OR, 48),
        ("c MUST SHIFT BY 0\n" + OR, 3),
        ("c MUST SHIFT BY 2\nc MUST MULTIPLY BY 5 0\n" + OR, 60),
        (OR + "c t wmc\nc p gweight 2.5e-1 0\n", "3/4"),
        (OR + "cr 1 0\n", 2),
        (OR + "c t wpmc\nc t pwmc\nc p show 2 0\nc p weight 2 3 0\nc p weight -2 4 0\n", 7),
        *((f"c t {task}\n{ARJUN}", 4) for task in ("mc", "pmc", "wmc", "pwmc")),
        *((f"{task}\n{ARJUN}{WEIGHT_OF_GATE}", 11) for task in ("c t wmc", "c t pwmc", "")),
        ("c t mc\n" + OR + "c p show 0\nc p optshow 0\nc MUST MULTIPLY BY 7 0\n", 7),
        (OR + "c p optshow 1 0\n", 3),
        ("p wcnf 2 1\nw -1 0.5 0\nw 2 3 0\n1 2 0\n", "11/2"),
        ("p pwcnf 2 1 1\nvp 1 0\nw 1 0.5 0\n1 2 0\n", "3/2"),
        (OR + "w 1 3\n", 7),
        (OR + "w -1 0.25\n", "9/4"),
        (OR + "w 1 -1\nw -1 3\n", 1),
        (OR + "w 1 0.25\n", "5/8"),
        (OR + "c weights 2 3 .5 1e1\n", "45/2"),
    ],
)
def test_a_file_has_the_count_that_its_writer_means(text, expected):
    assert value(text, strict=True) == Fraction(expected)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
@pytest.mark.parametrize(
    "line", ["c_ind_1_0", "c ind 1_0", "c p show_1 0", "c _p__show 1 0", "c MUST_MULTIPLY BY 2/3"]
)
def test_no_break_spaces_do_not_hide_a_directive(line, encoding):
    text = f"c voil\xe0\xa0!\n{OR}{line}\n".replace("_", "\xa0")
    assert cc.count(cc.read(io.BytesIO(text.encode(encoding)), strict=True)).value == 2


def test_an_optional_variable_joins_the_projection_only_for_its_weight():
    assert parse(ARJUN).projection == (1, 2)
    assert parse(ARJUN + WEIGHT_OF_GATE).projection == (1, 2, 3)
    assert parse(ARJUN + WEIGHT_OF_GATE, weights=False).projection == (1, 2)
    with pytest.warns(cc.FormatWarning, match="outside the projection"):
        assert value(ARJUN + WEIGHT_OF_GATE + "c p weight 4 0.5 0\n") == 11


def test_the_options_of_the_reader_change_no_count():
    options = {"read_piece": 16, "read_shared_weights": 0}
    file = io.BytesIO((ARJUN + WEIGHT_OF_GATE + "c p weight 1 0.5 0\nc p weight 2 0.5 0\n").encode("utf-16"))
    assert cc.count(file, arithmetic="rational", options=options).value == Fraction(11, 4)


def test_gpmcs_global_weight_is_ignored_with_the_other_weights():
    assert value(OR + "c p gweight 0.5 0\n", weights=False) == 3


def test_the_dialect_of_w_lines_can_be_named(tmp_path, capsys):
    text = OR + "w 1 0.25\n"
    assert (value(text, dialect="cachet"), value(text, dialect="d4")) == (Fraction(5, 8), Fraction(3, 2))
    assert value(text + "c p weight 2 3 0\n", dialect="d4") == 4
    with pytest.raises(cc.FormatError, match=r"line 3: .* takes a variable"):
        parse(OR + "w -1 0.25\n", dialect="cachet")
    with pytest.raises(ValueError, match="dialect must be one of"):
        parse(text, dialect="c2d")
    (tmp_path / "w.cnf").write_text(text)
    assert main(["count", str(tmp_path / "w.cnf"), "--dialect", "d4", "--arithmetic", "rational"]) == 0
    assert "c s exact arb frac 3/2\n" in capsys.readouterr().out


def test_a_weight_outside_the_projection_still_shows_the_dialect():
    with pytest.warns(cc.FormatWarning, match="outside the projection"):
        assert value(OR + "vp 1 0\nw 1 0.25\nw -2 0.5\n") == Fraction(5, 4)


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("c 1 Disk\nc 2 512\nc 3 0\nc 4 2", {1: "Disk", 2: "512", 3: "0", 4: "2"}),
        ("c 1 Disk\nc 2 512", {1: "Disk", 2: "512"}),
        ("c 1 Disk\nc 2 0", {1: "Disk"}),
        ("c 1 7\nc 1 Disk", {1: "Disk"}),
        ("c 1 0\nc 2 0\nc 3 4\nc 4 -1 0", {}),
        ("c varname 1 p(1, 2)\nc varname 2 7\nc 2 Other\nc varname 9 Far", {1: "p(1, 2)", 2: "7"}),
    ],
)
def test_names_in_each_form(comments, names):
    formula = parse(f"{comments}\np cnf 4 0\n", strict=True)
    assert formula.names == names
    formula.write(copy := io.StringIO())
    assert parse(copy.getvalue()) == formula


@pytest.mark.parametrize(
    ("assume", "count", "hint"),
    [
        ("2", 2, "write 02"),
        ("-2", 4, "write -02"),
        ("02", 4, ""),
        ("-02", 2, ""),
        ("512", 4, ""),
        ("1", 3, ""),
    ],
)
def test_an_assumption_that_is_both_a_name_and_a_number_warns(assume, count, hint, tmp_path, capsys):
    (tmp_path / "f.cnf").write_text("c 1 Disk\nc 2 512\nc 3 2\np cnf 3 1\n-3 2 0\n")
    assert main(["count", str(tmp_path / "f.cnf"), "--assume", assume]) == 0
    printed = capsys.readouterr()
    assert f"c s exact arb int {count}\n" in printed.out
    assert hint in printed.err and bool(hint) == bool(printed.err)
