"""The card's decisions in a project: kept, exported, reported and undone."""

import io
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.projects import Analyst, finished_analyst
from woe_core import WoeError
from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.cli import main
from woe_core.data.samples import applications_book
from woe_core.decisions import (
    bin_decisions,
    card_decisions,
    master_scales,
    model_decisions,
    preparing,
    reject_decisions,
)
from woe_core.decisions.prices import describe_gini_change
from woe_core.evidence.results import with_results
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.project.row_settings import Holdout
from woe_core.storage.project_file import project_json
from woe_core.transfer.extracts import open_extract

pytestmark = pytest.mark.filterwarnings("ignore::woe_core.WoeWarning")
FRAME = applications_book(5000)


@pytest.fixture(scope="module")
def shared():
    return finished_analyst()


@pytest.fixture
def analyst(shared):
    return copy(shared)


def card_of(analyst):
    return CardResults(analyst.work).card


def test_the_file_decides_as_the_app_does_without_any_rows(analyst, tmp_path):
    saved = analyst.with_results()
    (tmp_path / "p.json").write_bytes(project_json(saved))
    assert woe.read_project(tmp_path / "p.json") == saved
    FRAME.drop(columns="decision").to_csv(tmp_path / "in.csv", index=False)
    assert (
        main(
            [
                "score",
                *(str(tmp_path / file_name) for file_name in ("p.json", "in.csv")),
                "-o",
                str(tmp_path / "out.csv"),
            ]
        )
        == 0
    )
    expected = card_of(analyst).decide(FRAME, against="cut_off")
    assert {"grade", "decision", "reason_1_text"} <= set(expected)
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "out.csv", dtype=dict(expected.dtypes))[expected.columns], expected
    )
    reopened = Workspace(woe.read_project(tmp_path / "p.json"), analyst.cache)
    assert CardResults(reopened).card == card_of(analyst)


@pytest.mark.slow
def test_the_report_has_every_part(analyst):
    order = ExportRequest(analyst.with_results())
    page = FORMATS["html"].content(order).decode()
    assert not [remark for remark in order.project.results.remarks if remark.startswith("There is no table")]
    for text in (
        "&lt;b&gt;policy",
        "Change in Gini",
        "By grade, learnt",
        "DeLong",
        "Only the card accepts",
        "Acceptance by sex",
        "rests on an assumption",
        "k = 4",
        "True outcomes",
        "Credit history",
    ):
        assert text in page
    assert (
        "Reject inference"
        in pd.ExcelFile(io.BytesIO(FORMATS["excel"].content(order)), engine="calamine").sheet_names
    )


def test_a_typed_cut_off_follows_the_scale(analyst):
    analyst.decide(
        lambda work: card_decisions.rescale(work, score_range=None, higher="safer", spread_base=False)
    )
    before = analyst.decide(card_decisions.choose_cut_off_by, "score").work
    after = analyst.decide(lambda work: card_decisions.rescale(work, points=800)).work
    assert CardResults(after).card.cut_off == CardResults(before).card.cut_off + 200
    assert card_decisions.cut_off_move(before, after).endswith("as before.")


def test_hand_points_have_a_price_outlast_other_edits_and_lapse_with_their_bin(analyst):
    (hand_entry,) = analyst.work.project.card.hand_points
    before = analyst.work
    after = Workspace(
        card_decisions.set_points(before, hand_entry.term, hand_entry.cells, None, ""), before.cache
    )
    assert describe_gini_change(before, after).startswith("Card's Gini on the holdout")
    assert (
        f"{-CardResults(before).hand_points_gini_changes['gini_change'].item():+.4f}"
        in describe_gini_change(before, after)
    )
    analyst.edit("age", lambda binning: binning.merge(2, 3))
    assert card_of(analyst).table.query("reason != ''")["label"].tolist() == [hand_entry.label]
    analyst.edit("age", lambda binning: binning.merge(1, 2))
    assert not card_of(analyst).model_points.hand_set
    assert any("are not applied" in remark for remark in analyst.with_results(evidence=False).results.remarks)


def test_performance_is_of_known_outcomes_and_the_cut_off_of_all_applications(analyst):
    work = analyst.work
    accepts = FRAME[FRAME["decision"] == "accepted"]
    assert sum(sample.rows for sample in work.data.samples.values()) == len(accepts)
    assert work.data.training.rows / work.data.samples["training"].rows == pytest.approx(
        len(FRAME) / len(accepts)
    )
    assert (card_of(analyst).decide(FRAME)["decision"] == "accept").mean() == pytest.approx(0.7, abs=0.02)
    assert work.binnings["bureau_score"].counts.sum() == pytest.approx(work.data.training.rows)


def test_k_moves_the_model_and_stopping_brings_back_that_of_the_accepts(analyst):
    scorer = analyst.work.project.rows.inference.scorer
    expected = CardResults(analyst.work).sensitivity()[0].loc[3]
    analyst.decide(lambda work: reject_decisions.assume(work, k=3))
    assert card_of(analyst).cut_off == expected["cut_off"]
    analyst.decide(bin_decisions.bin_all).decide(model_decisions.run_selection)
    assert analyst.work.project.rows.inference.scorer is scorer
    stopped = copy(finished := finished_analyst()).decide(reject_decisions.stop_inferring)
    assert finished.work.data.is_inferring
    pd.testing.assert_frame_equal(
        Modelling(stopped.work).run.model.predict(FRAME), scorer.predict(FRAME), rtol=1e-6
    )


def test_a_second_file_gives_what_a_column_gives(analyst):
    is_rejected = FRAME["decision"] == "declined"
    other = finished_analyst(FRAME[~is_rejected], FRAME[is_rejected].drop(columns="default"))
    assert np.allclose(card_of(other).card["points"], card_of(analyst).card["points"], equal_nan=True)


def test_other_rows_end_the_inference_and_say_so(analyst):
    work = analyst.work
    later, drift = open_extract(work, work.cache.put("later.csv", applications_book(4000, seed=9)))
    assert "Reject inference was not repeated" in drift.losses[0]
    assert with_results(Workspace(later, work.cache), evidence=False).scorecard.cut_off is not None
    analyst.set(holdout=Holdout("random", seed=7)).decide(bin_decisions.bin_all).decide(
        model_decisions.set_terms, {}
    )
    assert not analyst.work.data.is_inferring
    assert "Reject inference is not applied" in CardResults(analyst.work).warnings[-1]


def test_a_group_leaves_the_model_with_what_is_derived_from_it():
    analyst = Analyst(FRAME).decide(
        lambda work: preparing.derive(work.project, "rents", "CASE WHEN housing = 'rent' THEN 1 ELSE 0 END")
    )
    analyst.decide(bin_decisions.bin_all).decide(
        model_decisions.set_terms, dict.fromkeys(["bureau_score", "rents"], True)
    )
    assert card_of(analyst.decide(card_decisions.name_group, "housing")).model.columns == ["bureau_score"]
    assert not {"housing", "rents"} & set(analyst.work.predictors)


def test_master_scales_are_read_from_text_and_from_tables():
    expected = master_scales.scale_from_text("AA 0,5%; Not so good 4; C 100 %")
    assert [tuple(vars(grade).values()) for grade in expected] == [
        ("AA", 0.005),
        ("Not so good", 0.04),
        ("C", 1),
    ]
    table = pd.DataFrame({"grade": ["AA", "Not so good", "C"], "from": [0, 0.5, 4], "to": [0.5, 4, 100]})
    assert master_scales.scale_from_table(table) == expected
    assert master_scales.scale_from_text(master_scales.scale_as_text(expected)) == expected
    for text, cause in {"A 1; A 100": "twice", "A; B": "Write each grade", "A 1; B 50": "gap"}.items():
        with pytest.raises(WoeError, match=cause):
            master_scales.scale_from_text(text)
    with pytest.raises(WoeError, match=r"gap from 0\.5% to 1%"):
        master_scales.scale_from_table(table.assign(**{"from": [0, 1, 4]}))


def test_terms_with_one_code_share_its_wording(analyst):
    project = card_decisions.set_reason_code(analyst.work.project, "age", code="R1")
    project = card_decisions.set_reason_code(project, "age", wording="History")
    assert project.card.reason_codes == {
        name: replace(project.card.reason_codes["age"], term=name) for name in ("bureau_score", "age")
    }
