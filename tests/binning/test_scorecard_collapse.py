"""The collapse that a new project starts with: round cuts, a least size, and a suggestion that says why."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import woe_core as woe
from tests.projects import Analyst
from tests.simulations import loans
from tests.tables import from_counts
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions, model_decisions
from woe_core.decisions.guesses import with_target
from woe_core.project.row_settings import Holdout


def suggested(data, name="x", **options):
    path = woe.collapse(data, name, preset="scorecard", **options)
    return path.at(path.suggested)


def is_round(cut):
    return float(f"{cut:.3g}") == cut


@pytest.mark.parametrize("seed", range(5))
def test_the_suggested_bins_have_round_cuts_and_the_sizes_that_were_asked_for(seed):
    frame = loans(seed, 4000).assign(x=lambda rows: np.exp(rows["x"]) * 37_000)
    binning = suggested(woe.Dataset(frame, "y"), min_share=0.1, min_events=25)
    bins = frame.groupby(np.searchsorted(binning.cuts, frame["x"], "right"))["y"]
    assert binning.cuts
    assert all(map(is_round, binning.cuts))
    assert bins.size().min() >= 400
    assert bins.sum().min() >= 25


@pytest.mark.parametrize("levels", [0, 5, 50])
def test_noise_gets_few_bins(levels):
    bins = [len(suggested(woe.Dataset(loans(seed, levels=levels), "y"), "z").table) for seed in range(30)]
    assert np.mean(bins) < 3.2


def test_a_clear_tail_may_be_small_unless_the_share_is_given():
    random = np.random.default_rng(0)
    x = random.random(6000)
    data = woe.Dataset(pd.DataFrame({"x": x, "y": random.random(6000) < expit(-2 + 4 * (x > 0.98))}), "y")
    yielding = woe.collapse(data, "x", preset="scorecard")
    assert 0.01 <= yielding.at(yielding.suggested).table["share"].min() < 0.05
    assert "except for 1 smaller bin" in yielding.why_suggested
    strict = woe.collapse(data, "x", preset="scorecard", min_share=0.05)
    assert strict.at(strict.suggested).table["share"].min() >= 0.05
    assert "each holds at least 5% of the rows" in strict.why_suggested
    assert "except" not in strict.why_suggested


def test_with_too_few_events_for_two_bins_there_is_one_and_the_line_says_so():
    path = woe.collapse(from_counts([[1, 300], [2, 300], [9, 300]]), "x", preset="scorecard", min_events=10)
    assert len(path.at(path.suggested).table) == 1
    assert "no two bins on this path both hold" in path.why_suggested


def test_frequency_weights_give_what_repeated_rows_give():
    frame = loans(3, 1500).assign(copies=lambda rows: 1 + rows.index % 3)
    weighted = suggested(woe.Dataset(frame, "y", weight="copies"))
    assert weighted.cuts == suggested(woe.Dataset(frame.loc[frame.index.repeat(frame["copies"])], "y")).cuts


def test_one_blank_gets_no_woe_and_the_line_names_the_exception():
    frame = loans(0, 3000)
    frame.loc[0, "x"] = np.nan
    path = woe.collapse(woe.Dataset(frame, "y"), "x", preset="scorecard", min_share=0.05)
    assert path.at(path.suggested).table[["count", "woe"]].iloc[-1].tolist() == [1, 0]
    assert path.why_suggested.endswith("except for missing or special values.")


def test_the_papers_collapse_claims_no_least_size():
    path = woe.collapse(woe.Dataset(loan_book(2000), "default"), "age")
    assert (
        path.why_suggested == "These bins are suggested because the next merge would lower U by 1% or more."
    )
    assert path.history["u_drop"][path.suggested + 1] >= 0.01


def test_a_projects_least_events_hold_on_collapse():
    analyst = Analyst(loan_book(2000))
    work = analyst.set(goal=replace(analyst.work.project.bins.goal, min_events=40)).work
    for name in ("age", "income", "purpose"):
        rows = work.data.training.frame.dropna(subset=name)
        bins = work.bins_on_screen(name).transform(rows, bins=True)[f"{name}_bin"]
        assert rows.groupby(bins)["default"].sum().min() >= 40


def holdout_gini(analyst):
    work = analyst.decide(model_decisions.run_selection).work
    return woe.validate(work.project.modelling.run.model, work.data.holdout).summary["gini"]


@pytest.mark.slow
@pytest.mark.parametrize(("file", "target"), [("hmeq.csv", "BAD"), ("lendingclub.csv.gz", "loan_status")])
@pytest.mark.parametrize(("floor_yields", "least_share"), [(True, 0.01), (False, 0.05)])
def test_accepting_every_suggestion_gives_a_card_as_good_as_bin_alls(
    reference, file, target, floor_yields, least_share
):
    frame = woe.read_table(reference(file))
    by_hand, in_bulk = (
        Analyst(frame).decide(lambda work: with_target(work.data, target)).set(holdout=Holdout("random"))
        for _ in range(2)
    )
    for analyst in (by_hand, in_bulk):
        analyst.set(goal=replace(analyst.work.project.bins.goal, floor_yields=floor_yields))
    for name in by_hand.work.predictors:
        binning = by_hand.decide(bin_decisions.accept, name).work.binnings[name]
        assert all(map(is_round, binning.cuts)), name
        shares = binning.table["share"][binning.table["label"] != "(missing)"]
        assert len(shares) == 1 or shares.min() >= least_share, name
    # A floor that never yields leaves a path fewer places to cut than it leaves the exact search.
    allowance = 0.005 if floor_yields else 0.01
    assert holdout_gini(by_hand) >= holdout_gini(in_bulk.decide(bin_decisions.bin_all)) - allowance
