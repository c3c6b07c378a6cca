import io

import numpy as np
import pandas as pd

import woe_core as woe
from tests.ui.pages import Pages
from woe_core.analysis.modelling import Modelling
from woe_core.data.samples import loan_book


def test_an_ambiguous_file_is_settled_on_the_page():
    pages = Pages().upload(b"x;bad\n1.234;0\n950;1\n")
    assert "Set the decimal mark" in pages.said("error")
    pages.choose("Decimal mark", "comma")
    assert list(pages.work.data.frame["x"]) == [1234, 950]
    assert "separator semicolon, header row 1, decimal comma" in pages.said("caption")


def test_stray_words_and_spellings_are_shown_and_can_be_kept():
    frame = loan_book(300).astype({"income": object})
    frame.loc[:3, ["income", "housing"]] = ["refused", "RENT"]
    pages = Pages().upload(frame)
    assert "4 cells with 'refused' became missing" in pages.said("warning")
    assert "count as one level: 'rent', 'RENT'" in pages.said("warning")
    pages.click("Keep those words").click("Keep them apart")
    assert "refused (special)" in pages.work.path("income").at(1).labels
    assert "RENT" in pages.work.path("housing").at(1).cells.levels


def test_a_mapping_restores_its_bins_on_the_present_rows():
    binnings, file = woe.autobin(woe.Dataset(loan_book(900), "default")), io.BytesIO()
    woe.write_mapping(binnings, file)
    pages = Pages().upload(loan_book(500, seed=2).drop(columns="noise"))
    pages.run(pages.widget("file_uploader", "A mapping").set_value(("woe.csv", file.getvalue(), "text/csv")))
    assert "no such predictor as 'noise'" in pages.said("success")
    assert pages.work.binnings["age"].cuts == binnings[0].cuts
    assert pages.work.binnings["age"].table["count"].sum() == 500


def test_the_bank_file_needs_no_setting(reference):
    pages = Pages().upload(reference("bank-additional.csv").read_bytes())
    assert (pages.work.data.target.name, pages.work.data.target.event, len(pages.work.predictors)) == (
        "y",
        "yes",
        20,
    )
    pages.go("Screening").go("Collapse").go("Transform").go("Model").click("Bin all").click(
        "Run the selection"
    )
    assert Modelling(pages.work).run.model.effects[0].name == "duration"
    assert not pages.go("Scorecard").said("error") + pages.go("Export").said("error")


def test_a_newer_extract_keeps_words_among_numbers_and_levels_that_look_missing():
    def extract(seed):
        frame = loan_book(1000, seed=seed)[["ltv", "default"]].astype({"ltv": object})
        frame.loc[:19, "ltv"] = "REFUSED"
        return frame.assign(region=["NA", "EU", "US", "AS"] * 249 + ["Other" if seed > 1 else "EU"] * 4)

    pages = (
        Pages()
        .upload(extract(1))
        .click("Treat as special")
        .click("Keep those words")
        .go("Review")
        .click("Bin all")
    )
    binnings = pages.upload(extract(2), "later.csv").work.binnings
    assert set(binnings["ltv"].cells.special) == {"REFUSED", "-9"}
    assert binnings["ltv"].table.set_index("label")["count"]["REFUSED (special)"] == 20
    assert not binnings["region"].by_cell[binnings["region"].cells.missing].any()


def bureau_file():
    generator = np.random.default_rng(0)
    values = generator.integers(0, 90, (3000, 23))
    codes = generator.choice([-7, -8, -9], values.shape)
    frame = pd.DataFrame(np.where(generator.random(values.shape) < 0.1, codes, values)).add_prefix("x")
    return frame.assign(bad=generator.integers(0, 2, 3000))


def test_the_same_codes_in_23_columns_are_one_warning_and_one_click():
    pages = Pages().upload(bureau_file())
    assert len(pages.app.warning) == 1
    pages.click("Treat as special")
    assert {frozenset(role.special) for role in pages.work.data.roles.values()} == {
        frozenset({"-7", "-8", "-9"})
    }
    assert (len(pages.app.warning), len(pages.trail)) == (0, 2)


def test_many_columns_get_a_role_or_codes_in_one_decision():
    pages = Pages().upload(bureau_file())
    pages.edit("Columns", ["x0", "x1", "x2"], "Special codes", "-9, -8")
    pages.edit("Columns", ["x2", "x3"], "Role", "ignored")
    roles = pages.work.data.roles
    assert [name for name, role in roles.items() if role.special] == ["x0", "x1", "x2"]
    assert [name for name, role in roles.items() if role.kind == "ignored"] == ["x2", "x3"]
    assert len(pages.trail) == 3


def test_a_suggested_order_is_taken_with_one_click():
    years = ["< 1 year", "1 year", "2 years", "9 years", "10+ years"]
    pages = Pages().upload(loan_book(500).assign(employed=years[::-1] * 100)).click("Use th")
    assert pages.work.path("employed").at(1).labels[:5] == years


def test_a_table_of_counts_is_offered_its_weight_and_a_table_of_cases_is_not():
    cases = loan_book(1000)[["housing", "purpose", "default"]].dropna()
    pages = Pages().upload(cases.value_counts().rename("Freq").reset_index())
    assert "'Freq' like the cases of each row" in pages.said("warning")
    assert pages.click("Weight by it").work.data.training.rows == len(cases)
    assert "table of counts" not in pages.said("warning")
    assert "table of counts" not in Pages().upload(cases.assign(frequency=cases.index % 9)).said("warning")
