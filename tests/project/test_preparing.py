"""A change to the raw extract's preparation outdates what depends on it, and nothing else."""

import io
from dataclasses import replace

import pytest

import woe_core as woe
from tests.projects import Analyst
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.data.samples import raw_extract
from woe_core.decisions import bin_decisions, preparing
from woe_core.decisions.guesses import with_target
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.project.predictor_settings import DropReason
from woe_core.project.row_settings import Exclusion, Holdout
from woe_core.storage.project_file import project_json
from woe_core.transfer.extracts import open_extract

COLUMNS = ["application_date", "age", "income", "loan_amount", "channel", "status"]


@pytest.fixture
def analyst():
    analyst = Analyst(raw_extract(3000)[COLUMNS]).decide(lambda work: with_target(work.data, "status"))
    analyst.set(
        derived={"ratio": "loan_amount / income", "capped": "LEAST(ratio, 0.3)"},
        exclusions=(Exclusion("staff", "channel = 'staff'"),),
        holdout=Holdout("random"),
        out_of_time="2024-09-01",
    )
    return analyst.decide(bin_decisions.bin_all).fit_all()


def changed(analyst, change, *arguments, **options):
    return Workspace(change(analyst.work.project, *arguments, **options), analyst.cache)


def test_the_three_samples_part_the_rows_by_date_and_at_random(analyst):
    dates = {name: data.frame["application_date"] for name, data in analyst.work.data.samples.items()}
    assert max(dates["training"].max(), dates["holdout"].max()) < "2024-09-01" <= dates["out-of-time"].min()
    assert sum(map(len, dates.values())) == analyst.work.data.whole.rows
    assert len(dates["holdout"]) / len(dates["training"]) == pytest.approx(3 / 7, abs=0.01)


def test_a_new_formula_outdates_its_own_bins_and_those_built_on_it(analyst):
    work = changed(analyst, preparing.derive, "ratio", "loan_amount / (income + 1)", is_new=False)
    assert work.outdated == dict.fromkeys(("ratio", "capped"), "its formula changed")
    kept = Workspace(bin_decisions.keep_outdated(work, ["ratio"]), work.cache).binnings["ratio"]
    assert (kept.cuts, kept.cells.formula.text) == (
        analyst.work.binnings["ratio"].cuts,
        work.project.rows.derived["ratio"],
    )


def test_another_column_or_another_reason_outdates_nothing(analyst):
    for work in (
        changed(analyst, preparing.derive, "old", "age > 60"),
        changed(analyst, preparing.change_exclusion, "staff", "reason", "employees"),
    ):
        assert (work.outdated, Modelling(work).outdated) == ({}, "")


def test_another_exclusion_outdates_the_bins_and_the_model(analyst):
    work = changed(analyst, preparing.add_exclusion, "young", "age < 25")
    assert set(work.outdated.values()) == {"the training rows changed"}
    assert "rows" in Modelling(work).outdated


def test_a_column_in_use_cannot_be_removed(analyst):
    with pytest.raises(woe.WoeError, match="used by capped"):
        preparing.remove_derived(analyst.work.project, "ratio")
    assert "capped" not in changed(analyst, preparing.remove_derived, "capped").predictors


def test_the_builder_matches_every_spelling_and_quotes_names():
    frame = raw_extract(300).rename(columns={"channel": "sold by"})
    frame.loc[:4, "sold by"] = "STAFF"
    analyst = Analyst(frame).decide(lambda work: with_target(work.data, "status"))
    condition = preparing.simple_condition(analyst.work.data, "sold by", "is", "staff")
    removed = changed(analyst, preparing.add_exclusion, "staff", condition).data.waterfall["rows_removed"][
        "staff"
    ]
    assert removed == (frame["sold by"].str.lower() == "staff").sum()


def test_all_of_it_is_saved_and_reaches_the_report(analyst):
    reasons = {"channel": DropReason("policy", "Not to be used <by law>")}
    saved = analyst.set(dropped=("channel",), drop_reasons=reasons).fit_all().with_results()
    project = woe.read_project(io.BytesIO(project_json(saved)))
    assert replace(project, results=saved.results) == saved
    page = FORMATS["html"].content(ExportRequest(project)).decode()
    for text in (
        "dropped: policy",
        "&lt;by law&gt;",
        "LEAST(ratio, 0.3)",
        "Indeterminate",
        "Out of time",
        "Fully Paid",
    ):
        assert text in page


def test_a_newer_extract_and_a_mapping_bring_the_formulas_along(analyst):
    source = analyst.cache.put("later.csv", raw_extract(4000, seed=5)[COLUMNS])
    later, drift = open_extract(analyst.work, source)
    assert not drift.losses
    assert Workspace(later, analyst.cache).binnings["capped"].cuts == analyst.work.binnings["capped"].cuts
    fresh = Analyst(raw_extract(500)[COLUMNS]).decide(lambda work: with_target(work.data, "status"))
    fresh.decide(bin_decisions.restore, [analyst.work.binnings["capped"]])
    assert list(fresh.work.binnings) == ["capped"]
