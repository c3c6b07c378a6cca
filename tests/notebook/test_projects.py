import runpy

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import woe_core as woe
from tests.projects import Analyst, finished_analyst, thorough_analyst
from woe_core.analysis.cache import ResultCache
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.binning.convention import Convention
from woe_core.cli import main
from woe_core.data.columns.roles import Role
from woe_core.data.samples import applications_book, loan_book
from woe_core.decisions import bin_decisions, card_decisions, model_decisions, term_decisions
from woe_core.export.formats import FORMATS
from woe_core.models.estimation import Estimation
from woe_core.models.model_points import bin_cell_references
from woe_core.project.card_settings import CutOffRule, Scaling
from woe_core.project.model_settings import JointSettings
from woe_core.project.row_settings import Exclusion, Holdout
from woe_core.transfer.described import source_of

pytestmark = pytest.mark.filterwarnings("ignore::woe_core.WoeWarning")


def saved(project, folder):
    woe.write_project(project, folder / "p.woe.json")
    return woe.read_project(folder / "p.woe.json")


def in_the_app(project, frame):
    cache = ResultCache()
    source_of(frame, cache, "rows")
    return Workspace(project, cache)


def test_a_finished_card_keeps_its_decisions_through_a_file_and_stands_in_the_app(frame, tmp_path):
    data = woe.Dataset(
        frame,
        "default",
        special={"ltv": {"no file": [-9]}},
        derive={"ratio": "card_balance / income"},
        exclude={"young": "age < 21"},
        population_rate=0.03,
    )
    day = str(pd.to_datetime(frame["application_date"]).quantile(0.8).date())
    earlier, later = data.split_at("application_date", day)
    training, holdout = earlier.split(0.25, seed=7)
    bins = [binning.shown_as(sign="non_event") for binning in woe.autobin(training, preset="scorecard")]
    path = woe.collapse(training, "ratio")
    terms = [
        path.at(path.suggested).shown_as(sign="non_event"),
        "bureau_score",
        woe.fsp(training, "income", shift="least").with_powers(0, 2),
        woe.fsp(training, "card_balance", spike=True).with_powers(0.5, spike="curve"),
    ]
    card = woe.Scorecard(woe.fit(training, terms), score_range=(300, 850), decimals=0)
    card = card.with_points("ratio", 1, 5, reason="policy").calibrated(training, 0.05).with_grades(training)
    card = card.with_cut_off(training, acceptance=0.7, referral=9).with_reason_codes(
        {"ratio": ("R1", "Debt")}
    )
    project = saved(woe.make_project(training, bins, card, name="Mine"), tmp_path)
    beyond = frame.assign(bureau_score=frame["bureau_score"] * 1.2)
    pd.testing.assert_frame_equal(project.scorecard.decide(beyond), card.decide(beyond))
    assert (project.name, len(project.binnings), project.binnings["ratio"].convention.sign) == (
        "Mine",
        len(bins),
        "non_event",
    )
    work = in_the_app(project, frame)
    assert [sample.rows for sample in work.data.samples.values()] == [training.rows, holdout.rows, later.rows]
    assert not work.outdated
    assert work.iteration("ratio") == path.suggested
    assert Modelling(work).run is project.modelling.run


@pytest.mark.parametrize(
    "fitted",
    [
        lambda data, bins: woe.fit_jointly(data, interactions=1),
        lambda data, bins: woe.fit(data, [binning for binning in bins if binning.iv], penalty="lasso"),
        lambda data, bins: woe.fsaa(data, bins).model,
        lambda data, bins: woe.fit(data, ["purpose", "age"]),
        lambda data, bins: woe.mfp(data, ["age", "income", bins["ltv"]]).model,
    ],
)
@pytest.mark.slow
def test_any_model_becomes_a_project(fitted, frame, data, binnings):
    model = fitted(data, binnings)
    project = woe.make_project(data, model)
    assert project.model.predict(frame).equals(model.predict(frame))
    assert Modelling(in_the_app(project, frame)).run.model == project.modelling.run.model


def test_a_column_of_numbers_and_words_reaches_the_store(frame):
    mixed = frame[["default"]].assign(age=frame["age"].astype(object).where(frame["age"] > 25, "refused"))
    training = woe.Dataset(mixed, "default", special={"age": ["refused"]}).split(0.3)[0]
    binning = woe.optimal(training, "age")
    work = in_the_app(woe.make_project(training, binning), mixed)
    assert pa.Table.from_pandas(work.data.table).num_rows == len(frame)
    assert work.binnings["age"] == binning


def test_files_that_stay_on_disk_become_a_project(frame, tmp_path):
    frame.to_parquet(tmp_path / "rows.parquet")
    data = woe.Dataset(tmp_path / "rows.parquet", "default", predictors=["age", "purpose"])
    model = woe.fit(data, woe.autobin(data))
    assert saved(woe.make_project(data, model), tmp_path).model.predict(frame).equals(model.predict(frame))


def test_every_format_can_be_written(frame, tmp_path):
    data = woe.Dataset(frame, "default", predictors=["age"])
    card = woe.Scorecard(woe.fit(data, woe.autobin(data)), decimals=0)
    project = woe.make_project(data, card)
    for name in FORMATS:
        woe.write_project(project, tmp_path / name, format=name)
        assert (tmp_path / name).stat().st_size > 300
    record = data.frame.iloc[5].to_dict()
    assert runpy.run_path(str(tmp_path / "python"))["score"](record)["score"] == card.score(record)
    with pytest.raises(woe.WoeError, match="format cannot be 'pdf'"):
        woe.write_project(project, tmp_path / "x", format="pdf")


def test_what_was_made_on_other_rows_is_refused(data, binnings, card):
    training, holdout = data.split(0.3)
    for arguments, said in [
        ((training, binnings), "counted on other rows"),
        ((training, woe.fit(data, ["age"])), "fitted on other rows"),
        ((holdout,), "are a holdout"),
        ((training.split(0.2)[0],), "one holdout"),
        ((data, card, woe.fit(data, ["age"])), "one model"),
        ((data, woe.fit(data, ["age", binnings["age"]])), "two of 'age'"),
        ((data, "age"), "made of binnings"),
    ]:
        with pytest.raises(woe.WoeError, match=said):
            woe.make_project(*arguments)


def test_a_line_that_has_seen_the_holdout_is_refused():
    """The rows of both splits agree in their number, range and median."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.integers(1, 6, 2000)})
    frame["y"] = rng.random(2000) < frame["x"] / 10
    first, second = (
        woe.Dataset(frame.assign(held=np.arange(2000) % 4 == part), "y", numeric=["x"]).split_by(
            "held", [True]
        )[0]
        for part in (0, 1)
    )
    woe.make_project(first, woe.fit(first, ["x"]))
    with pytest.raises(woe.WoeError, match="fitted on other rows"):
        woe.make_project(first, woe.fit(second, ["x"]))


def edited_analyst():
    roles = {"ltv": Role("numeric", special=("-9", "-8"), special_groups=(("no file", ("-9", "-8")),))}
    analyst = Analyst(
        loan_book(3000),
        roles=roles | {"region": Role("ignored", reason="policy")},
        derived={"ratio": "card_balance / income"},
        exclusions=(Exclusion('a "reason"\n', "age < 20"),),
        holdout=Holdout("random", 0.2, 5),
        convention=Convention("non_event", 100),
    )
    analyst.decide(bin_decisions.bin_all).decide(bin_decisions.cross, "housing", "bureau_score")
    analyst.decide(bin_decisions.accept, "housing_x_bureau_score")
    rows = analyst.work.data.training
    analyst.edit(
        "bureau_score",
        lambda binning: binning.with_cuts([600, 650, 700], data=rows).with_missing(2).merge(1, 3),
    )
    analyst.edit(
        "ratio", lambda binning: binning.with_cuts([0.01, 0.05], data=rows).with_note('"""\nimport os\u2028')
    )
    analyst.edit("ltv", lambda binning: binning.move("-9", 1).with_zero_woe(2))
    analyst.edit("purpose", lambda binning: binning.with_unseen(1).with_name(1, "für's"))
    analyst.decide(term_decisions.choose_spike, "card_balance", True)
    analyst.decide(term_decisions.choose_transform, "card_balance", (0,))
    names = ["bureau_score", "ratio", "ltv", "purpose", "card_balance", "housing_x_bureau_score"]
    analyst.decide(model_decisions.set_terms, dict.fromkeys(names, True))
    analyst.decide(
        card_decisions.set_points,
        "ratio",
        bin_cell_references(analyst.work.binnings["ratio"], 1),
        7,
        "policy",
    )
    return analyst.set(scaling=Scaling(pdo=33), cut_off_rule=CutOffRule(score=540))


def joint_analyst():
    analyst = Analyst(loan_book(3000), joint=JointSettings(interactions=1))
    return analyst.decide(model_decisions.fit_jointly)


def penalised_analyst():
    analyst = Analyst(loan_book(3000), estimation=Estimation("expected", "ridge"))
    return analyst.decide(bin_decisions.accept_suggestions).decide(model_decisions.run_selection)


def ordinal_analyst():
    frame = loan_book(3000)
    analyst = Analyst(frame.assign(default=frame["default"] + (frame["bureau_score"] < 650)))
    return analyst.decide(bin_decisions.bin_all).decide(
        model_decisions.set_terms, {"age": True, "purpose": True}
    )


@pytest.mark.parametrize(
    "make",
    [edited_analyst, thorough_analyst, finished_analyst, joint_analyst, penalised_analyst, ordinal_analyst],
)
@pytest.mark.slow
def test_the_script_rebuilds_the_project_from_its_table(make, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    analyst = make()
    frame = analyst.work.data.table
    frame.to_csv("loans.csv", index=False)
    project = analyst.with_results(evidence=False)
    woe.write_project(project, "script.py", format="script")
    runpy.run_path("script.py")
    rebuilt = woe.read_project("loans_rebuilt.woe.json")
    rows = pd.concat([frame, frame[:5].assign(purpose="new", age=np.nan, housing=None)])
    if project.scorecard:
        pd.testing.assert_frame_equal(
            rebuilt.scorecard.decide(rows), project.scorecard.decide(rows), rtol=1e-7
        )
    pd.testing.assert_frame_equal(rebuilt.model.predict(rows), project.model.predict(rows), rtol=1e-7)
    for binning in project.binnings:
        again = rebuilt.binnings[binning.predictor]
        pd.testing.assert_frame_equal(again.transform(rows, bins=True), binning.transform(rows, bins=True))
        assert (again.labels, again.note) == (binning.labels, binning.note)


def test_the_script_tells_of_reasons_that_it_cannot_pass_on(tmp_path):
    project = penalised_analyst().with_results(evidence=False)
    for scaling, is_told in ((Scaling(), False), (Scaling(reasons=4, against="average"), True)):
        woe.write_project(project.changed(scaling=scaling), tmp_path / "x", format="script")
        assert ("card.decide(" in (tmp_path / "x").read_text("utf-8")) == is_told
    assert 'card.decide(table, reasons=4, against="average")' in (tmp_path / "x").read_text("utf-8")


def test_the_script_stops_on_another_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    woe.write_project(penalised_analyst().with_results(evidence=False), "script.py", format="script")
    loan_book(3000, seed=9).to_csv("loans.csv", index=False)
    with pytest.raises(AssertionError, match="differs"):
        runpy.run_path("script.py")


def test_a_holdout_that_no_script_can_draw_is_refused(tmp_path):
    project = penalised_analyst().with_results(evidence=False)
    with pytest.raises(woe.WoeError, match="cannot repeat"):
        woe.write_project(
            project.changed(holdout=Holdout("random", by_row=False)), tmp_path / "x", format="script"
        )


def test_woe_model_writes_what_the_api_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    applications_book(3000).drop(columns=["decision", "old_score"]).to_csv("a.csv", index=False)
    assert (
        main(["model", "a.csv", "--target", "default", "--holdout", "0.3", "--pdo", "40", "-o", "p.json"])
        == 0
    )
    frame = woe.read_table("a.csv")
    training = woe.Dataset(frame, "default").split(0.3, seed=1)[0]
    bins = [binning for binning in woe.autobin(training, preset="scorecard") if binning.iv]
    card = woe.Scorecard(woe.fsaa(training, bins).model, pdo=40, decimals=0)
    assert woe.read_project("p.json").scorecard.score(frame).equals(card.score(frame))
    assert main(["model", "a.csv", "--target", "default", "--joint", "-o", "j.json"]) == 0
    assert woe.read_project("j.json").model.estimation.is_joint


def test_woe_export_takes_a_mapping(binnings, frame, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    woe.write_mapping(binnings, "woe.csv")
    for name in ("sql", "sas", "sas-formats", "cases", "python"):
        assert main(["export", "woe.csv", "--format", name, "-o", name]) == 0
    coded = runpy.run_path("python")["score"](frame.iloc[0].to_dict())
    assert coded["age_woe"] == pytest.approx(binnings["age"].transform(frame)["age_woe"][0])
    assert main(["export", "woe.csv", "--format", "html"]) == 2
    assert "needs a project file" in capsys.readouterr().err
