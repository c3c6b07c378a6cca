"""This module summarises a scorecard's scores on a set of rows: their spread, their stability and what a cut-off
does.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError
from woe_core.models.card_rules import score_table
from woe_core.models.points_table import DECISIONS
from woe_core.models.scorecard import Scorecard
from woe_core.public import public
from woe_core.stats.counts import Counts, Floats, pooled, rates, ratio
from woe_core.stats.holdout import psi
from woe_core.stats.scoring.cut_offs import accepted_from
from woe_core.stats.scoring.scores import counts_by_risk, equal_groups, gini

_DECILES = 10


@dataclass(frozen=True, eq=False)
class Scores:
    """This is the distribution of a card's scores on a set of rows.

    Attributes:
        values: the distinct scores, from the lowest.
        counts: the events and non-events at each of those scores.
        sign: 1 if the card's higher scores are safer, and -1 if they are riskier.
    """

    values: Floats
    counts: Counts
    sign: int = 1

    @property
    def gini(self) -> float:
        """Return the Gini of the scores, or NaN unless there are both events and non-events."""
        return self.sign * gini(self.counts) if self.counts.any(axis=0).all() else np.nan

    @property
    def decile_cuts(self) -> Floats:
        """Return the lowest score of each decile but the first. Tied scores can leave fewer than ten deciles."""
        return np.asarray(self.values[1:][np.diff(equal_groups(self.counts, _DECILES)) > 0])

    def in_bands(self, cuts: Floats) -> Counts:
        """Return the events and non-events in each band between the cuts. A score on a cut is in the band above it."""
        return pooled(self.counts, np.searchsorted(cuts, self.values, side="right"), len(cuts) + 1)

    def psi_of(self, other: "Scores") -> tuple[float, bool]:
        """Return the PSI of the other scores over these scores' deciles, and whether an empty band had to be
        smoothed.
        """
        cuts = self.decile_cuts
        return psi(self.in_bands(cuts).sum(axis=1), other.in_bands(cuts).sum(axis=1))

    def distribution(self, edges: Floats) -> pd.DataFrame:
        """Return each outcome's share in each band between the edges. The outer bands also hold the tails."""
        shares = ratio(self.in_bands(edges[1:-1]), self.counts.sum(axis=0))
        return pd.DataFrame(
            {"lower": edges[:-1], "upper": edges[1:], "events": shares[:, 0], "non_events": shares[:, 1]}
        )

    def at_cut_offs(self, cut_offs: Floats, stakes: tuple[float, float] | None = None) -> pd.DataFrame:
        """Return a table of what each cut-off would accept and decline. A row is accepted at the cut-off or safer.

        Args:
            cut_offs: the scores to try.
            stakes: the gain on an accepted non-event and the loss on an accepted event. With them, the table also
                has the profit per application.
        """
        totals = self.counts.sum(axis=0)
        accepted_by_score = accepted_from(np.vstack([self.counts[:: self.sign], [0, 0]]))
        accepted = accepted_by_score[
            np.searchsorted(self.sign * self.values[:: self.sign], self.sign * cut_offs)
        ]
        columns = {
            "acceptance": accepted.sum(axis=1) / totals.sum(),
            "accepted_rate": rates(accepted, np.nan)[:, 0],
            "events_declined": 1 - ratio(accepted[:, 0], totals[0], np.nan),
            "non_events_declined": 1 - ratio(accepted[:, 1], totals[1], np.nan),
        }
        if stakes:
            columns["profit"] = accepted @ [-stakes[1], stakes[0]] / totals.sum()
        return pd.DataFrame(columns, index=pd.Index(cut_offs, name="cut_off"))

    def by_decision(self, card: Scorecard) -> pd.DataFrame:
        """Return the share and the event rate of each decision that the card can give."""
        counts = pooled(self.counts, card.points_table.decision_places(self.values), len(DECISIONS))
        columns = {"share": counts.sum(axis=1) / counts.sum(), "event_rate": rates(counts, np.nan)[:, 0]}
        table = pd.DataFrame(columns, pd.Index(DECISIONS, name="decision"))
        return table if card.policy.referral else table.drop("refer")

    def quantile(self, share: float) -> float:
        """Return the lowest score that has at least this share of the rows at or below it."""
        below = np.cumsum(self.counts.sum(axis=1))
        return float(self.values[min(len(below) - 1, below.searchsorted(share * below[-1]))])


def score_distribution(scorecard: Scorecard, data: Dataset) -> Scores:
    """Return the distribution of the card's scores on these rows, with counts that add up to the effective rows."""
    values, counts = score_table(scorecard.points_table, scorecard.checked_rows(data))
    sign = scorecard.points_table.sign
    return Scores(
        values[::sign], counts[::sign] / scorecard.checked_rows(data).evidence.mean_row_weight, sign
    )


def scores_without_outcomes(scores: Floats) -> Scores:
    """Return the distribution of scores whose outcomes are unknown. Every row is counted as a non-event."""
    values, counts = counts_by_risk(-scores, np.tile([0.0, 1.0], (len(scores), 1)))
    return Scores(-values, counts)


def check_card(card: object) -> None:
    """Raise a `WoeError` unless the argument is a `Scorecard`."""
    if not isinstance(card, Scorecard):
        raise WoeError(f"The card must be a Scorecard, not {type(card).__name__}. Use Scorecard(model).")


@public
def score_bands(card: Scorecard, data: Dataset) -> pd.DataFrame:
    """Return the rows and events in each of the card's grades, or in each decile if it has none, the safest first.

    Args:
        card: a `Scorecard`.
        data: rows with outcomes, a `Dataset`.

    Returns:
        A DataFrame with each band's scores, rows, `event_rate` and `predicted` rate, and what a cut-off at its
        riskiest score would accept. A grade's scores are its limits, and blank at the open ends.

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> card = woe.Scorecard(woe.fit(data, ["bureau_score"]), decimals=0).with_grades(data, max_grades=3)
        >>> list(woe.score_bands(card, data).index)
        ['A', 'B', 'C']
    """
    check_card(card)
    data = card.checked_rows(data)
    scores = card.points_table.scores_in(data.frame)
    index: pd.Index[Any]
    if grades := card.policy.grades:
        places = card.points_table.grade_places(scores)
        index = pd.Index([grade.name for grade in grades], name="grade")
        unit = 0.0 if card.decimals is None else card.points_table.sign / 10**card.decimals
        ends = [
            np.append(card.points_table.grade_limits, np.nan),
            np.append(np.nan, np.round(card.points_table.grade_limits - unit, 9)),
        ]
        limits = dict(zip(("score_from", "score_to"), ends[:: card.points_table.sign], strict=True))
        limits["probability_to"] = np.array([grade.up_to for grade in grades])
    else:
        distinct, sizes = counts_by_risk(card.points_table.sign * scores, data.weights[:, None])
        places = equal_groups(sizes, _DECILES)[np.searchsorted(-distinct, -card.points_table.sign * scores)]
        index = pd.RangeIndex(1, places.max() + 2, name="band")
        by_band = pd.Series(scores).groupby(places)
        limits = {"score_from": by_band.min().to_numpy(), "score_to": by_band.max().to_numpy()}
    probabilities = card.points_table.probabilities_in(data.frame)
    by_row = np.column_stack([np.ones(len(scores)), data.counted.outcomes.codes == 0, probabilities])
    rows, events, expected = pooled(by_row * data.weights[:, None], places, len(index)).T
    columns = {
        "count": rows,
        "share": rows / rows.sum(),
        "events": events,
        "event_rate": ratio(events, rows, np.nan),
        "predicted": ratio(expected, rows, np.nan),
        "rows_so_far": np.cumsum(rows) / rows.sum(),
        "accepted_rate": ratio(np.cumsum(events), np.cumsum(rows), np.nan),
    }
    return pd.DataFrame(limits | columns, index)
