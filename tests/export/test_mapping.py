import csv
import io

import pandas as pd
import pytest

import woe_core as woe
from tests.tables import from_counts, reloaded
from woe_core.export.spreadsheet import frame_csv


@pytest.fixture
def binning():
    return woe.collapse(from_counts([[10, 90], [20, 70], [45, 50]], levels=[0.5, 1.5, 2.5]), "x").at(1)


def rows_of(*binnings):
    file = io.StringIO()
    woe.write_mapping(binnings, file)
    return list(csv.DictReader(io.StringIO(file.getvalue(), newline="")))


def read(rows, delimiter=",", encoding="utf-8"):
    file = io.StringIO()
    writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(rows)
    return woe.read_mapping(io.BytesIO(file.getvalue().encode(encoding)))


def test_every_rule_has_a_row(binning):
    rules = [(row["rule"], row["lower"], row["upper"], row["count"]) for row in rows_of(binning)]
    assert rules == [
        ("interval", "", "1", "100"),
        ("interval", "1", "2", "90"),
        ("interval", "2", "", "95"),
        ("missing", "", "", "0"),
        ("unseen", "", "", "0"),
    ]


def test_names_notes_and_policies_reload(binning):
    edited = binning.with_name(1, "+low").with_note("=why\nnot").with_zero_woe(2).with_missing("error")
    assert reloaded(edited.with_unseen("worst")) == [edited.with_unseen("worst")]


def test_nothing_that_a_spreadsheet_would_run_is_written():
    levels = ["=1+1", "+a", "-b", "@c", "-5"]
    binning = woe.collapse(from_counts([[1, 2]] * 5, levels=levels), "x").at(1).with_note("=note")
    cells = [cell for row in rows_of(binning) for cell in row.values()]
    assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-5"}
    table = pd.DataFrame({"=name": [*levels, None], "number": -1})
    assert frame_csv(table).decode().split() == [
        "'=name,number", "'=1+1,-1", "'+a,-1", "'-b,-1", "'@c,-1", "-5,-1", ",-1"
    ]  # fmt: skip


def test_a_mapping_saved_again_by_a_european_spreadsheet_loads(binning):
    rows = [row | {"woe": f"{float(row['woe']):.9f}".replace(".", ",")} for row in reversed(rows_of(binning))]
    assert read(rows, ";", "utf-8-sig") == [binning]


def test_levels_that_a_spreadsheet_rewrites_still_load():
    binning = woe.collapse(from_counts([[1, 2], [2, 1], [3, 3]], levels=["007", "1-5", "2.5"]), "x").at(1)
    rewritten = {"007": "7", "1-5": "01. Mai", "2.5": "2,5"}
    assert read(
        [row | {"level": rewritten.get(row["level"], "")} for row in rows_of(binning)], ";", "cp1252"
    ) == [binning]


@pytest.mark.parametrize(
    ("place", "change", "message"),
    [
        (1, {"lower": "1.2"}, "Row 3 .* a gap between 1.0 and 1.2"),
        (1, {"lower": "0.8"}, "Row 3 .* an overlap"),
        (2, {"upper": "9"}, "Row 4 .* a gap between 9.0 and inf"),
        (0, {"woe": "0.5"}, "Row 2 .* but the counts give"),
        (0, {"events": "many"}, "Row 2 .* not a number"),
        (3, {"rule": "unseen"}, "exactly one missing rule"),
        (1, {"sign": "non_event"}, "Row 3 .* sign differs"),
        (0, {"version": "4"}, "newer WOE Workbench"),
    ],
)
def test_a_damaged_mapping_is_refused_with_its_row(binning, place, change, message):
    rows = rows_of(binning)
    rows[place] |= change
    with pytest.raises(woe.WoeError, match=message):
        read(rows)


def test_what_is_no_mapping_is_refused(binning, tmp_path):
    with pytest.raises(woe.WoeError, match="not a WOE mapping"):
        woe.read_mapping(io.BytesIO(b"a,b\n1,2\n"))
    with pytest.raises(woe.WoeError, match="more than one binning of 'x'"):
        woe.write_mapping([binning, binning], tmp_path / "woe.csv")
    with pytest.raises(woe.WoeError, match="Cannot write"):
        woe.write_mapping([binning], tmp_path / "absent" / "woe.csv")


@pytest.mark.parametrize(("decimal", "thousands"), [(".", ","), (",", ".")])
def test_a_cut_that_a_spreadsheet_wrote_with_a_thousands_separator(loans, decimal, thousands):
    binning, file = woe.optimal(loans, "income").with_cuts([0.125, 21_400], data=loans), io.BytesIO()
    woe.write_mapping(binning, file)
    table = pd.read_csv(io.BytesIO(file.getvalue()), dtype=str)
    for name in ("lower", "upper", "woe"):
        table[name] = table[name].str.replace(".", decimal).replace("21400", f"21{thousands}400")
    assert woe.read_mapping(io.BytesIO(table.to_csv(index=False, sep=";").encode()))[0].cuts == (
        0.125,
        21_400,
    )
