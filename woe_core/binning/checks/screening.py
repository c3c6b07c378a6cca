"""This module ranks predictors by their association with the target."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from woe_core.binning.checks.duplicates import duplicate_warning
from woe_core.binning.checks.stability import stability_summary
from woe_core.binning.describe import SUSPICIOUS_IV
from woe_core.binning.search.initial_bins import MissingRows, Preparation, needs_missing_rows, prepare
from woe_core.data.classing import DEFAULT_CLASSES, Classing, ClassingMethod
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.errors import WoeError, check_option, check_range, check_whole, warn
from woe_core.progress import Progress
from woe_core.public import public
from woe_core.stats.association import bootstrap_p_values, calibrated_log_p, expected_lrcs
from woe_core.stats.counts import ratio
from woe_core.stats.discoveries import false_discovery_rates
from woe_core.threads import map_on_threads
from woe_core.wording import listed

# No honest predictor has so high an x-statistic. Such a column was probably recorded after the outcome.
LEAK_X_STAT = 0.97

_LEADING_COLUMNS = ("lrcs", "df", "p_value", "log_p", "model_c", "u", "x_stat", "iv", "min_iv", "max_iv")


@public
def screen(
    data: Dataset,
    *,
    bootstrap: int = 0,
    sample_size: int = 1000,
    alpha: float = 0.15,
    seed: int = 0,
    classing: ClassingMethod = "frequency",
    classes: int = DEFAULT_CLASSES,
    missing: MissingRows = "keep",
    progress: Progress | None = None,
    holdout: Dataset | None = None,
) -> pd.DataFrame:
    """Rank the predictors in a table with a row for each, the most significant first.

    Thin levels are pooled, and p allows for small cells. `iv_adjusted` is the IV less the share that so many levels
    would have by chance. `fdr` is the false discovery rate: the share of useless predictors to expect among this one
    and those above it.

    Args:
        data: the training rows, a `Dataset`.
        bootstrap: the number of resamples. They add the mean and spread of p, and the share that is significant.
        sample_size: the rows in each resample; at most those of the table.
        alpha: the level at which a resample counts as significant.
        seed: of the resamples.
        classing, classes: how numeric columns are cut, as for `collapse`.
        missing: "drop" leaves out each predictor's missing rows.
        progress: called with the steps done and their number.
        holdout: other rows, a `Dataset`. They add the PSI, and their IV under the training WOE of the fine classes.

    Returns:
        A DataFrame by predictor, with `levels`, `lrcs`, `df`, `p_value`, `u`, `x_stat`, `iv` and more.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> ranking = woe.screen(data)
        >>> bool(ranking["iv"]["bureau_score"] > ranking["iv"]["noise"])
        True
    """
    check_outcomes(data)
    data = data.known
    if holdout is not None:
        check_outcomes(holdout)
    check_whole("bootstrap", bootstrap, 0)
    check_whole("sample_size", sample_size, 2)
    check_whole("seed", seed, 0)
    check_range("alpha", alpha, 0, 1)
    check_option("missing", missing, MissingRows)
    preparation = Preparation(
        missing="drop" if missing == "drop" else "join", classing=Classing(classing, classes)
    )
    data.check_predictors()
    data.count_ahead(preparation.classing)
    rows_at_hand = max(2, round(data.evidence.effective_totals.sum()))
    if bootstrap and sample_size > rows_at_hand:
        warn([f"Each resample has {rows_at_hand:,} rows, as the table has, and not {sample_size:,}."])

    def screen_predictor(name: str) -> dict[str, Any]:
        cells, counts = data.fine_table(name, preparation.classing)
        missing_share = counts[cells.missing].sum() / data.rows
        if needs_missing_rows(data, name, preparation):
            return {"missing_share": missing_share, "note": "A target level has only missing values."}
        initial = prepare(data, name, preparation)
        binning = initial.binning
        rows = initial.evidence.effective(initial.counts)
        statistics = binning.statistics
        statistics["log_p"] = calibrated_log_p(rows)
        statistics["p_value"] = math.exp(statistics["log_p"])
        row: dict[str, Any] = {"levels": len(rows)} | {
            key: statistics[key] for key in _LEADING_COLUMNS if key in statistics
        }
        row |= {
            key: value
            for key, value in statistics.items()
            if key.startswith("iv_") or key in ("cramers_v", "ks")
        }
        row["missing_share"] = missing_share
        if bootstrap:
            p = bootstrap_p_values(rows, bootstrap, min(sample_size, max(2, round(rows.sum()))), seed)
            row |= {"p_mean": p.mean(), "p_std": pd.Series(p).std(), "share_significant": (p < alpha).mean()}
        if holdout is not None and (on_holdout := stability_summary(binning, holdout)):
            row |= {"holdout_iv": on_holdout["iv"], "holdout_psi": on_holdout["psi"]}
        beyond_chance = max(0.0, 1 - float(ratio(expected_lrcs(rows), statistics["lrcs"], 1)))
        return row | {"note": " ".join(binning.remarks), "iv_adjusted": statistics["iv"] * beyond_chance}

    table = pd.DataFrame(
        map_on_threads(screen_predictor, data.predictors, progress),
        pd.Index(data.predictors, name="predictor"),
    )
    if "lrcs" not in table:
        raise WoeError("Without its missing rows, no predictor has every target level. Keep them.")
    table["fdr"] = false_discovery_rates(table["p_value"].to_numpy(float))
    warn(f"{name!r}: {note}" for name, note in table["note"].items() if note)
    return table.sort_values(["log_p", "lrcs"], ascending=[True, False], kind="stable")


def suspicious_predictors(screening: pd.DataFrame, duplicates: Mapping[str, str]) -> list[str]:
    """Return a sentence on leaks, one on very high IVs, and one for each duplicated column, as far as there are any.

    Args:
        screening: from `screen`.
        duplicates: from `duplicated_columns`.
    """
    leaks = likely_leaks(screening)
    high = [name for name in screening.index[screening["iv_adjusted"] > SUSPICIOUS_IV] if name not in leaks]
    doubts = {
        "All but equal to the target, so perhaps recorded after the outcome": leaks,
        f"A suspiciously high IV, over {SUSPICIOUS_IV}. Check that it was known before the outcome": high,
    }
    sentences = [f"{doubt}: {listed(names)}." for doubt, names in doubts.items() if names]
    return [*sentences, *(duplicate_warning(*pair) for pair in duplicates.items())]


def likely_leaks(screening: pd.DataFrame) -> list[str]:
    """Return the predictors that all but equal the target, and not merely by having a level for every row or two."""
    return list(screening.index[(screening["x_stat"] >= LEAK_X_STAT) & (screening["p_value"] < 0.001)])
