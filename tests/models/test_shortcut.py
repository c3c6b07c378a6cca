"""A selection that fits only the contenders makes the steps of one that fits every candidate."""

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.models.oracles import correlated, logit_deviance
from woe_core.data.samples import loan_book
from woe_core.models.terms import build_effects
from woe_core.selection.entry_bounds import EntryBounds
from woe_core.selection.selector import fit_deferred_moves, select
from woe_core.selection.steps import Plan
from woe_core.selection.trials import Fitter


def awkward_candidates(seed):
    frame = loan_book(1500, seed).assign(w=np.arange(1500) % 4 + 0.5 * (seed % 2) + 1)
    frame["copy"] = frame["age"] * 2
    frame.loc[0, "age"] = np.nan
    if seed % 3 == 0:
        frame["default"] *= np.arange(1500) % 4 == 0
    options = [{}, {"weight": "w", "weight_kind": "sampling"}, {"weight": "w"}][seed % 3]
    data = woe.Dataset(frame if options else frame.drop(columns="w"), "default", **options)
    binnings = {b.predictor: b for b in woe.autobin(data, min_share=0.02)}
    crossed = woe.optimal(data, woe.interact(data, binnings["ltv"], binnings["housing"]), max_bins=3)
    binnings["purpose"] = woe.Dummies(binnings["purpose"])
    binnings["income"] = "income"
    return data, build_effects(data, [*binnings.values(), crossed], None)


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {}),
        (1, {"guard": False}),
        (2, {"direction": "stepwise"}),
        (3, {"criterion": "bic"}),
        (4, {"signs": "expected"}),
        (5, {"max_terms": 3}),
    ],
)
@pytest.mark.slow
def test_against_the_exhaustive_search(seed, options, monkeypatch):
    data, effects = awkward_candidates(seed)
    quick = select(Fitter(data, effects), data, Plan(**options))
    # A candidate without a bound is fitted at once.
    monkeypatch.setattr(EntryBounds, "step", lambda *_: None)
    full = select(Fitter(data, effects), data, Plan(**options))
    assert any(move.deferred for move in quick.moves)
    assert not any(move.deferred for move in full.moves)
    assert (quick.kept_out, quick.passed_over) == (full.kept_out, full.passed_over)
    tables = (
        selection.steps.drop(columns=["t", "tail"]).sort_values(["step", "term"], ignore_index=True)
        for selection in (fit_deferred_moves(quick, data), full)
    )
    pd.testing.assert_frame_equal(*tables, rtol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_bounds_hold_the_gain_that_statsmodels_finds(seed):
    frame = correlated(seed)
    data = woe.Dataset(frame, "y")
    binnings = [woe.collapse(data, name, classes=4).at(1) for name in data.predictors]
    columns = [binning.transform(frame) for binning in binnings]
    fitter = Fitter(data, build_effects(data, binnings, None))
    members = ((0, False), (1, False))
    bounds = EntryBounds(fitter.design(members), fitter.coefficients(members)[:, 0])
    for place in range(2, 6):
        gain = logit_deviance(frame["y"], columns[:2]) - logit_deviance(
            frame["y"], [*columns[:2], columns[place]]
        )
        block = fitter.block((place, False))
        step = bounds.step(block, bounds.sums_by_bin(fitter.rows_in_bins(place)))
        assert (
            step.least_gain <= gain <= min(step.most_gain, bounds.most_gain(block, step)) < 1.1 * gain + 0.01
        )


@pytest.mark.parametrize("direction", ["forward", "stepwise"])
def test_beside_a_term_that_separates_the_steps_are_those_of_plain_fits(direction, monkeypatch):
    frame = loan_book(1500)[["bureau_score", "age", "ltv", "purpose", "housing", "noise", "default"]]
    frame["recovered"] = frame["default"] * (frame.index % 2)
    frame["settled"] = (1 - frame["default"]) * (frame.index % 3 == 0)
    data = woe.Dataset(frame, "default")
    effects = build_effects(data, woe.autobin(data, min_share=0.02), None)
    quick = select(Fitter(data, effects), data, Plan(direction))
    monkeypatch.setattr(Fitter, "regular_for", lambda *_: None)
    plain = select(Fitter(data, effects), data, Plan(direction))
    assert {"recovered", "settled"} == set(plain.path["term"][1:3])
    assert any(move.deferred for move in quick.moves if move.step > 2)
    pd.testing.assert_frame_equal(quick.path, plain.path, rtol=1e-6)
    assert quick.kept_out == plain.kept_out
