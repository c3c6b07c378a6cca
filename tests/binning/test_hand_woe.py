"""A WOE that is set by hand, or borrowed from another bin."""

import io
import runpy

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import woe_core as woe
from tests.projects import Analyst
from tests.tables import from_counts, printed, reloaded
from woe_core.data.columns.roles import Role
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions
from woe_core.decisions.hand_work import lost_hand_work
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.storage.project_file import project_json

REASON = "Bureau policy 7"


def loans(seed=1):
    return woe.Dataset(loan_book(3000, seed=seed), "default", special={"ltv": [-9]})


def naive_woe(frame, cuts):
    """The WOE of each interval of ltv, and then of its code -9."""
    places = np.where(frame["ltv"] == -9, len(cuts) + 1, np.searchsorted(cuts, frame["ltv"], "right"))
    shares = pd.crosstab(places, frame["default"], normalize="columns")
    return np.log(shares[1] / shares[0]).tolist()


def coded(binning, value):
    return binning.transform({binning.predictor: value}).iloc[0].tolist()


@pytest.fixture(scope="module")
def ltv():
    data = loans()
    return woe.optimal(data, "ltv").with_cuts([0.6, 0.8], data=data)


@pytest.mark.parametrize(
    ("setting", "figures"),
    [
        ({}, "-0.847298 1.000000 1187.0403"),
        ({"woe": 0.5}, "-0.858567 0.966949 1187.4841"),
        ({"like": "worst"}, "-0.881238 0.783347 1192.2115"),
    ],
)
def test_the_model_is_that_of_statsmodels_on_the_value_that_was_set(reference, setting, figures):
    frame = woe.read_table(reference("cards/rows_holes.csv"))
    data = woe.Dataset(frame, "bad", special={"credit_amount": [-9, -8]})
    counted = woe.optimal(data, "credit_amount").with_cuts([2600, 4000, 8200], data=data)
    assert counted.table["woe"].tolist()[:4] == printed("-0.095119 -0.607989 0.323443 1.085709")
    assert coded(counted, -9) + coded(counted, -8) == printed("-0.043675 0.295229")
    model = woe.fit(data, [counted.with_woe("-8", **setting, reason=REASON)])
    assert [*model.coefficients["estimate"], model.deviance] == printed(figures)


def test_only_the_bins_own_woe_changes_and_it_can_be_given_back(ltv):
    by_hand = ltv.with_woe("-9", 0.5, reason=REASON)
    assert by_hand.table["woe"].tolist() == pytest.approx([*naive_woe(loans().frame, ltv.cuts)[:3], 0.5])
    assert (by_hand.iv, by_hand.table["count"].tolist()) == (ltv.iv, ltv.table["count"].tolist())
    assert by_hand.with_woe("-9") == ltv


@pytest.mark.parametrize(("like", "choose"), [("worst", max), ("best", min), (2, lambda values: values[1])])
def test_a_borrowed_value_follows_its_lender_through_a_recount(ltv, like, choose):
    later = loans(seed=2)
    recounted = ltv.with_woe("-9", like=like, reason=REASON).recount(later)
    assert coded(recounted, -9) == pytest.approx([choose(naive_woe(later.frame, ltv.cuts)[:3])])


def test_a_number_stays_through_a_recount_a_merge_and_a_new_cut(ltv):
    later = loans(seed=2)
    by_hand = ltv.with_woe("-9", 0.5, reason=REASON).with_woe("missing", -1, reason=REASON)
    for changed in (by_hand.recount(later), by_hand.merge(1, 2), by_hand.with_cuts([0.7], data=loans())):
        assert coded(changed, -9) + coded(changed, None) == [0.5, -1]


def test_a_borrower_follows_its_lender_into_a_merged_bin(ltv):
    merged = ltv.with_woe("-9", like=2, reason=REASON).merge(1, 2)
    assert coded(merged, -9) == pytest.approx(naive_woe(loans().frame, [0.8])[:1])


def test_a_number_is_read_in_the_sign_and_scale_that_are_shown(ltv):
    shown = ltv.shown_as(sign="non_event", scale=100).with_woe("-9", 50, reason=REASON)
    assert coded(shown, -9) + coded(shown.shown_as(), -9) == [50, -0.5]
    assert coded(shown.with_woe("-9", like="worst", reason=REASON), -9) == pytest.approx(
        [-100 * max(naive_woe(loans().frame, ltv.cuts)[:3])]
    )


def test_each_split_of_an_ordinal_target_can_have_its_own_number():
    binning = woe.collapse(from_counts([[9, 5, 2], [4, 6, 8], [3, 3, 9]], "ordinal"), "x").at(1)
    assert coded(binning.with_woe(1, [0.1, 0.2], reason=REASON), "L0000") == [0.1, 0.2]
    assert coded(binning.with_woe(1, 0.3, reason=REASON), "L0000") == [0.3, 0.3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"woe": 1}, "needs a reason"),
        ({"woe": 1, "like": 2, "reason": REASON}, "not both"),
        ({"woe": np.inf, "reason": REASON}, "WOE"),
        ({"woe": [1, 2], "reason": REASON}, "WOE"),
        ({"like": 1, "reason": REASON}, "from itself"),
        ({"like": 4, "reason": REASON}, "from itself"),
        ({"like": "middling", "reason": REASON}, "worst"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(ltv, arguments, message):
    with pytest.raises(woe.WoeError, match=message):
        ltv.with_woe(4, like=1, reason=REASON).with_woe(1, **arguments)


@pytest.mark.parametrize("setting", [{"woe": 0.5}, {"like": "worst"}, {"like": 2}])
@pytest.mark.parametrize("bin", ["-9", "missing", "unseen", 1])
def test_the_mapping_keeps_the_value_the_lender_and_the_reason(ltv, setting, bin):
    by_hand = ltv.shown_as(sign="non_event", scale=100).with_woe(bin, **setting, reason="=" + REASON)
    (back,) = reloaded(by_hand)
    assert back.hand_woe == by_hand.hand_woe
    rows = pd.DataFrame({"ltv": [0.1, 0.7, 2, -9, None]})
    pd.testing.assert_frame_equal(back.transform(rows), by_hand.transform(rows))


def test_only_a_mapping_with_a_woe_by_hand_needs_the_newer_format(ltv):
    def version(binning):
        woe.write_mapping([binning], file := io.BytesIO())
        return set(pd.read_csv(io.BytesIO(file.getvalue()))["version"])

    assert max(version(ltv)) < 3
    assert version(ltv.with_woe("-9", 0.5, reason=REASON)) == {3}


@pytest.fixture(scope="module")
def analyst():
    frame = loan_book(2000)[["ltv", "age", "default"]]
    analyst = Analyst(frame, roles={"ltv": Role("numeric", special=("-9",))}).decide(bin_decisions.bin_all)
    return analyst.edit("ltv", lambda binning: binning.with_woe("-9", 0.5, reason=REASON)).fit_all()


def test_a_codes_value_outlasts_another_choice_of_cuts(analyst):
    project = bin_decisions.pick_iteration(analyst.work, "ltv", 3)
    assert coded(project.bins.picks["ltv"].binning, -9) == [0.5]


def test_it_is_saved_with_the_project_and_reaches_the_report(analyst):
    project = woe.read_project(io.BytesIO(project_json(analyst.with_results())))
    assert coded(project.binnings["ltv"], -9) == [0.5]
    assert REASON in FORMATS["html"].content(ExportRequest(project)).decode()


def test_the_rebuild_script_sets_it_again(analyst, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    analyst.work.data.frame.to_csv("loans.csv", index=False)
    project = analyst.with_results()
    (script := tmp_path / "rebuild.py").write_bytes(FORMATS["script"].content(ExportRequest(project)))
    monkeypatch.setattr("sys.argv", [str(script)])
    card = runpy.run_path(str(script))["card"]
    rows = pd.DataFrame({"ltv": [-9, 0.7], "age": 40})
    assert card.score(rows).tolist() == project.scorecard.score(rows).tolist()
    assert "with_woe" in script.read_text()


def test_the_iv_on_other_rows_stays_comparable_with_that_of_training(ltv):
    later = loans(seed=2)
    counted, by_hand = (
        woe.stability(bins, later).summary.iloc[0] for bins in (ltv, ltv.with_woe(1, 3, reason=REASON))
    )
    assert by_hand["iv"] == counted["iv"]
    scores = ltv.with_woe(1, 3, reason=REASON).transform(later.frame)["ltv_woe"]
    assert by_hand["x_stat"] == pytest.approx(roc_auc_score(later.frame["default"], scores))


@pytest.mark.parametrize(("cuts", "fates"), [([0.5, 0.6, 0.8], ["lender removed"]), ([0.6, 0.8, 0.9], [])])
def test_the_analyst_is_told_only_when_a_lender_is_cut_up(cuts, fates):
    analyst = Analyst(loan_book(2000)[["ltv", "default"]], roles={"ltv": Role("numeric", special=("-9",))})
    rows = analyst.decide(bin_decisions.bin_all).work.data.training
    before = analyst.edit(
        "ltv", lambda bins: bins.with_cuts([0.6, 0.8], data=rows).with_woe("-9", like=1, reason=REASON)
    ).work
    after = analyst.edit("ltv", lambda bins: bins.with_cuts(cuts, data=rows)).work
    assert [loss.fate for loss in lost_hand_work(before, after, is_edit=True).values()] == fates
