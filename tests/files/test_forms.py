"""A file in any ordinary form reads as its clean twin, or gets a message that names the setting."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import woe_core as woe
from tests.files.writers import european, workbook, zipped

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = ["amount", "rate", "town", "zip", "opened", "bad"]
TOWNS = ["Köln", "São Paulo", "Nice, Côte", None]
CLEAN = pd.DataFrame(
    {
        "amount": [np.nan if row % 9 == 4 else (row * 977 % 5000 - 400) * 1.25 for row in range(40)],
        "rate": [(row * 37 % 200 + 5) / 1000 for row in range(40)],
        "town": [TOWNS[row % 4] for row in range(40)],
        "zip": [f"{row * 700 % 3500:05}" for row in range(40)],
        "opened": pd.date_range("2024-01-05", periods=40, freq="9D", unit="us"),
        "bad": [int(row % 3 == 0) for row in range(40)],
    }
)


def rows(amount=repr, rate=repr, opened="%Y-%m-%d", blank=""):
    return [
        [blank if np.isnan(a) else amount(a), rate(r), blank if pd.isna(t) else t, z, o.strftime(opened), b]
        for a, r, t, z, o, b in CLEAN.itertuples(index=False)
    ]


def text(body=None, header=NAMES, above=(), below=(), **dialect):
    file = io.StringIO()
    csv.writer(file, **dialect).writerows([*above, header, *(body or rows()), *below])
    return file.getvalue()


def read(content, **options):
    return woe.read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


SUMS = [CLEAN["amount"].sum(), CLEAN["rate"].sum(), "", "", "", CLEAN["bad"].sum()]
CELLS = [NAMES, *CLEAN.itertuples(index=False)]
FORMS = {
    "plain": text(),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    **{f"separator {mark!r}": text(delimiter=mark) for mark in ";\t|"},
    "spaces": text(rows(blank="NA"), delimiter=" "),
    **{f"line end {end!r}": text(lineterminator=end) for end in ("\r", "\n")},
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "padded": text(delimiter="|", quoting=csv.QUOTE_NONNUMERIC).replace("|", " | "),
    "sep line": "sep=;\r\n" + text(delimiter=";"),
    "titles": text(above=[["Loans, by town"], [], ["Printed", "2024-05-01"], [""] * 6]),
    "comments": "# export\n" + text(rows()[:9]) + "# page 2\n" + text(rows()[9:]),
    "codes above": text(above=[[f"X{place}" for place in range(6)]]),
    "numbers above": text(above=[list(range(1, 7))]),
    "units below": text([["EUR", "share", "name", "code", "day", "flag"], *rows()]),
    "total": text(below=[["Total", *SUMS[1:]]]),
    "labelled sums": text(below=[[*SUMS[:2], "Alle", *SUMS[3:]]]),
    "bare sums": text(below=[[], SUMS]),
    "notes": text(below=[[], ["Source: the bank"], ["(40 rows affected)"]]),
    "padded note": text(below=[["End of report", *[""] * 5]]),
    "empty rows": text([*rows()[:5], [], [""] * 6, *rows()[5:]]),
    "empty columns": text([["", *row[:2], "", *row[2:]] for row in rows()], ["", *NAMES[:2], "", *NAMES[2:]]),
    "spare separator": text([[*row, ""] for row in rows()]),
    "some spare separators": text([[*row, *[""] * (place % 3)] for place, row in enumerate(rows())]),
    "spare separator in the header": text(header=[*NAMES, ""]),
    "padded names": text(header=[f" {name}\xa0" for name in NAMES]),
    "index": text([[place, *row] for place, row in enumerate(rows())], ["", *NAMES]),
    "row names": text([[place, *row] for place, row in enumerate(rows())]),
    "decimal commas": text(rows(european, european), delimiter=";"),
    "quoted decimal commas": text(rows(european, european)),
    "thousands": text(rows("{:,}".format)),
    "spaced thousands": text(rows(lambda a: european(a).replace(".", "\u202f"), european), delimiter="\t"),
    "accounting": text(rows(lambda a: f"${a:,.2f}" if a >= 0 else f"(${-a:,.2f})", lambda r: f"{r:.1%}")),
    "euros": text(rows(lambda a: f"{european(a)} €", lambda r: f"{r:.1%}".replace(".", ",")), delimiter=";"),
    "exponents": text(rows("{:.6E}".format, "{:.2E}".format)),
    **{
        f"missing as {blank}": text(rows(blank=blank))
        for blank in (".", "#N/A", "NA", "NULL", "n/a", "NaN", " ")
    },
    **{
        f"dates as {form}": text(rows(opened=form))
        for form in ("%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d%b%Y", "%B %d, %Y")
    },
    "gzip": gzip.compress(text().encode()),
    "zip": zipped(**{"loans.csv": text(), "__MACOSX/._loans.csv": "x", "README.txt": "x"}),
    "parquet": CLEAN.to_parquet(),
    "workbook": workbook(
        Cover=(0, 0, [["Loans"]]), Data=(2, 1, [["Loans"], [], *CELLS, ["Total", *SUMS[1:]]])
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_table(form):
    pd.testing.assert_frame_equal(read(FORMS[form]), CLEAN, check_exact=True)


def test_aligned_columns():
    assert read("  x      y\n  1.5    0\n 12.25   1\n").to_dict("list") == {"x": [1.5, 12.25], "y": [0, 1]}


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav, pyreadstat.write_xport])
def test_statistical_formats_and_their_stumps(write, tmp_path):
    clean = CLEAN.drop(columns="opened")
    write(clean.astype({"town": object, "zip": object}), tmp_path / "loans")
    pd.testing.assert_frame_equal(woe.read_table(tmp_path / "loans"), clean, check_dtype=False)
    with pytest.raises(woe.WoeError, match="cut short"):
        read((tmp_path / "loans").read_bytes()[:-301])


def test_the_choice_of_sheet():
    book = workbook(First=(0, 0, [["a", "b"], [1, 2]]), Second=(0, 0, CELLS))
    with pytest.warns(UserWarning, match="'First' was read. To read 'Second' instead"):
        assert list(read(book)) == ["a", "b"]
    assert list(read(book, sheet="Second")) == NAMES
    with pytest.raises(woe.WoeError, match="no sheet 'Third'"):
        read(book, sheet="Third")


@pytest.mark.parametrize(
    ("content", "message", "setting", "expected"),
    [
        ("x;y\n1.234;0\n950;1\n", "Set the decimal mark", {"decimal": ","}, [1234, 950]),
        ('x,y\n"1,234",0\n"2,500",1\n', "Set the decimal mark", {"decimal": "comma"}, [1.234, 2.5]),
        ("1,0\n2,1\n3,0\n", "Set the header row", {"header_row": 0}, [1, 2, 3]),
    ],
)
def test_an_ambiguous_file_is_refused_until_a_setting_settles_it(content, message, setting, expected):
    with pytest.raises(woe.WoeError, match=message):
        read(content)
    assert list(read(content, **setting).iloc[:, 0]) == expected


def test_another_column_settles_the_decimal_mark():
    assert list(read("x;y\n1.234;0,5\n950;1\n")["x"]) == [1234, 950]
    assert list(read("x;y\n1.234;0.5\n950;1\n")["x"]) == [1.234, 950]


def test_dates_that_could_be_either_way_raise_a_question():
    content = "day,y\n01/02/2024,0\n03/04/2024,1\n"
    with pytest.warns(UserWarning, match="Say whether the day comes first"):
        assert list(read(content)["day"]) == ["01/02/2024", "03/04/2024"]
    assert [read(content, day_first=first)["day"][0].month for first in (True, False)] == [2, 1]


@pytest.mark.parametrize(
    ("encoding", "towns"),
    [("cp1251", ["Москва", "Новосибирск", "Казань"]), ("cp1250", ["Łódź", "Białystok", "Wrocław"])],
)
def test_other_code_pages_are_guessed_aloud(encoding, towns):
    content = ("town,y\n" + "".join(f"{town},1\n" for town in towns)).encode(encoding)
    with pytest.warns(UserWarning, match="not UTF-8.*set the encoding"):
        read(content)
    assert list(read(content, encoding=encoding)["town"]) == towns


def test_stray_words_are_reported_and_the_column_stays_numeric():
    body = rows()
    body[0][0], body[7][0] = "unknown", "12 or so"
    with pytest.warns(UserWarning, match="2 cells with 'unknown', '12 or so' became missing, first in row 1"):
        assert read(text(body))["amount"].equals(CLEAN["amount"].mask(CLEAN.index.isin([0, 7])))


def test_a_word_on_a_short_scale_is_a_level():
    assert set(read("children,y\n" + "0,0\n1,1\n2,0\n" * 40 + "3+,1\n" * 5)["children"]) == {
        "0",
        "1",
        "2",
        "3+",
    }


def test_surprises_after_many_clean_rows():
    frame = read("code,x,y\n" + "".join(f"{100 + row},{row}.5,1\n" for row in range(3000)) + "007,oops,0\n")
    assert (frame["code"].iloc[-1], frame["x"].dtype, frame["x"].isna().sum(), len(frame)) == (
        "007",
        float,
        1,
        3001,
    )


def test_blank_and_repeated_names():
    with pytest.warns(UserWarning, match="More than one column is named 'a'"):
        assert list(read("a,,a,a_2\n1,5,2,3\n")) == ["a", "unnamed_2", "a_3", "a_2"]


@pytest.mark.parametrize(
    "last",
    [["", "", "Köln", "", "", ""], ["", "", "", "", "", 1], [3.5, 0.1, "Total", "00000", "2024-01-01", 0]],
)
def test_a_sparse_or_odd_last_row_is_still_data(last):
    assert len(read(text(below=[last]))) == 41


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n" + bytes(50), "a PNG picture"),
        (np.random.default_rng(0).bytes(5000), "neither text nor"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        ("a,b\n", "no rows"),
        (text()[:-22], "Line 41 has 2 cells, but the header has 6"),
        (text([*rows()[:9], [*rows()[9], 7], *rows()[10:]]), "Line 11 has 7 cells"),
        ('a,b\n1,x\n2,"y\n3,z\n4,w\n', "Line 3 has a quote that is not closed"),
        (text().encode() + b"1,1,K\xf6ln,1,,1\n", "Line 42 is not utf-8"),
        (FORMS["gzip"][:-30], "cut short"),
        (FORMS["zip"][:-30], "cut short"),
        (FORMS["parquet"][:-30], "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Excel file is damaged"),
        (zipped(a="x", b="y"), "holds 2 files"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "file",
)
def test_a_broken_file_gets_a_message(content, message):
    with pytest.raises(woe.WoeError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("variable", "value", "content"),
    [
        ("WOE_MAX_FILE_MB", 1, lambda: "a,b\n" + "1,2\n" * 300_000),
        ("WOE_MAX_UNPACKED_MB", 1, lambda: gzip.compress(b"1,2\n" * 300_000)),
        ("WOE_MAX_UNPACKED_MB", 1, lambda: zipped(a="1,2\n" * 300_000)),
        ("WOE_MAX_UNPACKED_MB", 1, lambda: pd.DataFrame({"a": np.zeros(200_000)}).to_parquet()),
        (
            "WOE_MAX_UNPACKED_MB",
            50,
            lambda: workbook(Far=(0, 0, [["a", "b"], *[[]] * 5000, [None] * 16_000 + [1]])),
        ),
        ("WOE_MAX_COLUMNS", 5, text),
        ("WOE_MAX_CELL_LENGTH", 9, text),
    ],
)
def test_past_a_limit_the_refusal_names_it(monkeypatch, variable, value, content):
    monkeypatch.setenv(variable, str(value))
    with pytest.raises(woe.WoeError, match=f"limit of {value} .* raise {variable}"):
        read(content())


def test_cells_of_several_lines_survive_wherever_the_readers_blocks_end(tmp_path):
    rows = 60_000
    notes = [f"line one {row}\n{row},line two" for row in range(rows)]
    pd.DataFrame({"n": range(rows), "note": notes}).to_csv(tmp_path / "long.csv", index=False)
    assert woe.read_table(tmp_path / "long.csv")["note"].tolist() == notes


def test_the_limit_on_target_levels_can_be_raised(monkeypatch):
    frame = pd.DataFrame({"x": [0, 1] * 60, "y": list(range(60)) * 2})
    with pytest.raises(woe.WoeError, match="WOE_MAX_TARGET_LEVELS"):
        woe.Dataset(frame, "y", kind="ordinal")
    monkeypatch.setenv("WOE_MAX_TARGET_LEVELS", "60")
    assert len(woe.Dataset(frame, "y", kind="ordinal").target.levels) == 60


def test_full_width_digits_are_numbers():
    content = "x,y\n1,0\n\uff12\uff10\uff0e\uff15,1\n3,0\n".encode()
    assert woe.read_table(io.BytesIO(content))["x"].tolist() == [1, 20.5, 3]


def test_codes_just_beyond_a_floats_digits_stay_apart():
    content = f"x,y\n{2**53 + 1},0\n{2**53 + 2},1\n{2**53},0\n".encode()
    assert woe.read_table(io.BytesIO(content))["x"].nunique() == 3
