"""This module holds the arithmetic of reject inference.

It works on each row's risk, which is its probability of the event under the model fitted on the accepts.
"""

from dataclasses import dataclass

import numpy as np

from woe_core.stats.counts import Counts, Floats, Indices, pooled, rates
from woe_core.stats.scoring.scores import counts_by_risk, equal_groups


def worsen_odds(probabilities: Floats, k: float) -> Floats:
    """Return the probabilities with the odds of the event made k times as high."""
    return np.asarray(k * probabilities / (k * probabilities + 1 - probabilities))


def hard_shares(probabilities: Floats, weights: Floats, k: float) -> Floats:
    """Return each reject's share of an event under a hard cut-off: 1 for the riskiest, and 0 for the rest.

    As many become events as are expected when their odds are made k times as high.

    The rejects that tie at the limit share what is left.
    """
    risks, sizes = counts_by_risk(probabilities, weights)
    events_left = weights @ worsen_odds(probabilities, k) - (np.cumsum(sizes) - sizes)
    shares = np.clip(np.divide(events_left, sizes, out=np.zeros(len(sizes)), where=sizes > 0), 0, 1)
    return np.asarray(shares[np.searchsorted(-risks, -probabilities)])


@dataclass(frozen=True, eq=False)
class Bands:
    """This holds score bands, the riskiest first, with the accepts and rejects in each.

    Attributes:
        of_accepts, of_rejects: the band of each accept, and of each reject.
        accepts: each band's accepts, by outcome.
        rejects: each band's total weight of rejects.
        lowest, highest: each band's lowest and highest risk.
    """

    of_accepts: Indices
    of_rejects: Indices
    accepts: Counts
    rejects: Floats
    lowest: Floats
    highest: Floats

    def parcelled(self, k: float) -> Floats:
        """Return each reject's share of an event: k times the event rate of its band's accepts, but at most 1."""
        return np.minimum(1, k * rates(self.accepts)[:, 0])[self.of_rejects]

    @property
    def reweighting(self) -> Floats:
        """Return the factor for each accept's weight that makes a band's accepts stand for its rejects too."""
        return np.asarray(1 + self.rejects[self.of_accepts] / self.accepts.sum(axis=1)[self.of_accepts])


def divide_into_bands(
    accept_risks: Floats,
    counts: Counts,
    reject_risks: Floats,
    weights: Floats,
    number: int,
    *,
    join_empty: bool = False,
) -> Bands:
    """Divide accepts and rejects together into score bands with about equal numbers of applications.

    Args:
        accept_risks, counts: each accept's probability, and its weight by outcome.
        reject_risks, weights: each reject's probability, and its weight.
        number: the number of bands. Tied rows are not parted, so there may be fewer.
        join_empty: a band without accepts joins the next safer one that has some, or else the safest that has.
    """
    everyone = np.append(accept_risks, reject_risks)
    risks, sizes = counts_by_risk(everyone, np.append(counts.sum(axis=1), weights)[:, None])
    places = np.searchsorted(-risks, -everyone)
    groups = equal_groups(sizes, number)
    if join_empty:
        filled = np.unique(groups[places[: len(counts)]])
        groups = np.minimum(np.searchsorted(filled, groups), len(filled) - 1)
    of_accepts, of_rejects = np.split(groups[places], [len(counts)])
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    return Bands(
        of_accepts,
        of_rejects,
        pooled(counts, of_accepts, len(starts)),
        pooled(weights, of_rejects, len(starts)),
        np.minimum.reduceat(risks, starts),
        risks[starts],
    )
