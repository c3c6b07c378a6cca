"""This module gathers every statistic of one count table, by name.

A count table is bins by target levels, and `evidence` has its totals and its rule for zero cells. A split is one of
the J-1 ways in which a target with J levels is made binary. `neutral` marks the bins that are set to WOE 0.
"""

import math

import numpy as np

from woe_core.stats import association, concordance
from woe_core.stats.counts import Counts, Floats, Mask, rates
from woe_core.stats.woe import Evidence, woe_correlations


def by_split(name: str, values: Floats) -> dict[str, Floats]:
    """Return the values of each split, keyed `name` if there is one, and `name_1`, `name_2`, ... if there are more.

    The splits are the last axis of `values`.
    """
    if values.shape[-1] == 1:
        return {name: values[..., 0]}
    return {f"{name}_{split + 1}": values[..., split] for split in range(values.shape[-1])}


def ranking_rates(counts: Counts, neutral: Mask | None, totals: Counts) -> Floats:
    """Return the rates by which bins are ranked. A bin that is set to WOE 0 gets the overall rates."""
    return rates(counts) if neutral is None else np.where(neutral[:, None], rates(totals), rates(counts))


def headline_statistics(
    counts: Counts, evidence: Evidence, neutral: Mask | None = None, ranked_by: Floats | None = None
) -> dict[str, float]:
    """Return the main statistics, by which screening ranks predictors and the steps of a collapse are compared.

    `ranked_by` has the rates by which the bins are ranked, where a WOE set by hand makes those differ from their own.
    """
    rows = evidence.effective(counts)
    lrcs = association.lrcs(rows)
    df = association.degrees_of_freedom(rows)
    log_p = association.chi_square_log_p(lrcs, df)
    if neutral is not None and neutral.any():
        ivs = evidence.iv(counts[~neutral]).sum(axis=0)
        ranked_by = ranking_rates(counts, neutral, evidence.totals) if ranked_by is None else ranked_by
    else:
        ivs = evidence.iv(counts).sum(axis=0)
    x_stat = (
        concordance.x_statistic(counts)
        if ranked_by is None
        else concordance.x_statistic_as_ranked(counts, ranked_by)
    )
    return {
        "lrcs": lrcs,
        "df": df,
        "p_value": math.exp(log_p),
        "log_p": log_p,
        "u": association.uncertainty(rows),
        "x_stat": x_stat,
        "iv": float(ivs.mean()),
        "min_iv": float(ivs.min()),
        "max_iv": float(ivs.max()),
    } | {name: float(value) for name, value in by_split("iv", ivs).items()}


def correlations_by_pair(counts: Counts, evidence: Evidence) -> dict[str, float]:
    """Return the correlation between the WOE of each pair of splits, named `corr_1_2` and so on."""
    matrix = woe_correlations(evidence.woe(counts), counts)
    pairs = zip(*np.triu_indices(len(matrix), 1), strict=True)
    return {f"corr_{r + 1}_{s + 1}": float(matrix[r, s]) for r, s in pairs}


def all_statistics(
    counts: Counts,
    evidence: Evidence,
    ordered: int = 0,
    neutral: Mask | None = None,
    ranked_by: Floats | None = None,
) -> dict[str, float]:
    """Return every statistic that applies to the kind of target.

    `ordered` is the number of leading bins that have an order. If it is 0, there is no c-statistic. `ranked_by` is as
    for `headline_statistics`.
    """
    rows = evidence.effective(counts)
    statistics = headline_statistics(counts, evidence, neutral, ranked_by)
    chi2 = association.chi_square(rows)
    statistics |= {
        "deviance": -2 * association.log_likelihood(rows),
        "null_deviance": -2 * association.null_log_likelihood(rows),
        "somers_d": 2 * statistics["x_stat"] - 1,
        "chi2": chi2,
        "chi2_p": association.chi_square_p(chi2, association.degrees_of_freedom(rows)),
        "cramers_v": association.cramers_v(rows),
        "ks": concordance.ks_statistic(counts, evidence.kind),
        "gini_impurity": float(association.gini_impurity(counts.sum(axis=0))),
    }
    if evidence.family.has_order:
        statistics["model_c"] = concordance.model_c(counts)
    if counts.shape[1] > 2:
        scored = ranking_rates(counts, neutral, evidence.totals) if ranked_by is None else ranked_by
        return statistics | concordance.x_by_pair(counts, scored) | correlations_by_pair(counts, evidence)
    if ordered:
        statistics["c_stat"] = concordance.c_statistic(counts, ordered)
    return statistics | {
        "f": association.f_statistic(rows),
        "ks_z": concordance.ks_z(rows),
        "ks_p": concordance.ks_p_value(rows),
    }
