"""A file to be scored is read as the training file was."""

import io

import pandas as pd
import pytest

import woe_core as woe
from woe_core.cli import main

TRAINING = (
    "income,code,town,y\n"
    + "1000.5,007,Bonn,no\n2500,7,Ulm,YES\nXNA,A1, ulm,yes\n1000.5,7,BONN,yes \n2500,007,Bonn,no\nXNA,A1,Ulm,no\n"
    * 5
)


@pytest.fixture
def apply(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "train.csv").write_text(TRAINING)
    options = ["--target", "y", "--event", "Yes", "--special", "income=XNA", "--method", "collapse"]
    assert main(["bin", "train.csv", *options, "-o", "woe.csv"]) == 0
    assert "In 'town', these differ only in how they are written" in capsys.readouterr().err

    def run(content, *options):
        (tmp_path / "new.csv").write_text(content)
        code = main(["apply", "woe.csv", "new.csv", "--bins", *options])
        out, err = capsys.readouterr()
        return err if code else (pd.read_csv(io.StringIO(out)).filter(like="_bin").to_numpy().tolist(), err)

    return run


def test_codes_case_and_special_words_match_as_in_training(apply):
    income, code, town = woe.read_mapping("woe.csv")
    assert (town.labels[:2], income.labels[2]) == (["Bonn", "Ulm"], "XNA (special)")
    seven, padded = (code.bin_of[code.cells.levels.index(level)] + 1 for level in ("7", "007"))
    assert apply("income,code,town\n900,007,bonn \nXNA,7,ULM\n") == ([[1, padded, 1], [3, seven, 2]], "")


def test_another_dialect_and_other_case_in_the_names(apply):
    assert apply("INCOME;Code;town\n2.600,5;7;Ulm\n")[0] == apply("income,code,town\n2600.5,7,Ulm\n")[0]


def test_what_cannot_be_scored_is_named(apply):
    assert "lacks the columns 'code', 'town'" in apply("income,x\n1,2\n")
    assert "'income' should hold numbers" in apply("income,code,town\nBonn,7,1\nUlm,7,2\n")
    assert "More than one column is named 'town'" in apply("income,code,town,town\n1,7,a,b\n")
    assert "Set the decimal mark" in apply("income;code;town\n2.600;7;Ulm\n")
    assert apply("income;code;town\n2.600;7;Ulm\n", "--decimal", "comma")[0][0][0] == 2
    assert "'oops' became missing" in apply("income,code,town\n1,7,Ulm\noops,7,Ulm\n")[1]


def test_case_can_be_made_to_matter():
    frame = pd.DataFrame({"grade": list("aAbb") * 2, "y": [0, 1, 0, 1, 1, 1, 0, 0]})
    binning = woe.collapse(woe.Dataset(frame, "y", case_sensitive=["grade"]), "grade").at(1)
    assert list(binning.table["label"]) == ["A", "a", "b"]
    assert list(binning.transform(pd.DataFrame({"grade": list("AaB")}), bins=True)["grade_bin"]) == [1, 2, 3]


@pytest.mark.parametrize(
    "limits", [["$500", "$1,000", "$2,500"], ["500 €", "1 000 €", "2 500 €"], ["500", "1.000", "2.500"]]
)
def test_levels_that_training_read_as_numbers_are_found_in_the_same_spelling(command, limits):
    rows = "".join(f"{limits[row % 3]};{row},5;{int(row % 7 < 2 + row % 3)}\n" for row in range(420))
    training = "bin a.csv --target y --predictor limit --categorical limit --method collapse -o m.csv"
    assert command(training, a=f"limit;rate;y\n{rows}").status == 0
    (binning,) = woe.read_mapping("m.csv")
    with pytest.warns(woe.WoeWarning):
        expected = binning.transform(pd.DataFrame({"limit": [500, 1000, 2500, "other"]}), bins=True)
    later = "limit;rate\n" + "".join(f"{limit};0,5\n" for limit in (*limits, "other"))
    scored = command("apply m.csv b.csv --bins", b=later).table
    assert scored["limit_bin"].tolist() == expected["limit_bin"].tolist()
