import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import chi2, ks_2samp
from sklearn.metrics import brier_score_loss, roc_auc_score

import woe_core as woe
from tests.models.oracles import with_wrong_sign
from tests.projects import Analyst, finished_analyst, thorough_analyst
from tests.tables import lund_test01
from woe_core import WoeError
from woe_core.binning.search.initial_bins import Preparation
from woe_core.cli import main
from woe_core.data.classing import Classing
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions, model_decisions
from woe_core.evidence.validating import Validating
from woe_core.evidence.validation_decisions import answer_findings, ask_for_folds, choose_segment
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.project.predictor_settings import Settings
from woe_core.project.row_settings import Holdout
from woe_core.stats.scoring.calibration import herfindahl
from woe_core.storage.project_file import project_json


def by_grade(rows, events):
    grades = [f"g{place}" for place in range(len(rows))]
    frame = pd.DataFrame(
        {"g": grades * 2, "y": [1] * len(rows) + [0] * len(rows), "n": [*events, *np.subtract(rows, events)]}
    )
    return woe.Dataset(frame, "y", weight="n")


def test_the_published_tests_of_calibration():
    """From meliora's tests."""
    forecasts = np.array([0.10342906, 0.09952396, 0.09571932])
    model = woe.fit(by_grade([1e10] * 3, forecasts * 1e10), ["g"])
    found = woe.validate(model, by_grade([406, 480, 114], [55, 41, 10]))
    assert list(found.bands["jeffreys_p"]) == pytest.approx([0.019959, 0.849552, 0.598649], abs=2e-6)
    assert list(found.bands["binomial_p"]) == pytest.approx([0.023892, 0.867441, 0.660553], abs=2e-6)
    assert found.summary["hosmer_lemeshow_p"] == pytest.approx(0.13025, abs=1e-5)


def test_the_published_auc_and_herfindahl_index():
    """pROC's aSAH, and adsfcr."""
    frame = pd.DataFrame(
        {"x": [1.0, 2, 3, 4, 5] * 2, "y": [0] * 5 + [1] * 5, "n": [37, 20, 3, 8, 4, 2, 12, 1, 8, 18]}
    )
    data = woe.Dataset(frame, "y", weight="n")
    summary = woe.validate(woe.fit(data, ["x"]), data).summary
    assert (summary["auc"], summary["auc_se"] ** 2) == pytest.approx(
        (0.8236789, 0.00146991470882363), rel=1e-7
    )
    assert herfindahl(np.array([13, 14, 23, 20, 11, 10, 9])) == pytest.approx(0.057, abs=5e-4)


@pytest.mark.parametrize("higher", ["safer", "riskier"])
@pytest.mark.parametrize("kind", ["frequency", "sampling"])
def test_it_agrees_with_scikit_learn_with_weights_and_ties(kind, higher):
    frame = loan_book(3000).assign(w=np.random.default_rng(0).integers(1, 9, 3000))
    data = woe.Dataset(frame, "default", weight="w", weight_kind=kind)
    card = woe.Scorecard(
        woe.fit(data, [woe.optimal(data, "age"), "purpose"]), decimals=0, pdo=5, higher=higher
    )
    found, decided = woe.validate(card, data, segment="housing"), card.decide(frame)
    frame = frame.assign(risk=decided["score"] * (-1 if higher == "safer" else 1), p=decided["probability"])
    for summary, rows in [
        (found.summary, frame),
        *((found.segments.loc[name], segment_rows) for name, segment_rows in frame.groupby("housing")),
    ]:
        assert summary["auc"] == pytest.approx(
            roc_auc_score(rows["default"], rows["risk"], sample_weight=rows["w"])
        )
        assert summary["brier"] == pytest.approx(
            brier_score_loss(rows["default"], rows["p"], sample_weight=rows["w"])
        )
        sides = [
            np.repeat(outcome_rows["risk"], outcome_rows["w"]) for _, outcome_rows in rows.groupby("default")
        ]
        assert summary["ks"] == pytest.approx(ks_2samp(*sides).statistic)
    assert found.in_segment("rent").bands["count"].sum() == frame.query("housing == 'rent'")["w"].sum()


def test_hosmer_lemeshow_loses_two_degrees_on_the_rows_fitted(loans):
    training, holdout = loans.split(0.5)
    model = woe.fit(training, ["bureau_score", "age"])
    for data, df in ((training, 8), (holdout, 10)):
        found = woe.validate(model, data)
        n, p, d = (found.bands[name] for name in ("count", "predicted", "events"))
        assert found.summary["hosmer_lemeshow_p"] == pytest.approx(
            chi2.sf(((n * p - d) ** 2 / (n * p * (1 - p))).sum(), df)
        )


@pytest.mark.parametrize("kept", [1, 0.1])
@pytest.mark.slow
def test_intervals_and_tests_hold_their_level_also_with_sampled_non_events(kept):
    rng = np.random.default_rng(0)

    def rows(size):
        x = rng.normal(size=size)
        frame = pd.DataFrame({"x": x, "y": rng.random(size) < expit(-3 + x)})
        frame = frame[frame["y"] | (rng.random(size) < kept)]
        return woe.Dataset(
            frame.assign(w=np.where(frame["y"], 1, 1 / kept)), "y", weight="w", weight_kind="sampling"
        )

    large = rows(400_000)
    model = woe.fit(large, ["x"])
    truth = woe.validate(model, large).summary["gini"]
    found = pd.DataFrame(woe.validate(model, rows(4000)).summary for _ in range(150))
    assert 0.9 <= ((found["gini_lower"] < truth) & (truth < found["gini_upper"])).mean() <= 0.99
    assert (found["hosmer_lemeshow_p"] < 0.05).mean() < 0.11


@pytest.mark.parametrize("kind", ["ordinal", "nominal"])
def test_three_levels_get_an_auc_for_each_outcome(kind):
    frame = lund_test01()[:1500]
    data = woe.Dataset(frame, "Y", kind=kind, levels=[*"ABC"])
    model = woe.fit(data, ["X1", "X5"])
    found, p = woe.validate(model, data), model.predict(frame)
    second = [*"AB"] if kind == "ordinal" else ["B"]
    assert found.summary["auc_2"] == pytest.approx(
        roc_auc_score(frame["Y"].isin(second), p[second].sum(axis=1))
    )
    assert ("model_c" in found.summary, found.bands.index.names) == (kind == "ordinal", ["outcome", "decile"])


def test_a_segment_of_one_row_or_without_events_has_blank_figures(loans):
    frame = loans.frame.assign(
        part=np.select(
            [loans.frame.index == 0, (loans.frame["default"] == 0) & (loans.frame["age"] > 60)],
            ["one", "clean"],
            "rest",
        )
    )
    segments = woe.validate(woe.fit(loans, ["age"]), woe.Dataset(frame, "default"), segment="part").segments
    assert list(segments["gini"].notna()) == [False, False, True]


def test_cross_validation_is_the_naive_loop(loans):
    seen = []

    def procedure(rows):
        seen.append(
            (set(rows.frame.index), woe.fit(rows, [woe.optimal(rows, "age"), woe.optimal(rows, "branch")]))
        )
        return seen[-1][1]

    found = woe.cross_validate(loans, procedure, folds=4)
    held = [(loans.frame.drop(index=list(rows)), model) for rows, model in seen[1:]]
    assert sorted(place for rows, _ in held for place in rows.index) == list(loans.frame.index)
    ginis = [
        2 * roc_auc_score(rows["default"], model.predict(rows)["1"].round(14)) - 1 for rows, model in held
    ]
    assert found.summary["cv_gini"] == pytest.approx(np.mean(ginis))
    cut = found.cuts.iloc[0]
    assert cut["same_cut"] == np.mean([cut["cut"] in model.binnings[0].cuts for _, model in held])


def test_on_noise_the_honest_gini_is_nothing():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(1500, 15))).add_prefix("x").assign(y=rng.random(1500) < 0.2)
    summary = woe.cross_validate(
        woe.Dataset(frame, "y"), lambda rows: woe.fit(rows, [b for b in woe.autobin(rows) if b.cuts])
    ).summary
    assert summary["gini"] > 0.25
    assert abs(summary["cv_gini"]) < 0.08


def test_frequencies_are_dealt_into_folds_as_rows(income):
    found = woe.cross_validate(income, lambda rows: woe.fit(rows, [woe.optimal(rows, "income_c")]))
    assert abs(found.summary["optimism"]) < 0.01


def test_a_projects_folds_repeat_what_python_does():
    frame = loan_book(2500)
    analyst = Analyst(frame).decide(bin_decisions.bin_all).decide(model_decisions.run_selection)
    validating = Validating(analyst.work)
    expected = woe.cross_validate(
        woe.Dataset(
            frame, "default", special={n: r.special for n, r in analyst.work.data.roles.items() if r.special}
        ),
        folds=3,
    )
    assert list(validating.cross_validation(3).summary) == pytest.approx(list(expected.summary))
    assert validating.repeating.not_repeated == []


def test_the_folds_are_run_again_when_a_predictor_gets_other_classes():
    frame = loan_book(1500)[["bureau_score", "default"]]
    settings = {"bureau_score": Settings(Preparation(classing=Classing(classes=2)))}
    first, second = (
        Analyst(frame).decide(bin_decisions.bin_all).decide(model_decisions.set_terms, {"bureau_score": True})
        for _ in range(2)
    )
    Validating(first.work).cross_validation(2)
    found, afresh = (
        Validating(analyst.set(settings=settings).work).cross_validation(2) for analyst in (first, second)
    )
    pd.testing.assert_frame_equal(found.folds, afresh.folds)


def test_a_fold_has_only_its_share_of_a_derived_frequency():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": [f"level {n}" for n in range(12)] * 2, "y": [0] * 12 + [1] * 12})
    frame["half"] = rng.integers(15, 40, len(frame))
    analyst = Analyst(frame, derived={"n": "2 * half"}, weight="n", dropped=("half",))
    analyst.decide(bin_decisions.bin_all).decide(model_decisions.set_terms, {"x": True})
    expected = woe.cross_validate(
        woe.Dataset(frame.assign(n=2 * frame["half"]), "y", weight="n"),
        lambda rows: woe.fit(rows, [woe.optimal(rows, "x", preset="scorecard")]),
        folds=3,
    )
    pd.testing.assert_frame_equal(Validating(analyst.work).cross_validation(3).folds, expected.folds)


def test_the_column_that_marks_the_holdout_is_no_predictor_in_a_fold():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.normal(size=3000), "wave": rng.choice([*"abc"], 3000)})
    frame["y"] = rng.random(3000) < expit(-2 + frame["x"] + 2 * (frame["wave"] == "a"))
    analyst = Analyst(frame, holdout=Holdout("column", column="wave", values=("c",)))
    found = Validating(analyst.decide(model_decisions.fit_jointly).work).cross_validation(2)
    assert list(found.terms.index) == ["x"]


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.slow
def test_hand_made_choices_are_named_and_the_report_has_it_all(joint):
    analyst = thorough_analyst(2500).set(dropped=("noise",))
    analyst = analyst.decide(model_decisions.fit_jointly) if joint else analyst
    analyst.decide(ask_for_folds, 3).decide(choose_segment, "housing")
    said = " ".join(Validating(analyst.work).repeating.not_repeated)
    assert all(
        part in said
        for part in (
            "'age_x_purpose' were made by hand or crossed",
            "powers of 'income'",
            "'noise' were dropped",
        )
    )
    page = FORMATS["html"].content(ExportRequest(analyst.with_results())).decode()
    assert all(part in page for part in ("Optimism", "Not repeated: ", "By housing", "p, Jeffreys"))


def test_findings_are_closed_by_a_fix_or_a_note():
    analyst = (
        Analyst(with_wrong_sign(5000)).decide(bin_decisions.bin_all).decide(model_decisions.run_selection)
    )
    assert {"Sign, echo", "Process, no holdout", "Process, drafts"} <= set(
        Validating(analyst.work).findings_table.index
    )
    analyst.decide(model_decisions.set_terms, {"echo": False})
    analyst.decide(lambda work: answer_findings(work.project, ["Process, drafts"], "Read on Review"))
    table = Validating(analyst.work).findings_table
    assert "Sign, echo" not in table.index
    assert list(table.loc["Process, drafts", ["status", "note"]]) == ["closed", "Read on Review"]


def test_planted_faults_are_found_and_a_sound_model_has_none():
    def rows(seed, shift=0.0, slope=1.0, level=-1.5):
        rng = np.random.default_rng(seed)
        a, b = rng.normal(size=(2, 20_000))
        return woe.Dataset(
            pd.DataFrame(
                {"a": a + shift, "b": b, "y": rng.random(20_000) < expit(level + a + shift + slope * b)}
            ),
            "y",
        )

    training = rows(0)
    model = woe.fit(training, woe.autobin(training, max_bins=5))
    card = woe.Scorecard(model)

    def found(data, subject=card):
        return {key.removesuffix(", validation") for key in woe.validate(subject, data).findings.index}

    assert found(rows(1)) == found(training) == set()
    assert {"Instability, a", "Instability"} <= found(rows(2, shift=0.8))
    assert {"Reversal, b", "Gap, b", "Gap"} <= found(rows(3, slope=-0.5))
    assert found(rows(4, level=-1.2)) == {"Calibration"}
    assert found(rows(1), card.with_grades({"A": 0.5, "B": 1})) == {"Concentration"}
    thin = woe.optimal(training, "a").with_cuts([-3, 0], data=training)
    assert "Thin bins, a" in found(training, woe.fit(training, [thin]))


def test_inferred_rejects_raise_no_finding_on_the_holdout():
    assert not [
        finding for finding in Validating(finished_analyst().work).findings if finding.kind == "instability"
    ]


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    loan_book(2500).to_csv("loans.csv", index=False)
    loan_book(1500, seed=5).to_csv("other.csv", index=False)
    analyst = Analyst(woe.read_table("loans.csv"), holdout=Holdout("random")).decide(bin_decisions.bin_all)
    project = analyst.decide(model_decisions.run_selection).with_results()
    (tmp_path / "p.json").write_bytes(project_json(project))

    def run(*words):
        assert main(["validate", "p.json", *words, "--json", "-"]) == 0
        return json.loads(capsys.readouterr().out)

    report = run("loans.csv", "--folds", "2", "--segment", "housing")
    assert report["validation"] == run()["validation"]
    assert ([row["sample"] for row in report["validation"]], len(report["segments"])) == (
        ["training", "holdout"],
        8,
    )
    other = woe.read_table("other.csv")
    assert run("other.csv")["validation"][0]["auc"] == pytest.approx(
        roc_auc_score(other["default"], -project.scorecard.score(other))
    )
    assert (main(["validate", "p.json"]), "Hosmer-Lemeshow" in capsys.readouterr().out) == (0, True)
    assert (
        main(["validate", "p.json", "other.csv", "--folds", "3"]),
        "very table" in capsys.readouterr().err,
    ) == (2, True)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model, data: woe.validate("card", data), "takes a Scorecard"),
        (lambda model, data: woe.validate(model, data.frame), "must be a Dataset"),
        (lambda model, data: woe.validate(model, data, segment="income"), "at most 50"),
        (
            lambda model, data: woe.validate(replace(model, target=replace(model.target, name="y")), data),
            "another target",
        ),
        (lambda model, data: woe.cross_validate(data, model), "must be a function"),
        (
            lambda model, data: woe.cross_validate(woe.Dataset(data.frame, "default", event=0), model=model),
            "another target or event",
        ),
        (lambda model, data: woe.cross_validate(data, lambda rows: 1), "must return a fitted model"),
        (
            lambda model, data: woe.cross_validate(woe.Dataset(data.frame[:60], "default"), folds=10),
            "Use fewer folds",
        ),
    ],
)
def test_refusals_name_the_cause(loans, call, cause):
    with pytest.raises(WoeError, match=cause):
        call(woe.fit(loans, ["age"]), loans)
