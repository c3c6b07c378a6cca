"""This module measures a model's discrimination, calibration and gains, and the collinearity of its columns.

The target's first level is the event. Effective rows are the number of unweighted rows that would carry as much
evidence as the weighted ones, and tests and the deviance count those.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset
from woe_core.data.lookup.input_checks import InputFinding
from woe_core.data.rows.holdout import sample_phrase
from woe_core.fitting.maximum_likelihood import build_design
from woe_core.models.model import Model
from woe_core.models.weights import evidence_deviance, evidence_factors, row_counts
from woe_core.stats.concordance import ordered_concordance
from woe_core.stats.counts import Z_95, Counts, Floats, pooled, ratio, weighted_correlations
from woe_core.stats.scoring import scores

_GROUPS = 10
_NOTABLE_GINI_GAP = 0.03
_CURVE_POINTS = 200


@dataclass(frozen=True, eq=False)
class Performance:
    """This holds how well a model does on one set of rows.

    Attributes:
        figures: the `count` of rows, the `deviance`, and the `mean_deviance` of an effective row. A binary target
            also has `auc`, `ks` and the Gini as `somers_d`. An ordinal one has `model_c`, the share of pairs with
            different outcomes that the model puts in the right order.
        calibration: the predicted and observed rates by decile, of the event or else of each target level.
        curve: the points of the ROC and gains curves. It is empty unless the target is binary.
        gains: the events and the lift by decile. It is empty unless the target is binary.
        messages: what was noticed about the rows' values while they were scored.
    """

    figures: dict[str, float]
    calibration: pd.DataFrame
    curve: pd.DataFrame
    gains: pd.DataFrame
    messages: list[InputFinding]


def performance(model: Model, data: Dataset) -> Performance:
    """Score the rows with the model, and return its deviance, discrimination, calibration and gains on them."""
    # The probabilities are target levels by rows, and the counts are rows by target levels.
    probabilities, messages = model.probabilities(data.frame)
    counts = row_counts(data).T
    target = model.target
    deviance = evidence_deviance(data, probabilities)
    effective_rows = float(data.totals @ evidence_factors(data))
    figures = {
        "count": data.counted.sample_rows,
        "deviance": deviance,
        "mean_deviance": deviance / effective_rows,
    }
    # These are the first levels: the event alone for a binary target, and all of them for any other.
    levels = target.levels[target.family.shown_levels]
    calibration = pd.concat(
        _calibration_by_decile(probabilities[j], counts, j).assign(level=level)
        for j, level in enumerate(levels)
    )
    if not target.supports("gini"):
        if target.family.has_order:
            expected_levels = np.arange(len(levels)) @ probabilities
            _, from_the_lowest = scores.counts_by_risk(-expected_levels, counts)
            figures["model_c"] = ordered_concordance(from_the_lowest)
        return Performance(figures, calibration, pd.DataFrame(), pd.DataFrame(), messages)
    table = scores.counts_by_risk(probabilities[0], counts)[1]
    figures |= {"auc": (scores.gini(table) + 1) / 2, "somers_d": scores.gini(table), "ks": scores.ks(table)}
    return Performance(figures, calibration, *curve_and_gains(table), messages)


def was_fitted_on(model: Model, data: Dataset) -> bool:
    """Return whether these are the model's training rows, going by their number and by its deviance on them."""
    if model.target != data.target or not np.isclose(data.counted.sample_rows, model.rows):
        return False
    deviance = evidence_deviance(data, model.probabilities(data.frame)[0])
    return bool(np.isclose(deviance, model.deviance, rtol=1e-7))


def curve_and_gains(table: Counts) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the points of the ROC and gains curves, and the gains by decile.

    Args:
        table: the events and non-events at each distinct score, the riskiest first.
    """
    curve, deciles = (
        pooled(table, scores.equal_groups(table, group_count)) for group_count in (_CURVE_POINTS, _GROUPS)
    )
    return _cumulative_shares(curve), _gains_table(deciles)


def overfitting_warning(before: float, after: float, held_rows: Counts, sample: str = "holdout") -> str:
    """Return a warning if the Gini falls on the holdout by much and by more than chance, or else an empty string.

    Args:
        before, after: the Gini in training and on the holdout.
        held_rows: the holdout's effective rows of each target level.
        sample: what the holdout is called in the warning.
    """
    if not held_rows.all() or math.isnan(before - after):
        return ""
    # This is the standard error that a Gini of 0 would have. A stronger model's is usually smaller.
    error = math.sqrt((1 / held_rows).sum() / 3)
    if before - after < max(_NOTABLE_GINI_GAP, Z_95 * error):
        return ""
    where = sample_phrase(sample)
    return f"The Gini falls from {before:.3f} in training to {after:.3f} {where}. Try fewer terms or bins."


def _calibration_by_decile(probabilities: Floats, counts: Counts, level: int) -> pd.DataFrame:
    """Return the predicted and observed rates of one target level, by decile of its probability from the highest."""
    sizes = counts.sum(axis=1)
    risks, table = scores.counts_by_risk(
        probabilities, np.column_stack([counts[:, level], sizes - counts[:, level]])
    )
    sizes = table.sum(axis=1)
    rows, events, expected = pooled(
        np.column_stack([sizes, table[:, 0], sizes * risks]), scores.equal_groups(table, _GROUPS)
    ).T
    return pd.DataFrame({"count": rows, "predicted": expected / rows, "observed": events / rows})


def _cumulative_shares(table: Counts) -> pd.DataFrame:
    """Return the cumulative shares of events, non-events and rows down the table, starting with a row of zeros."""
    shares = scores.cumulative_shares(np.column_stack([table, table.sum(axis=1)]))
    return pd.DataFrame(shares, columns=["events", "non_events", "rows"])


def _gains_table(table: Counts) -> pd.DataFrame:
    """Return the event rate, cumulative shares and cumulative lift, from each decile's events and non-events."""
    shares = _cumulative_shares(table)[1:]
    columns = {
        "count": table.sum(axis=1),
        "events": table[:, 0],
        "event_rate": table[:, 0] / table.sum(axis=1),
        "rows_so_far": shares["rows"],
        "events_so_far": shares["events"],
        "lift": ratio(shares["events"], shares["rows"]),
    }
    return pd.DataFrame(columns).rename_axis("decile")


def vif(model: Model, data: Dataset) -> tuple["pd.Series[float]", pd.DataFrame]:
    """Return the variance inflation factor of each column that has a coefficient, and those columns' correlations."""
    design = build_design(data, model.effects)
    names = np.array([name for effect in model.effects for name in effect.term.names])
    kept = np.array(
        [is_estimated for estimate in model.estimates for is_estimated in estimate.has_coefficient],
        dtype=bool,
    )
    # The design's matrix is columns by rows, and its first column is the intercept.
    correlations = weighted_correlations(design.matrix()[1:][kept], data.weights)
    index = pd.Index(names[kept], name="name")
    inflation = pd.Series(scores.variance_inflation(correlations), index, name="vif")
    return inflation, pd.DataFrame(correlations, index, index)
