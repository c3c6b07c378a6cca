"""The guard, weights, warnings and cross-validation on the pages and in the report."""

import numpy as np
import pytest

from tests.simulations import loans, sampled
from tests.ui.pages import TABS, Pages
from woe_core.analysis.modelling import Modelling
from woe_core.evidence.results import with_results
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.ui.shell.navigation import PAGES


def report(pages):
    return FORMATS["html"].content(ExportRequest(with_results(pages.work))).decode()


def modelled(pages):
    return pages.go("Review").click("Bin all").go("Model").click("Run")


def test_the_guard_says_why_and_can_be_overruled_and_that_undone():
    pages = modelled(Pages().upload(loans(1, levels=50)))
    assert "unmerged levels add nothing" in pages.said("markdown")
    assert "The guard kept" in report(pages)
    pages.click("Overrule")
    assert Modelling(pages.work).run.model.columns == ["x", "z"]
    assert "let these pass it: z" in report(pages)
    assert Modelling(pages.click("Undo").work).run.model.columns == ["x"]
    assert Modelling(pages.choose("Guard", "Off").click("Run").work).run.model.columns == ["x", "z"]


def test_a_sampling_weight_is_guessed_and_reaches_every_page():
    pages = Pages().upload(sampled(0).assign(loan=lambda f: "L" + f.index.astype(str))).choose("Weight", "w")
    assert (pages.work.project.rows.weight_kind, pages.work.predictors) == ("sampling", ["x", "z"])
    modelled(pages.choose("Holdout", "A random share"))
    assert not any(pages.go(page).said("error") for page in PAGES)
    assert not any(pages.go("Collapse").tab(tab).said("error") for tab in TABS)
    assert "w, a sampling weight" in report(pages)
    assert Pages(pages.address).work.project == pages.work.project
    pages.go("Upload").choose("What does a weight", "Three such rows: a frequency")
    assert "depends on the target alone" in pages.said("warning")
    assert not pages.work.binnings


def test_the_populations_rate_keeps_the_bins_and_moves_the_score():
    frame = loans(0, 12_000).groupby("y").head(2000)
    pages = modelled(Pages().upload(frame))
    bins, before = pages.work.binnings["x"], Modelling(pages.work).run.model
    pages.go("Upload").enter("Event rate in the population", 100 / 26)
    assert (pages.work.binnings["x"].cuts, pages.work.project.bins.picks["x"].draft) == (bins.cuts, True)
    after = Modelling(pages.go("Model").click("Run").work).run.model
    assert before.intercepts[0] - after.intercepts[0] == pytest.approx(np.log(25))
    assert "3.8462%" in report(pages)


def test_without_a_holdout_the_path_is_cross_validated():
    def names(pages):
        path = pages.go("Collapse").view("path")
        return {line["name"] for line in path["plots"][0]["lines"]}, {
            guide["key"] for guide in path["guides"]
        }

    pages = Pages().upload(loans(0))
    lines, guides = names(pages)
    assert ("cross-validated" in lines, "V" in guides) == (True, True)
    assert "U(Y|X), cross-validated" in report(pages.pick(10))
    lines, guides = names(pages.go("Upload").choose("Holdout", "A random share"))
    assert ("holdout" in lines, "cross-validated" in lines, "V" in guides) == (True, False, False)


def test_a_copy_a_high_iv_and_a_gap_are_shown():
    frame = loans(0, 3000, levels=90)
    pages = Pages().upload(frame.assign(copy=frame["x"], late=frame["y"] * 2 + loans(1, 3000)["x"]))
    assert "suspiciously high" in pages.choose("Holdout", "A random share").go("Screening").said("warning")
    cards = {card["name"]: " ".join(card["warnings"]) for card in pages.go("Review").view("review")["cards"]}
    assert ("duplicates" in cards["copy"], "suspiciously" in cards["late"], "IV falls" in cards["z"]) == (
        True,
    ) * 3
    assert "copy" not in pages.go("Upload").click("Ignore the copy").work.predictors


def test_a_shift_that_spoils_the_curve_is_offered_away():
    pages = Pages().upload(loans(0, 8000).assign(x=lambda f: np.exp(f["x"]) / 1000)).go("Transform")
    pages.click("Accept").click("Do not shift it")
    (curve,) = Modelling(pages.work).curves
    assert (curve.offset, curve.powers) == (0, (0,))


def test_the_coefficients_follow_the_exported_sign_and_scale():
    pages = modelled(Pages().upload(loans(1, levels=2))).go("Review").choose("Scale", "× 100")
    assert with_results(pages.work).model.coefficients["estimate"]["x_woe"] == pytest.approx(0.01, rel=0.05)
