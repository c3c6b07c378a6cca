"""A scorecard's scores on rows with known outcomes: their spread, their stability, and what a cut-off does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset
from woe_core.models.scorecard import Scorecard
from woe_core.models.weights import row_counts
from woe_core.stats.counts import Counts, Floats, pooled, rates, ratio
from woe_core.stats.holdout import psi
from woe_core.stats.scores import equal_groups, ranked

_PSI_BANDS = 10


@dataclass(frozen=True, eq=False)
class Scores:
    """The distinct scores from the lowest, and their counts of events and non-events."""

    values: Floats
    counts: Counts

    def in_bands(self, cuts: Floats) -> Counts:
        return pooled(self.counts, np.searchsorted(cuts, self.values, side="right"), len(cuts) + 1)

    def psi_of(self, other: "Scores") -> tuple[float, bool]:
        """Over this one's deciles, held fixed; and whether an empty band was smoothed."""
        cuts = self.values[1:][np.diff(equal_groups(self.counts, _PSI_BANDS)) > 0]
        return psi(self.in_bands(cuts).sum(axis=1), other.in_bands(cuts).sum(axis=1))

    def distribution(self, edges: Floats) -> pd.DataFrame:
        """Each outcome's share in each band. The outer bands hold the tails."""
        shares = ratio(self.in_bands(edges[1:-1]), self.counts.sum(axis=0))
        return pd.DataFrame(
            {"lower": edges[:-1], "upper": edges[1:], "events": shares[:, 0], "non_events": shares[:, 1]}
        )

    def at_cut_offs(self, cut_offs: Floats) -> pd.DataFrame:
        """A row is accepted if its score is at least the cut-off."""
        totals = self.counts.sum(axis=0)
        above = np.cumsum(np.vstack([self.counts, [0, 0]])[::-1], axis=0)[::-1]
        accepted = above[np.searchsorted(self.values, cut_offs)]
        columns = {
            "acceptance": accepted.sum(axis=1) / totals.sum(),
            "accepted_rate": rates(accepted, np.nan)[:, 0],
            "events_declined": 1 - ratio(accepted[:, 0], totals[0], np.nan),
            "non_events_declined": 1 - ratio(accepted[:, 1], totals[1], np.nan),
        }
        return pd.DataFrame(columns, index=pd.Index(cut_offs, name="cut_off"))

    def quantile(self, share: float) -> float:
        below = np.cumsum(self.counts.sum(axis=1))
        return float(self.values[min(len(below) - 1, below.searchsorted(share * below[-1]))])


def _collected(scores: Floats, counts: Counts) -> Scores:
    values, table = ranked(-scores, counts)
    return Scores(-values, table)


def scores_of(scorecard: Scorecard, data: Dataset) -> Scores:
    scores = scorecard.total(scorecard.by_term(data.frame)[0], len(data.frame))
    return _collected(scores, row_counts(data).T / data.evidence.mean_row_weight)


def without_outcomes(scores: Floats) -> Scores:
    return _collected(scores, np.tile([0.0, 1.0], (len(scores), 1)))
