"""Where a text file leaves room for a guess, it is made on evidence, or said aloud."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.files.writers import delimited, workbook
from woe_core.files.text import pieces

AMOUNTS = ["1.200", "950", "2.400", "780"]


def read(content, **options):
    return woe.read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def test_a_number_in_a_workbook_stays_as_typed_beside_text_with_decimal_commas():
    rows = [["rate", "share", "y"], [4.125, "1,5", 0], [2.5, "2,25", 1], ["3,75", "0,5", 1]]
    assert read(workbook(loans=(0, 0, rows)))["rate"].tolist() == [4.125, 2.5, 3.75]


@pytest.mark.parametrize("size", [20, 200])
def test_a_workbooks_own_numbers_do_not_settle_the_decimal_mark_of_its_text(size):
    rows = [[row + 0.25, f"{1 + row % 3},125", row % 2] for row in range(size)]
    book = workbook(loans=(0, 0, [["balance", "rate", "y"], *rows]))
    with pytest.raises(woe.WoeError, match="decimal mark"):
        read(book)
    expected = [[balance, float(rate.replace(",", ".")), y] for balance, rate, y in rows]
    assert read(book, decimal="comma").to_numpy().tolist() == expected


@pytest.mark.parametrize("beside", ["01.2024", "1.2.3", "Monday"])
@pytest.mark.parametrize("separator", "\t;")
def test_months_and_versions_do_not_settle_the_decimal_mark(beside, separator):
    text = delimited(separator.join(["other", "income", "y"]), [beside + separator + a for a in AMOUNTS], 5)
    with pytest.raises(woe.WoeError, match="decimal mark"):
        read(text)
    assert set(read(text, decimal="comma")["income"]) == {1200, 950, 2400, 780}


def test_numbers_in_another_column_do_settle_it():
    text = delimited("other;income;y", [f"{place},5;{a}" for place, a in enumerate(AMOUNTS)], 5)
    assert set(read(text)["income"]) == {1200, 950, 2400, 780}


def test_evidence_in_the_last_part_of_a_streamed_file_holds_for_the_first(command, monkeypatch):
    monkeypatch.setattr(pieces, "PART_BYTES", 500)
    data = woe.Dataset(read(delimited("x,y", [1.2, 950, 1200], 35)), "y")
    woe.write_mapping([woe.collapse(data, "x").at(1)], "m.csv")
    scored = command("apply m.csv b.csv --bins", b="x;z\n" + "1.200;a\n" * 400 + "1.200,0;a\n")
    assert set(scored.table["x_bin"]) == {3}


def test_one_leading_zero_is_not_passed_over_in_silence():
    with pytest.warns(woe.WoeWarning, match="'balance'.*'05'"):
        read(delimited("balance,y", ["05", *range(50)]))


def test_a_first_row_of_levels_is_not_taken_for_names_in_silence():
    rows = ["low,high,small,yes", "med,low,big,no", "low,low,big,no", "med,high,small,yes"] * 10
    with pytest.warns(woe.WoeWarning, match="names"):
        read("\n".join(rows))
    assert read("\n".join(rows), header_row=0).shape == (40, 4)


def test_a_first_row_of_stray_words_is_no_title():
    cells = ["unknown,refused", *(f"{20 + row},{row}" for row in range(60))]
    assert read(delimited("age,income,y", cells)).shape == (61, 3)


@pytest.mark.parametrize("last", ["Total Tools,5000", "Total,15000"])
def test_a_file_to_be_scored_keeps_a_last_row_that_looks_like_a_total(command, last):
    command("bin a.csv --target y -o m.csv", a=delimited("income,y", [1000, 5000, 9000], 35))
    scored = command("apply m.csv b.csv", b=f"company,income\nAcme,1000\nBolt,9000\nCork,5000\n{last}\n")
    assert scored.table["company"].tolist() == ["Acme", "Bolt", "Cork", last.split(",")[0]]


def test_an_accountants_dash_is_zero():
    assert read(delimited("balance,y", [" $-   ", " $125.00 ", " $(5.00)"]))["balance"].tolist() == [
        0,
        125,
        -5,
    ]


def test_nobody_is_born_in_the_future():
    born = read(delimited("birth,y", ["16-Mar-39", "21-Jan-56", "02-Feb-85"]))["birth"]
    assert born.dt.year.tolist() == [1939, 1956, 1985]


def test_a_level_that_starts_as_a_month_does_is_no_date():
    levels = [f"Decile {number:02}" for number in range(1, 11)]
    assert woe.Dataset(read(delimited("band,y", levels, 5)), "y").counted.levels("band") == tuple(levels)


def test_ids_are_known_by_name_or_by_their_values_and_amounts_are_not():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "SK_ID_CURR": rng.choice(np.arange(100_000, 456_000), 500, replace=False),
            "CLIENTNUM": rng.choice(10**6, 500, replace=False) + 700_000_000,
            "ID": np.arange(500) * 3 + 5,
            "kunde": rng.permutation(500) + 1,
            "income": rng.lognormal(11, 1, 500).astype(int),
            "y": rng.integers(2, size=500),
        }
    )
    assert woe.Dataset(frame, "y").predictors == ["income"]


def test_rows_that_are_all_longer_than_the_header_are_refused_with_a_line():
    with pytest.raises(woe.WoeError, match=r"(?i)(line|row) 2\b"):
        read(delimited("amount,y", ["1,200", "1,450", "2,000"], 5))


def test_bin_warns_of_a_leak_as_screen_does(command):
    rows = "claim,age,y\n" + "".join(f"{500 * (row % 2)},{20 + row % 7},{row % 2}\n" for row in range(200))
    warning = next(line for line in command("screen a.csv --target y", a=rows).said.splitlines())
    assert "'claim'" in warning
    assert warning in command("bin a.csv --target y").said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["", "\n\n"])
@pytest.mark.parametrize("footer", [["Total,9"], ["", "Total,9"], ["Total,9", "", "Source: the bank"]])
def test_stated_footer_rows_count_blank_lines_as_pandas_does(command, monkeypatch, footer, end, encoding):
    rows = delimited("income,y", [1000, 5000, 9000], 35)
    text = rows + "".join(f"{line}\n" for line in footer)
    expected = pd.read_csv(io.StringIO(text), skipfooter=len(footer), engine="python")
    Path("b.csv").write_bytes((text + end).encode(encoding))
    pd.testing.assert_frame_equal(woe.read_table("b.csv", footer_rows=len(footer)), expected)
    command("bin a.csv --target y -o m.csv", a=rows)
    monkeypatch.setattr(pieces, "PART_BYTES", 300)
    scored = command(f"apply m.csv b.csv --footer-rows {len(footer)}").table
    assert scored["income"].tolist() == expected["income"].tolist()
