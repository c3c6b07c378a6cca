"""A card as tables: its lines, and the range of each term's points.

A *line* is one row of the printed card: the base points, a bin, or a curve's formula or one of its missing and
special values.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from woe_core.binning.describe import hand_woe_phrases
from woe_core.models.curve import Curve
from woe_core.models.model_points import ModelPoints
from woe_core.models.points import Line
from woe_core.models.points_table import PointsTable
from woe_core.stats.counts import rates, ratio

BASE = "base points"


def lines(card: PointsTable) -> pd.DataFrame:
    """Return a table of the card's lines: the base points, and then the lines of each term."""
    rows = [
        Line(BASE, None, "every row", np.nan, card.base),
        *(line for part in card.parts for line in part.lines()),
    ]
    return pd.DataFrame(rows).rename(columns={"rows": "count"}).astype({"bin": "Int64"})


def lines_with_evidence(card: ModelPoints) -> pd.DataFrame:
    """Return the card's lines with each bin's share of the training rows, event rate and WOE.

    A line whose points were set by hand also has the model's points, in `model_points`, and the `reason`. If any
    WOE was set by hand, a last column marks it.
    """
    table = lines(card.table)
    binnings = {
        effect.name: effect.term.binning
        for effect in card.model.effects
        if not isinstance(effect.term, Curve)
    }

    def evidence(name: str, number: int) -> tuple[float, float, float]:
        if pd.isna(number):
            return np.nan, np.nan, np.nan
        binning = binnings[name]
        counts = binning.counts[number - 1]
        woe = (card.model.convention or binning.convention).shown(binning.woe[number - 1])[0]
        has_woe = counts.any() or binning.figures.is_set[number - 1]
        return counts.sum() / binning.counts.sum(), rates(counts, np.nan)[0], woe if has_woe else np.nan

    bin_figures = pd.DataFrame(
        map(evidence, table["term"], table["bin"]), columns=["share", "event_rate", "woe"]
    )
    by_hand = {(name, place + 1): hand_points.reason for (name, place), hand_points in card.hand_set.items()}
    reasons = pd.Series(
        [by_hand.get(line, "") for line in zip(table["term"], table["bin"].fillna(0), strict=True)]
    )
    without_hand_points = replace(card, policy=replace(card.policy, hand_points=()))
    model_points = lines(without_hand_points.table)["points"].where(reasons != "")
    parts = [table.loc[:, :"count"], bin_figures, table.loc[:, "points":]]
    result = pd.concat(parts, axis=1).assign(model_points=model_points, reason=reasons)
    set_woe = {
        (name, place + 1): phrase
        for name, binning in binnings.items()
        for place, phrase in hand_woe_phrases(binning.figures).items()
    }
    if set_woe:
        result["woe_set_by_hand"] = [
            set_woe.get(line, "") for line in zip(table["term"], table["bin"].fillna(0), strict=True)
        ]
    return result


def ranges(card: PointsTable) -> pd.DataFrame:
    """Return each term's lowest and highest points, their range and its share of all ranges, the widest first."""
    table = pd.DataFrame(
        [(part.possible.min(), part.possible.max()) for part in card.parts],
        pd.Index([part.name for part in card.parts], name="term"),
        ["min_points", "max_points"],
        dtype=float,
    )
    table["range"] = (table["max_points"] - table["min_points"]).round(9)
    table["range_share"] = ratio(table["range"], table["range"].sum())
    return table.sort_values("range", ascending=False, kind="stable")


def possible_scores(card: PointsTable) -> tuple[float, float]:
    """Return the lowest and the highest possible score. A formula counts over the range of its training values."""
    ends = ranges(card)[["min_points", "max_points"]].sum()
    return card.round(card.base + ends["min_points"]), card.round(card.base + ends["max_points"])
