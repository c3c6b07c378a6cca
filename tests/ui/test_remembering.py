"""What the analyst has told the app still holds for a newer extract, and on another page."""

import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import woe_core as woe
from tests.projects import Analyst, carded_analyst
from tests.ui.pages import Pages, app_on
from woe_core.cli import woe as command
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions, model_decisions
from woe_core.evidence.results import with_results
from woe_core.storage.project_file import project_json


def local_table(seed, days=(1, 12), decimals=3):
    """Amounts such as 1,250 and dates such as 03/04/2024, neither of which shows how it is to be read."""
    generator = np.random.default_rng(seed)
    amounts = generator.integers(1000, 9999, 400) / 1000
    day = generator.integers(*days, 400)
    frame = pd.DataFrame({"amount": [f"{value:.{decimals}f}".replace(".", ",") for value in amounts]})
    frame["opened"] = [f"{value:02}/04/2024" for value in day]
    frame["default"] = (generator.random(400) < amounts / 20).astype(int)
    return frame, amounts.round(decimals), day


def workbook(frame, sheet="Data"):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as writer:
        pd.DataFrame({"About": ["Loans", "Monthly"], "By": ["Risk", "IT"]}).to_excel(
            writer, sheet_name="Cover", index=False
        )
        frame.to_excel(writer, sheet_name=sheet, index=False)
    return content.getvalue()


def assert_read_right(pages, amounts, days):
    frame = pages.work.data.frame
    assert frame["amount"].tolist() == pytest.approx(amounts.tolist())
    assert pd.DatetimeIndex(frame["opened"]).day.tolist() == days.tolist()


def test_a_newer_workbook_is_read_with_the_same_sheet_decimal_mark_and_order_of_dates():
    pages = Pages().upload(workbook(local_table(1)[0]), "may.xlsx").choose("Sheet", "Data")
    pages.choose("Decimal mark", "comma").choose("Dates", "Day first: 31/12/2024").go("Review").click(
        "Bin all"
    )
    later, amounts, days = local_table(2)
    pages = Pages(address := pages.address).upload(workbook(later), "june.xlsx")
    assert (pages.address, pages.work.data.source.name, list(pages.work.binnings)) == (
        address,
        "june.xlsx",
        ["amount"],
    )
    assert_read_right(pages, amounts, days)
    assert "the sheet 'Data', a decimal comma, the day before the month" in pages.said("caption")


def as_csv(frame, separator=";"):
    return frame.to_csv(index=False, sep=separator).encode()


def test_what_the_earlier_file_showed_settles_what_the_newer_leaves_open():
    pages = Pages().upload(as_csv(local_table(1, days=(1, 29), decimals=2)[0]), "may.csv")
    later, amounts, days = local_table(2)
    assert_read_right(pages.upload(as_csv(later), "june.csv"), amounts, days)


def test_what_the_newer_file_proves_comes_before_what_is_remembered():
    pages = Pages().upload(as_csv(local_table(1)[0]), "may.csv").choose("Decimal mark", "comma")
    later, amounts, _ = local_table(2, decimals=2)
    pages.upload(as_csv(later.assign(amount=amounts)), "june.csv")
    assert pages.work.data.frame["amount"].tolist() == pytest.approx(amounts.tolist())
    assert "as the earlier table" not in pages.said("caption")


def test_an_unrelated_table_is_read_on_its_own_terms():
    pages = Pages().upload(b"Loans\nof May\n" + as_csv(local_table(1, decimals=2)[0]), "may.csv")
    pages.enter("Header row", 3).enter("Footer rows", 2)
    assert pages.upload(loan_book(300), "other.csv").work.data.frame.shape == loan_book(300).shape


def with_status(seed, bad="Charged Off", others=("Default", "Current")):
    frame = loan_book(1500, seed=seed)
    status = np.where(frame.pop("default") == 1, bad, "Fully Paid").astype(object)
    for place, value in enumerate(others):
        status[place::40] = value
    return frame.assign(loan_status=status)


def modelled(frame):
    analyst = Analyst(frame).decide(bin_decisions.bin_all)
    return analyst.decide(model_decisions.set_terms, {"age": True, "bureau_score": True})


@pytest.mark.parametrize("others", [("Default", "Current"), ()])
def test_a_new_value_of_the_target_is_named_and_asked_about(others):
    pages = app_on(modelled(with_status(1, others=others)), "Upload")
    later = with_status(2, "Written Off", others)
    written_off = (later["loan_status"] == "Written Off").sum()
    pages.upload(later, "later.csv")
    assert f"a new value: 'Written Off' ({written_off} rows). It no longer has 'Charged Off'" in pages.said(
        "warning"
    )
    assert "is not in use yet" in pages.go("Model").said("warning")
    assert "First choose a side" in pages.go("Upload").click("Use the newer extract").said("error")
    assert pages.work.data.source.name == "loans.csv"
    pages.edit("New values", ["Written Off"], "side", "event").click("Use the newer extract")
    assert "Charged Off" not in pages.said("warning")
    counts = later["loan_status"].value_counts()
    assert pages.work.data.training.totals.tolist() == [
        written_off + counts.get("Default", 0),
        counts["Fully Paid"],
    ]
    assert with_results(pages.work, evidence=False).model.rows == pages.work.data.training.rows


def test_a_value_that_was_indeterminate_before_is_not_asked_about():
    project = modelled(with_status(1)).with_results(evidence=False)
    pages = Pages().load(project_json(project)).upload(with_status(2), "later.csv")
    assert (pages.work.data.source.name, "new value" in pages.said("warning")) == ("later.csv", False)


def test_refit_names_a_new_value_and_takes_the_answer(tmp_path):
    earlier, later, refitted = (str(tmp_path / name) for name in ("in.json", "later.csv", "out.json"))
    woe.write_project(modelled(with_status(1)).with_results(evidence=False), earlier)
    frame = with_status(2, "Written Off")
    frame.to_csv(later, index=False)
    run = CliRunner().invoke
    assert "'Written Off'" in run(command, ["refit", earlier, later]).output
    assert run(command, ["refit", earlier, later, "--strict"]).exit_code != 0
    answered = run(command, ["refit", earlier, later, "--strict", "--event", "Written Off", "-o", refitted])
    assert (answered.exit_code, "new value" in answered.output) == (0, False)
    assert woe.read_project(refitted).model.rows == (frame["loan_status"] != "Current").sum()


def test_when_outcomes_are_final_is_kept_with_the_project():
    later = loan_book(3000, seed=4)
    pages = app_on(carded_analyst(), "Monitoring")
    content = later.to_csv(index=False).encode()
    pages.run(pages.widget("file_uploader", "Later rows").set_value(("later.csv", content, "text/csv")))
    pages.choose("Outcomes are final until", "2023-06").go("Model").go("Monitoring")
    control = pages.view("choice", label="Outcomes are final until")
    assert control["options"][control["value"]] == "2023-06"
    project = woe.read_project(io.BytesIO(project_json(with_results(pages.work, evidence=False))))
    is_final = pd.to_datetime(later["application_date"]) < "2023-07-01"
    found = woe.monitor(project, later)
    assert found.summary["outcomes"].sum() == is_final.sum()
    assert "Outcomes after 2023-06 count as unknown, as the project says." in found.notes
    assert woe.monitor(project, later, outcomes_until="").summary["outcomes"].sum() == len(later)
    assert "no such period" in " ".join(woe.monitor(project, later, date="").notes)


def test_monitoring_reads_dates_in_the_order_of_the_projects_table():
    pages = Pages().upload(as_csv(local_table(1, days=(1, 29), decimals=2)[0]), "may.csv")
    pages.go("Collapse").on_board("type cuts", text="5").go("Model").edit("Terms", ["amount"], "In", True)
    later = local_table(2, decimals=2)[0].assign(amount=local_table(2)[1])
    found = woe.monitor(with_results(pages.work, evidence=False), later, date="opened")
    assert list(found.summary.index) == ["2024-04"]
    assert "Dates were read with the day first, as in the project's table." in found.notes
