"""This module measures what a model leaves unexplained in a predictor's bins.

Tables are bins by events and non-events. `observed` has the actual counts, and `expected` those that the model
predicts.
"""

import numpy as np
from scipy.special import rel_entr

from woe_core.stats.counts import Counts
from woe_core.stats.woe import Evidence


def marginal_iv(observed: Counts, expected: Counts, evidence: Evidence) -> float:
    """Return the marginal information value, `sum((g - b) (WOE - expected WOE))`.

    g and b are a bin's shares of the events and the non-events. `evidence` has the observed totals and the rule for
    zero cells.
    """
    # The made-up rows that fill a zero cell go into both tables, or they would count as something that the model
    # missed.
    filled = evidence.adjusted(observed)
    expected_woe = Evidence(expected.sum(axis=0), "binary").woe(expected + filled - observed)
    return float(evidence.iv_of(filled, evidence.woe(observed) - expected_woe).sum())


def marginal_chi_square(observed: Counts, expected: Counts) -> float:
    """Return the likelihood-ratio chi-square of the observed against the expected counts.

    It has one degree of freedom less than there are bins.
    """
    return max(0.0, 2 * float(rel_entr(observed, np.maximum(expected, 1e-300)).sum()))
