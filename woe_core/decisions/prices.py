"""The price of an edit: what a change of bins or points does to the whole model's Gini.

The price is worked out while the decision is being made, so this computes the Gini and nothing else. An effect is a
term as it enters the model.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from woe_core.analysis.caching import cached
from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.data.rows.holdout import sample_phrase
from woe_core.errors import WoeError
from woe_core.fitting.design import Design, TermColumns, term_columns
from woe_core.fitting.estimate import estimate_coefficients
from woe_core.models.estimation import Estimation
from woe_core.models.terms import Effect, Woe
from woe_core.models.weights import evidence_counts
from woe_core.project import reads
from woe_core.stats.counts import Counts
from woe_core.stats.scoring import scores

MOST_ROWS = 100_000
# This names the sample of the training rows together with their inferred rejects.
_FITTED = "fitted"


def describe_gini_change(before: Workspace, after: Workspace) -> str:
    """Return a sentence on the Gini after a decision, and on how much it changed.

    It is empty unless the bins or hand-set points of a binary model's terms changed, and the model is current both
    before and after.
    """
    if before.project.card.hand_points != after.project.card.hand_points:
        return _describe_card_gini_change(before, after)
    run = after.project.modelling.run
    if run is None or before.project.modelling.run is not run or not run.model.target.supports("gini"):
        return ""
    if all(
        before.project.bins.picks.get(effect.name) is after.project.bins.picks.get(effect.name)
        for effect in run.model.effects
    ):
        return ""
    try:
        terms = [Modelling(work).terms_now() for work in (before, after)]
        if terms[0] == terms[1]:
            return ""
        sample = after.data.judged_on
        gini_before, gini_after = (
            _gini(work, sample, *specification)
            for work, specification in zip((before, after), terms, strict=True)
        )
    except WoeError:
        return ""
    return _gini_sentence("Model", sample, gini_before, gini_after)


def _describe_card_gini_change(before: Workspace, after: Workspace) -> str:
    try:
        gini_before, gini_after = (
            results.gini(results.card) for results in map(CardResults, (before, after))
        )
    except WoeError:
        return ""
    return _gini_sentence("Card", after.data.judged_on, gini_before, gini_after)


def _gini_sentence(subject: str, sample: str, gini_before: float, gini_after: float) -> str:
    where = "in training" if sample == "training" else sample_phrase(sample)
    return (
        f"{subject}'s Gini {where}: {gini_after:.4f} ({gini_after - gini_before:+z.4f})"
        if np.isfinite(gini_after - gini_before)
        else ""
    )


@cached(reads.ROWS, holds_rows=True)
def _capped_rows(work: Workspace, sample: str) -> tuple[pd.DataFrame, Counts]:
    """Return at most `MOST_ROWS` rows of a sample, always the same ones, and their counts by target level."""
    data = work.data.fitting if sample == _FITTED else work.data.samples[sample].sampled
    if len(data.frame) <= MOST_ROWS:
        return data.frame, evidence_counts(data)
    rows = np.sort(np.random.default_rng(0).choice(len(data.frame), MOST_ROWS, replace=False))
    return data.frame.iloc[rows], evidence_counts(data)[:, rows]


@cached(reads.ROWS)
def _compact_columns(work: Workspace, sample: str, effect: Effect) -> TermColumns:
    """Return a term's columns with each row's bin in a byte or two, so that those of every term can be kept."""
    columns = term_columns(effect, _capped_rows(work, sample)[0])
    if columns.bins is None:
        return columns
    return replace(columns, bins=columns.bins.astype(np.min_scalar_type(columns.table.shape[1])))


def _design(work: Workspace, sample: str, effects: list[Effect]) -> Design:
    """Return the design matrix on a sample. Only a term that has changed is looked up again."""
    blocks = (_compact_columns(work, sample, effect) for effect in effects)
    widened = [
        block if block.bins is None else replace(block, bins=block.bins.astype(np.intp)) for block in blocks
    ]
    return Design(widened, _capped_rows(work, sample)[1], "binary")


@cached(reads.ROWS)
def _gini(work: Workspace, sample: str, effects: list[Effect], estimation: Estimation) -> float:
    """Return the Gini on a sample of the model with these effects, or NaN if the sample lacks a target level."""
    design = _design(work, _FITTED if work.data.is_inferring else "training", effects)
    coefficients = estimate_coefficients(design, estimation, _starting_coefficients(work, design))[:, 0]
    scored = _design(work, sample, effects)
    # A curve's columns are scaled on each sample's rows, so its coefficients must be converted to the scored sample's
    # scale.
    units = [other.scales / fitted.scales for fitted, other in zip(design.blocks, scored.blocks, strict=True)]
    risk = coefficients * np.concatenate([[1], *units]) @ scored.matrix()
    if not scored.counts.any(axis=1).all():
        return np.nan
    return scores.gini(scores.counts_by_risk(risk, scored.counts.T)[1])


def _starting_coefficients(work: Workspace, design: Design) -> np.ndarray:
    """Return coefficients to start the fit from: the overall log odds, the model's WOE coefficients, and 0 for the
    rest.
    """
    assert work.project.modelling.run
    woe_slopes = {
        term_estimate.effect.name: term_estimate.coefficients[0][0]
        for term_estimate in work.project.modelling.run.model.estimates
        if isinstance(term_estimate.effect.term, Woe)
    }
    slopes = [
        woe_slopes.get(effect.name, 0) if isinstance(effect.term, Woe) else 0 for effect in design.owners
    ]
    return np.array([np.log(design.counts[0].sum() / design.counts[1].sum()), *slopes])[:, None]
