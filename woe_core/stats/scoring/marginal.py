"""What a model leaves unexplained in a predictor's bins. Tables are bins by events and non-events."""

import numpy as np
from scipy.special import rel_entr

from woe_core.stats.counts import Counts
from woe_core.stats.woe import Evidence


def marginal_iv(observed: Counts, expected: Counts, evidence: Evidence) -> float:
    """`sum((g - b) (WOE - expected WOE))`. `evidence` has the observed totals and the rule for zero cells."""
    # The made-up rows of a zero cell go into both, or they would count as something that the model missed.
    filled = evidence.adjusted(observed)
    foreseen = Evidence(expected.sum(axis=0), "binary").woe(expected + filled - observed)
    return float(evidence.iv_of(filled, evidence.woe(observed) - foreseen).sum())


def marginal_chi_square(observed: Counts, expected: Counts) -> float:
    """On one degree of freedom less than there are bins."""
    return max(0.0, 2 * float(rel_entr(observed, np.maximum(expected, 1e-300)).sum()))
