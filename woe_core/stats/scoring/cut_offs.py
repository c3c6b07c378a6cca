"""This module chooses cut-offs and grades.

A table here has a row for each score, the riskiest first, with its counts of events and non-events.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from woe_core.errors import WoeError
from woe_core.outcome_words import worded
from woe_core.stats.counts import ROUNDING, Counts, Floats, Indices, pooled, rates
from woe_core.stats.grouping.partitions import Problem, best_in_order, best_of
from woe_core.stats.scoring.scores import equal_groups
from woe_core.stats.woe import Evidence

_FINE_BANDS = 100
_MIN_GRADE_SHARE = 0.02
# The price of a grade, in units of deviance: it must differ from its neighbour by about two standard errors.
_GRADE_PRICE = 4.0


def accepted_from(table: Counts) -> Counts:
    """Return the counts that a cut-off at each row accepts: those of that row and of all safer ones."""
    return np.cumsum(table[::-1], axis=0)[::-1]


def cut_off_for_acceptance(table: Counts, acceptance: float) -> int:
    """Return the row at which a cut-off accepts the share nearest to `acceptance`."""
    accepted = accepted_from(table).sum(axis=1)
    return int(np.abs(accepted / accepted[0] - acceptance).argmin())


def cut_off_for_event_rate(table: Counts, event_rate: float) -> int:
    """Return the row at which a cut-off accepts the most, with an event rate of at most `event_rate` among them."""
    accepted_rates = rates(accepted_from(table))[:, 0]
    if not (is_met := accepted_rates <= event_rate + ROUNDING).any():
        raise WoeError(
            worded(
                f"No cut-off gives an event rate as low as {event_rate:.2%}. The lowest is {accepted_rates.min():.2%}."
            )
        )
    return int(is_met.argmax())


def calibration_shift(log_odds: Floats, weights: Floats, rate: float) -> float:
    """Return the shift `a` for which the weighted mean of `expit(log_odds + a)` is `rate`."""
    low, high = logit(rate) - log_odds.max() - 1, logit(rate) - log_odds.min() + 1
    return float(
        brentq(lambda a: np.average(expit(log_odds + a), weights=weights) - rate, low, high, xtol=1e-14)
    )


def learnt_grades(table: Counts, evidence: Evidence, most: int) -> Indices:
    """Return each row's grade, from 0, with at most `most` grades.

    The grades are the bands with falling event rates that have the highest likelihood, after a price is charged for
    each. If no such bands exist, all rows get grade 0.
    """
    fine = equal_groups(table, _FINE_BANDS)
    problem = Problem(
        evidence,
        "ll",
        max_bins=most,
        min_events=1,
        min_size=_MIN_GRADE_SHARE * table.sum(),
        toll=_GRADE_PRICE / (2 * float(evidence.effective_totals.sum())),
    )
    solutions = best_in_order(pooled(table, fine), problem, "descending")
    return best_of(solutions).groups[fine] if solutions else np.zeros(len(table), dtype=np.intp)
