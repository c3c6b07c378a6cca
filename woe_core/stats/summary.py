"""Every statistic of one table, by name."""

import math

import numpy as np

from woe_core.stats import association, concordance
from woe_core.stats.counts import Counts, Floats, Mask, rates
from woe_core.stats.woe import Evidence, woe_correlations


def by_split(name: str, values: Floats) -> dict[str, Floats]:
    """`name` for a single split, `name_1`, `name_2`, ... for more. The splits are the last axis."""
    if values.shape[-1] == 1:
        return {name: values[..., 0]}
    return {f"{name}_{split + 1}": values[..., split] for split in range(values.shape[-1])}


def as_scored(counts: Counts, neutral: Mask | None, totals: Counts) -> Floats:
    """The rates by which bins rank. One that is set to WOE 0 ranks as the average row does."""
    return rates(counts) if neutral is None else np.where(neutral[:, None], rates(totals), rates(counts))


def headline(counts: Counts, evidence: Evidence, neutral: Mask | None = None) -> dict[str, float]:
    """The figures by which screening ranks predictors and collapsing is followed. `neutral` bins have WOE 0."""
    rows = evidence.effective(counts)
    lrcs = association.lrcs(rows)
    df = association.degrees_of_freedom(rows)
    log_p = association.chi_square_log_p(lrcs, df)
    if neutral is not None and neutral.any():
        ivs = evidence.iv(counts[~neutral]).sum(axis=0)
        x_stat = concordance.x_statistic_as_ranked(counts, as_scored(counts, neutral, evidence.totals))
    else:
        ivs = evidence.iv(counts).sum(axis=0)
        x_stat = concordance.x_statistic(counts)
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
    """`corr_1_2`, ... for each pair of splits."""
    matrix = woe_correlations(evidence.woe(counts), counts)
    pairs = zip(*np.triu_indices(len(matrix), 1), strict=True)
    return {f"corr_{r + 1}_{s + 1}": float(matrix[r, s]) for r, s in pairs}


def all_statistics(
    counts: Counts, evidence: Evidence, ordered: int = 0, neutral: Mask | None = None
) -> dict[str, float]:
    """All that applies to the target's kind. `ordered` is the number of leading bins that have an order."""
    rows = evidence.effective(counts)
    found = headline(counts, evidence, neutral)
    chi2 = association.chi_square(rows)
    found |= {
        "deviance": -2 * association.log_likelihood(rows),
        "null_deviance": -2 * association.null_log_likelihood(rows),
        "somers_d": 2 * found["x_stat"] - 1,
        "chi2": chi2,
        "chi2_p": association.chi_square_p(chi2, association.degrees_of_freedom(rows)),
        "cramers_v": association.cramers_v(rows),
        "ks": concordance.ks_statistic(counts, evidence.kind),
        "gini_impurity": float(association.gini_impurity(counts.sum(axis=0))),
    }
    if evidence.kind != "nominal":
        found["model_c"] = concordance.model_c(counts)
    if counts.shape[1] > 2:
        scored = as_scored(counts, neutral, evidence.totals)
        return found | concordance.x_by_pair(counts, scored) | correlations_by_pair(counts, evidence)
    if ordered:
        found["c_stat"] = concordance.c_statistic(counts, ordered)
    return found | {
        "f": association.f_statistic(rows),
        "ks_z": concordance.ks_z(rows),
        "ks_p": concordance.ks_p_value(rows),
    }
