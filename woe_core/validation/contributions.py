"""This module measures what each term adds to a model, and what each predictor could still add to it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from woe_core.binning.binning import Binning
from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.errors import WoeError
from woe_core.fitting.newton import fit_logit
from woe_core.models.model import Model, contribution
from woe_core.models.weights import evidence_counts, evidence_factors, logit_shift, row_counts
from woe_core.progress import Progress
from woe_core.public import public, public_members
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Floats, pooled, rates
from woe_core.stats.scoring import scores
from woe_core.stats.scoring.marginal import marginal_chi_square, marginal_iv
from woe_core.threads import map_on_threads


@public_members("terms marginal bins")
@dataclass(frozen=True, eq=False)
class Contributions:
    """This is the result of `contributions`.

    Attributes:
        terms: a row for each term, with the deviance and the Gini that the model would lose without it.
        marginal: a row for each binning, with its marginal IV and its marginal chi-square test.
        bins: a row for each filled bin of those binnings, with its observed and expected event rates.
    """

    terms: pd.DataFrame
    marginal: pd.DataFrame
    bins: pd.DataFrame


@public
def contributions(
    model: Model, data: Dataset, binnings: Iterable[Binning] = (), *, progress: Progress | None = None
) -> Contributions:
    """Measure what a binary model would lose without each term, and what it misses in any predictor's bins.

    Without a term, the others are weighed again, each as a whole. For WOE terms that is the same as a new fit.

    Args:
        model: from any fit.
        data: its training rows, a `Dataset`.
        binnings: of predictors in the model or not. Their p takes the bins as given.
        progress: called with the binnings done and their number.

    Returns:
        A result with the DataFrames `terms` (`lrcs`, `gini_lost`), `marginal` (`marginal_iv`, `marginal_chi2`) and
        `bins` (`observed` and `expected` rates).

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> binnings = woe.autobin(data, preset="scorecard")
        >>> woe.contributions(woe.fit(data, ["age"]), data, binnings).marginal["marginal_iv"].idxmax()
        'bureau_score'
    """
    if not isinstance(model, Model):
        raise WoeError(f"contributions takes a fitted model, not {type(model).__name__}.")
    data = rows_for_model(data)
    model.target.require("contributions")
    if data.target != model.target:
        raise WoeError("contributions needs rows with the model's target.")
    term_log_odds = [
        contribution(e.effect.term, np.array(e.coefficients), data.frame)[0][0] for e in model.estimates
    ]
    log_odds = sum(term_log_odds, np.full(len(data.frame), model.intercepts[0]))
    given = list(binnings) if isinstance(binnings, Iterable) else [binnings]
    if not all(isinstance(binning, Binning) for binning in given):
        raise WoeError("binnings takes a list of binnings, such as autobin gives.")
    analyses = map_on_threads(lambda binning: _marginal_analysis(binning, data, log_odds), given, progress)
    marginals = {binning.predictor: analysis for binning, analysis in zip(given, analyses, strict=True)}
    columns = ["marginal_iv", "marginal_chi2", "df", "p_as_given"]
    return Contributions(
        _loss_without_each_term(model, data, np.array([np.ones(len(log_odds)), *term_log_odds])),
        pd.DataFrame(
            [marginal[0] for marginal in marginals.values()],
            pd.Index(list(marginals), name="predictor"),
            columns,
        ),
        pd.concat({name: marginal[1] for name, marginal in marginals.items()}, names=["predictor"])
        if marginals
        else pd.DataFrame(),
    )


def _loss_without_each_term(model: Model, data: Dataset, matrix: Floats) -> pd.DataFrame:
    """Return the rise in deviance (`lrcs`) and the fall in Gini when each term in turn is left out.

    Args:
        model: a binary model.
        data: its training rows.
        matrix: a row of ones for the intercept, and then a row for each term with its part of every data row's log
            odds.
    """
    counts = evidence_counts(data)
    population = row_counts(data).T
    start = np.append(model.intercepts[0] + logit_shift(evidence_factors(data)), np.ones(len(matrix) - 1))

    def fit_without(place: int | None) -> tuple[float, float]:
        """Fit again without this row of the matrix, or with every row if None. Return the deviance and the Gini."""
        kept = (np.arange(len(matrix)) != place) & matrix.any(axis=1)
        initial = start.copy()
        initial[0] += 0 if place is None else matrix[place].mean()
        fit = fit_logit(matrix[kept], np.ones(kept.sum(), dtype=bool), counts, "binary", initial[kept, None])
        return fit.deviance, scores.gini(
            scores.counts_by_risk(fit.coefficients[:, 0] @ matrix[kept], population)[1]
        )

    deviance, gini = fit_without(None)
    lost = [
        (max(0.0, reduced[0] - deviance), gini - reduced[1])
        for reduced in map(fit_without, range(1, len(matrix)))
    ]
    return pd.DataFrame(lost, pd.Index([e.name for e in model.effects], name="term"), ["lrcs", "gini_lost"])


def _marginal_analysis(
    binning: Binning, data: Dataset, log_odds: Floats
) -> tuple[tuple[float, ...], pd.DataFrame]:
    """Compare the events in each bin with those that the model's log odds predict.

    Returns:
        The marginal IV, the chi-square, its degrees of freedom and its p-value, as a tuple; and a table of the
            observed and expected event rates in each filled bin.
    """
    binning.check_target(data)
    bins = binning.finder.locate(data.frame)[0]
    factors = evidence_factors(data)
    # Expected counts are worked out on the effective rows, the scale on which the tests count evidence, so that they
    # have no more noise than those rows.
    counts = evidence_counts(data).T
    p = expit(log_odds + logit_shift(factors))
    observed = pooled(counts, bins, len(binning.counts))
    expected = pooled(counts.sum(axis=1, keepdims=True) * np.column_stack([p, 1 - p]), bins, len(observed))
    filled = np.flatnonzero(observed.any(axis=1))
    observed, expected = observed[filled], expected[filled]
    evidence = replace(binning.evidence.for_search(), totals=observed.sum(axis=0), row_weights=())
    statistic = marginal_chi_square(observed, expected)
    table = pd.DataFrame(
        {
            "label": [binning.labels[number] for number in filled],
            "count": (observed / factors).sum(axis=1),
            "observed": rates(observed / factors)[:, 0],
            "expected": rates(expected / factors)[:, 0],
        },
        pd.Index(filled + 1, name="bin"),
    )
    df = len(filled) - 1
    return (marginal_iv(observed, expected, evidence), statistic, df, chi_square_p(statistic, df)), table
