import json
import pickle
import sqlite3
from contextlib import closing
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot
from scipy.special import expit
from scipy.stats import chi2, norm
from sklearn.metrics import roc_auc_score

import woe_core as woe
from tests.export import runners
from tests.export.subjects import subject
from tests.projects import Analyst, finished_analyst
from tests.tables import ROOT
from woe_core import WoeError, WoeWarning
from woe_core.cli import main
from woe_core.data.rows.good_bad import ByCuts
from woe_core.data.rows.target import Target
from woe_core.data.samples import applications_book, loan_book
from woe_core.decisions import bin_decisions, model_decisions, preparing
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.project.row_settings import Holdout
from woe_core.storage.project_file import project_json

MONTHS = [f"2025-{month:02}" for month in range(1, 13)]
FORMAT_1 = ROOT / "tests" / "fixtures" / "format_1"


def population(size, seed, shift=0.0, power=1.0):
    """From July on, b is shifted by `shift`, and c has `power` times its effect."""
    rng = np.random.default_rng(seed)
    month = rng.choice(MONTHS, size)
    is_late = month >= "2025-07"
    a, b, c = rng.normal(size=(3, size))
    b += shift * is_late
    g = rng.choice([*"pqr"], size)
    risk = -2.2 + 0.6 * a + 0.7 * b + np.where(is_late, power, 1) * 1.0 * c + 0.4 * (g == "p")
    return pd.DataFrame(
        {
            "month": month,
            "a": a,
            "b": b,
            "c": c,
            "g": g,
            "default": (rng.random(size) < expit(risk)).astype(int),
        }
    )


@pytest.fixture(scope="module")
def project():
    analyst = Analyst(population(30_000, 0).drop(columns="month"), holdout=Holdout("random")).decide(
        bin_decisions.bin_all
    )
    return analyst.decide(model_decisions.run_selection).with_results(evidence=False)


def assert_same_report(found, expected):
    for part in ("summary", "predictors", "bins", "grades", "lights"):
        pd.testing.assert_frame_equal(
            getattr(found, part), getattr(expected, part), rtol=1e-7, atol=1e-9, obj=part
        )


def test_the_characteristic_analysis_worked_out_by_hand():
    frame = pd.DataFrame({"x": [*"abc"] * 2, "y": [1] * 3 + [0] * 3, "n": [50, 100, 30, 150, 400, 270]})
    card = woe.Scorecard(woe.fit(woe.Dataset(frame, "y", weight="n"), ["x"]))
    for number, points in enumerate((10, 20, 40), 1):
        card = card.with_points("x", number, points, reason="the example")
    found = woe.monitor(card, pd.DataFrame({"x": [*"abc"], "n": [150, 250, 100]}), weight="n")
    (term,) = found.predictors.to_dict("records")
    assert term["points_moved"] == pytest.approx(-3)
    assert term["psi"] == pytest.approx(0.1 * np.log(1.5) * 2)
    assert term["psi_critical"] == pytest.approx((1 / 1000 + 1 / 500) * chi2.ppf(0.95, 2))


@pytest.mark.parametrize("name", ["thorough", "finished"])
def test_every_figure_is_that_of_the_scored_rows(name):
    project, frame = subject(name)[0], loan_book(5000, seed=8)
    card = project.scorecard
    found = woe.monitor(project, frame, period="year")
    rows = frame.assign(**card.decide(frame), year=frame["application_date"].str[:4])
    for year, year_rows in rows.groupby("year"):
        figures = found.summary.loc[year]
        assert list(figures[["rows", "mean_score", "predicted"]]) == pytest.approx(
            [len(year_rows), year_rows["score"].mean(), year_rows["probability"].mean()]
        )
        assert figures["gini"] == pytest.approx(
            abs(2 * roc_auc_score(year_rows["default"], year_rows["score"]) - 1), abs=1e-4
        )
        checked = woe.validate(card, woe.Dataset(year_rows, "default"))
        assert figures["gini_lower"] == pytest.approx(checked.summary["gini_lower"], abs=1e-4)
        assert figures["gini_p"] == pytest.approx(
            1 - norm.cdf((found.development["gini"] - figures["gini"]) / (2 * checked.summary["auc_se"])),
            abs=1e-3,
        )
        assert found.predictors.loc[year, "points_moved"].sum() == pytest.approx(
            year_rows["score"].mean() - found.development["mean_score"]
        )
        for binning in card.model.binnings:
            assert found.predictors.loc[(year, binning.predictor), "psi"] == pytest.approx(
                woe.stability(binning, year_rows).summary["psi"].item(), abs=1e-3
            )
        if name == "finished":
            assert figures["acceptance"] == pytest.approx((year_rows["decision"] == "accept").mean())
            assert list(found.grades.loc[year, "jeffreys_p"]) == pytest.approx(
                list(checked.bands["jeffreys_p"])
            )


@pytest.mark.parametrize("options", [{}, {"decimals": 0, "higher": "riskier", "spread_base": True}])
def test_a_bare_card_finds_no_shift_in_its_own_rows_also_after_pickling(loans, options):
    model = woe.fit(loans, [woe.optimal(loans, "age"), woe.fsp(loans, "bureau_score"), "purpose"])
    card = pickle.loads(pickle.dumps(woe.Scorecard(model, **options)))
    found = woe.monitor(card, loans.frame.drop(columns="default"))
    assert np.abs([found.summary["psi"].item(), *found.predictors["psi"]]).max() < 1e-12
    assert found.predictors["points_moved"].abs().max() < 0.03
    assert (found.status, found.summary["outcomes"].item()) == ("green", 0)


@pytest.mark.parametrize("size", [600, 6000, 120_000])
def test_unchanged_rows_stay_green(project, size):
    lights = pd.concat(
        woe.monitor(project, population(size, seed), date="month").lights for seed in (1, 2, 3)
    )
    assert set(lights["light"]) == {"green"}


def test_a_planted_shift_is_found_and_blamed(project):
    found = woe.monitor(project, population(48_000, 1, shift=0.9), date="month")
    assert list(found.summary["light"]) == ["green"] * 6 + ["red"] * 6
    # The open end bin now holds riskier values than it did, so its forecast may rightly be found too low.
    alarms = found.alarms.query("check != 'calibration'")
    assert set(alarms["term"]) == {"b"}
    assert set(alarms["check"]) == {"PSI", "score PSI"}
    assert set(alarms["bin"]) <= set(
        project.scorecard.card.query("term == 'b'").nsmallest(3, "points")["bin"]
    )


def test_a_planted_loss_of_power_is_found_and_blamed(project):
    found = woe.monitor(project, population(48_000, 1, power=0.1), date="month")
    ginis = found.lights.query("check == 'Gini'")
    assert list(ginis["light"]) == ["green"] * 6 + ["red"] * 6
    assert (set(found.alarms["term"]), set(found.alarms["check"])) == ({"c"}, {"Gini", "calibration"})


def test_missing_and_new_values_are_found(project):
    frame = population(6000, 1)
    frame.loc[::5, "a"] = np.nan
    frame.loc[::10, "g"] = "new"
    alarms = woe.monitor(project, frame).alarms.set_index(["check", "term"])
    assert list(alarms.loc[[("missing", "a"), ("unseen", "g")], "value"]) == pytest.approx([0.2, 0.1])
    assert (
        woe.monitor(
            project, frame, thresholds={"psi": (9, 9), "missing": (0.3, 0.4), "unseen": (0.05, 0.2)}
        ).status
        == "amber"
    )


def test_only_the_older_outcomes_count(project):
    frame = population(24_000, 1)
    is_young = frame["month"] > "2025-06"
    blank = woe.monitor(
        project, frame.assign(default=frame["default"].mask(is_young)), date="month", period="quarter"
    )
    zeros = frame.assign(default=frame["default"].mask(is_young, 0))
    assert_same_report(
        woe.monitor(project, zeros, date="month", period="quarter", outcomes_until="2025Q2"), blank
    )
    assert list(blank.summary["gini"].notna()) == [True, True, False, False]
    assert (blank.status, woe.monitor(project, zeros, date="month").status) == ("green", "red")


def test_files_stream_in_any_spelling_of_the_date(project, tmp_path):
    frame = population(3000, 1)
    days = pd.to_datetime(frame["month"]) + pd.to_timedelta(frame.index % 28, "D")
    frame.loc[:9, "month"] = None
    days[:10] = pd.NaT
    expected = woe.monitor(project, frame, date="month")
    assert list(expected.summary.index) == [*MONTHS, "(no date)"]
    (tmp_path / "parts").mkdir()
    for place in range(3):
        frame.assign(month=days)[place::3].to_parquet(tmp_path / "parts" / f"{place}.parquet")
    frame.assign(month=days.dt.strftime("%d.%m.%Y")).to_csv(
        tmp_path / "german.csv", sep=";", decimal=",", index=False
    )
    frame.assign(month=days.dt.strftime("%Y%m")).to_csv(tmp_path / "coded.csv", index=False)
    for path in ("parts", "german.csv", "coded.csv"):
        assert_same_report(woe.monitor(project, tmp_path / path, date="month"), expected)
    labelled = woe.monitor(project, frame.assign(month=days.dt.month.astype("Int64")), date="month")
    assert list(labelled.summary["rows"]) == list(expected.summary["rows"])


def counts_on(engine, query, frame, request):
    if engine == "duckdb":
        with duckdb.connect() as db:
            db.register("input", runners.arrow_table(frame))
            return db.execute(query).df()
    if engine == "sqlite":
        with closing(sqlite3.connect(":memory:")) as db:
            runners.load_sqlite(db, frame)
            return pd.read_sql(query, db)
    db = request.getfixturevalue("postgres")
    runners.load_postgres(db, frame)
    cursor = db.execute(query)
    return pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])


def later_rows(name):
    project, frame = subject(name)
    if name == "awkward":
        later = frame.assign(
            score=frame["score"].mask(frame.index % 20 == 0),
            day=np.where(frame.index % 2, "2025-01-31", None),
        )
        return project, later, "day"
    return project, applications_book(3000, seed=7), "application_date"


@pytest.mark.parametrize("name", ["thorough", "finished", "awkward"])
@pytest.mark.parametrize("engine", ["duckdb", "sqlite", "postgres"])
def test_the_querys_counts_give_the_report_that_the_rows_give(engine, name, request, tmp_path):
    project, frame, date = later_rows(name)
    frame = frame.assign(marketing_flag="no", noise=0.1)
    query = FORMATS["monitoring-sql"].content(ExportRequest(project, dialect=engine, date=date)).decode()
    counts_on(engine, query, frame, request).to_csv(tmp_path / "counts.csv", index=False)
    expected = woe.monitor(project, frame, date=date, period="quarter")
    assert_same_report(woe.monitor(project, tmp_path / "counts.csv", period="quarter"), expected)
    assert (expected.summary["unscored"].sum() > 0) == (name == "awkward")


def test_a_spark_table_gives_the_same(spark):
    project, frame, date = later_rows("finished")
    card = project.scorecard
    assert_same_report(
        woe.monitor(card, spark.createDataFrame(runners.arrow_table(frame)), date=date),
        woe.monitor(card, frame, date=date),
    )


def test_the_command_counts_a_table_through_spark_connect(
    project, spark, connect_address, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WOE_SPARK_REMOTE", connect_address)
    woe.write_project(project, "p.json")
    frame = population(3000, 1, shift=1)
    frame.to_parquet("later.parquet")
    spark.createDataFrame(frame).write.saveAsTable("later", mode="overwrite")
    for name, rows in {"spark": ["later", "--spark"], "file": ["later.parquet"]}.items():
        assert main(["monitor", "p.json", *rows, "--date", "month", "--json", name]) == 4
    found, expected = (json.loads((tmp_path / name).read_bytes())["summary"] for name in ("spark", "file"))
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_query_parses_in_every_dialect(dialect):
    query = (
        FORMATS["monitoring-sql"]
        .content(ExportRequest(subject("finished")[0], dialect=dialect, outcomes=False))
        .decode()
    )
    assert sqlglot.parse_one(query, dialect).named_selects[:2] == ["card", "period"]
    assert "default" not in query


def test_a_target_that_is_cut_from_a_derived_column_and_weights(request):
    frame = (
        population(4000, 0)
        .assign(
            n=lambda rows: rows.index % 3 + 1, late=lambda rows: rows["default"] * 3 + (rows.index % 7 == 0)
        )
        .drop(columns="default")
    )
    analyst = Analyst(frame, target=None).decide(
        lambda work: preparing.derive(work.project, "dpd", "late * 30")
    )
    analyst.set(
        target=Target("dpd", "binary", ("event", "non-event"), ByCuts(90, 30)),
        weight="n",
        weight_kind="frequency",
        dropped=("late",),
    )
    project = (
        analyst.decide(bin_decisions.bin_all)
        .decide(model_decisions.run_selection)
        .with_results(evidence=False)
    )
    found = woe.monitor(project, frame, date="")
    assert list(found.summary.loc["all", ["rows", "outcomes"]]) == [
        frame["n"].sum(),
        frame.query("late != 1")["n"].sum(),
    ]
    query = FORMATS["monitoring-sql"].content(ExportRequest(project, date="")).decode()
    assert_same_report(woe.monitor(project, counts_on("duckdb", query, frame, request)), found)


def test_counts_of_another_card_or_cut_short_are_refused(project, request):
    query = FORMATS["monitoring-sql"].content(ExportRequest(project)).decode()
    counts = counts_on("duckdb", query, population(500, 1), request)
    with pytest.raises(WoeError, match="of another card"):
        woe.monitor(project.changed(scaling=replace(project.card.scaling, points=700)), counts)
    with pytest.raises(WoeError, match="do not add up"):
        woe.monitor(project, counts[:-5])
    with pytest.raises(WoeError, match="Row 1 of the counts"):
        woe.monitor(project, counts.assign(place=99_999))


def test_format_1_is_monitored_with_what_it_holds():
    project = woe.read_project(FORMAT_1 / "project.woe.json")
    with pytest.warns(WoeWarning, match="does not hold how .* was spread at development"):
        found = woe.monitor(project, loan_book(4000, seed=6), date="")
    assert found.summary["psi"].item() < 0.05
    assert found.predictors["psi"].isna().sum() == sum(
        formula != "" for formula in project.scorecard.card["formula"]
    )
    card = pickle.loads((FORMAT_1 / "fitted.pickle").read_bytes())[1]
    with pytest.warns(WoeWarning, match="no scores and no Gini of its development"):
        assert woe.monitor(card, loan_book(500)).summary["gini"].item() > 0


def test_the_command_writes_its_reports_and_an_exit_status(project, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.json").write_bytes(project_json(replace(project, name="<i>Loans")))
    for name, shift in {"same": 0, "moved": 0.4, "far": 1}.items():
        population(24_000, 1, shift).to_csv(f"{name}.csv", index=False)
    assert [
        main(["monitor", "p.json", f"{name}.csv", "--date", "month"]) for name in ("same", "moved", "far")
    ] == [0, 3, 4]
    assert main(["monitor", "p.json", "far.csv", "--date", "month", "--threshold", "psi=5,9"]) == 0
    capsys.readouterr()
    assert main(["monitor", "p.json", "far.csv", "--date", "month", "--html", "r.html", "--json", "-"]) == 4
    content = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (content["status"], [row["period"] for row in content["summary"]]) == ("red", MONTHS)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert all(text in page for text in ("&lt;i&gt;Loans", "class=marked", "has a PSI of"))
    assert main(["monitor", "p.json", "far.csv", "--date", "mnth"]) == 2


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda rows: rows.drop(columns="a"), {}, "lacks the columns 'a'"),
        (lambda rows: rows[:0], {}, "no rows"),
        (lambda rows: [1], {}, "must be a DataFrame"),
        (lambda rows: rows, {"date": "a"}, "more than 360"),
        (lambda rows: rows, {"period": "week"}, "period cannot be"),
        (lambda rows: rows, {"date": "month", "outcomes_until": "soon"}, "such as 2024-06"),
        (lambda rows: rows, {"thresholds": {"psi": (0.3, 0.1)}}, "red would come before amber"),
        (lambda rows: rows, {"thresholds": {"pis": (0.1, 0.2)}}, "any of 'psi'"),
    ],
)
def test_refusals_name_the_cause(project, change, options, cause):
    with pytest.raises(WoeError, match=cause):
        woe.monitor(project, change(population(1000, 1)), **options)


def test_there_can_be_360_periods(project):
    frame = population(361, 1).assign(month=[f"week {number}" for number in range(361)])
    assert len(woe.monitor(project, frame[:360], date="month").summary) == 360
    with pytest.raises(WoeError, match="more than 360"):
        woe.monitor(project, frame, date="month")


def test_a_period_of_one_row_and_a_stray_outcome(project):
    frame = population(2, 1).assign(month=MONTHS[:2], default=[1, 7])
    with pytest.warns(WoeWarning, match="In 1 row, 'default' is none of"):
        found = woe.monitor(project, frame, date="month")
    assert (list(found.summary["outcomes"]), found.summary["gini"].isna().all()) == ([1, 0], True)


def test_the_rejects_are_part_of_the_development():
    found = woe.monitor(
        finished_analyst().with_results(evidence=False), applications_book(8000, seed=11), date=""
    )
    assert found.summary["psi"].item() < 0.02
