"""This module estimates the points of given bins by boosting them together, as a joint fit does."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from woe_core.binning.binning import Binning
from woe_core.data.dataset import Dataset
from woe_core.fitting.design import Design
from woe_core.models.estimation import Estimation
from woe_core.models.terms import Dummies
from woe_core.stats.counts import Floats, Indices, pooled
from woe_core.stats.grouping.segments import monotone
from woe_core.stats.scoring.boosting import Classed, boost_to_rounds


def boosting_predictor(binning: Binning, bins: Indices) -> Classed:
    """Return a binning as a predictor for boosting, with a class for each bin. `bins` holds each row's bin.

    If the binning is ordered, its ordinary bins come first and are the ordered classes.
    """
    ordered = int(np.append(binning.layout.regular, False).argmin()) if binning.layout.in_order else 0
    return Classed(bins, len(binning.counts), ordered)


def boosting_predictor_on(binning: Binning, rows: Dataset) -> Classed:
    """Return a binning as a predictor for boosting, with the bins that it gives these rows."""
    return boosting_predictor(binning, binning.finder.locate(rows.frame)[0])


def joint_coefficients(design: Design, estimation: Estimation) -> Floats:
    """Return the boosted coefficients of a design whose terms are all `Dummies`, with the intercept first.

    The points of a term that has a shape in `estimation` are made monotone after the boosting.
    """
    terms = []
    predictors = []
    for block in design.blocks:
        term = block.effect.term
        assert isinstance(term, Dummies)
        assert block.bins is not None
        terms.append(term)
        predictors.append(boosting_predictor(term.binning, block.bins))
    curves = boost_to_rounds(predictors, design.counts, estimation.rounds or 0)
    sizes = design.counts.sum(axis=0)
    p = expit(curves.log_odds(predictors, len(sizes)))
    shapes = dict(estimation.shapes)
    coefficients = []
    eta = np.zeros(len(sizes))
    for block, term, predictor, values in zip(design.blocks, terms, predictors, curves.values, strict=True):
        shape = shapes.get(block.effect.name, "free")
        if shape != "free" and predictor.ordered:
            ordered_bins = slice(predictor.ordered)
            weights = pooled(sizes * p * (1 - p), predictor.classes, predictor.size)
            values[ordered_bins] = monotone(values[ordered_bins], weights[ordered_bins], shape == "ascending")
        first, *others = term.estimated
        coefficients.append(values[others or [first]] - values[first])
        eta += (coefficients[-1] @ block.table).take(predictor.classes)
    # Solve for the intercept at which the mean probability equals the event rate.
    bound = 50 + np.abs(eta).max()
    intercept = brentq(lambda a: sizes @ expit(a + eta) - design.counts[0].sum(), -bound, bound, xtol=1e-12)
    return np.concatenate([[intercept], *coefficients])
