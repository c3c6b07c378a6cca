"""Fixed bins on other rows: a holdout, or one period after another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.describe import rate_columns
from woe_core.data.dataset import Dataset
from woe_core.data.dates import Period
from woe_core.errors import WoeError
from woe_core.stats.counts import Counts, Floats, pooled, rates, ratio, sides
from woe_core.stats.summary import by_split
from woe_core.stats.validation import holdout_figures, psi, reversed_pairs
from woe_core.stats.woe import Evidence

_MOST_REVERSALS_TO_NAME = 4


@dataclass(frozen=True, eq=False)
class Stability:
    """`bins` has a row for each sample and bin; `summary` has one for each sample."""

    bins: pd.DataFrame
    summary: pd.DataFrame


def stability(
    binning: Binning, data: Dataset, *, date: str | None = None, period: Period = "quarter"
) -> Stability:
    """How `data` falls into the bins, as a whole or in each "month", "quarter" or "year" of a `date` column.

    The summary gives the PSI against the training rows; U, x-statistic and IV under the training WOE; and
    the pairs of bins whose rates are the other way round than in training by more than chance (z > 1.96).
    """
    if date is None:
        return _compared(binning, {"all": binning.count(data)})
    binning.check_target(data)
    counts, names = data.count_by_period(binning.cells, date, period)
    if not names:
        raise WoeError(f"{date!r} holds no dates. Choose another column.")
    homes = binning.homes.copy()
    if binning.drops_missing:
        homes[binning.cells.missing] = -1
    by_bin = pooled(counts, homes, len(binning.counts))
    return _compared(binning, {name: by_bin[:, place] for place, name in enumerate(names)})


def _compared(binning: Binning, samples: dict[str, Counts]) -> Stability:
    samples = {name: counts for name, counts in samples.items() if counts.any()}
    if not samples:
        raise WoeError(f"Those rows have no value of {binning.predictor!r} to compare.")
    shown = np.flatnonzero(sum(samples.values(), binning.counts).any(axis=1))
    tables = [_bin_rows(binning, counts).iloc[shown].assign(sample=name) for name, counts in samples.items()]
    summary = [stability_summary(binning, counts) for counts in samples.values()]
    return Stability(
        pd.concat(tables).set_index(["sample", "bin"]),
        pd.DataFrame(summary, index=pd.Index(list(samples), name="sample")),
    )


def woe_of_other_rows(binning: Binning, counts: Counts, totals: Counts) -> Floats:
    """The WOE that other rows would give bins, as it is shown; NaN where they have none.

    Args:
        binning: gives the rule for zero cells, and the sign and scale.
        counts, totals: the other rows in any bins, and in all.
    """
    woe = Evidence(totals, binning.target.kind, binning.evidence.for_search().zero_cells).woe(counts)
    woe[~counts.any(axis=1)] = np.nan
    return binning.convention.shown(woe)


def _bin_rows(binning: Binning, counts: Counts) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "bin": np.arange(len(counts)) + 1,
            "label": binning.labels,
            "count": counts.sum(axis=1),
            "share": counts.sum(axis=1) / counts.sum(),
            **rate_columns(counts),
            **by_split("woe", woe_of_other_rows(binning, counts, counts.sum(axis=0))),
        }
    )


def stability_summary(binning: Binning, counts: Counts) -> dict[str, Any]:
    """A row of `Stability.summary`.

    Args:
        binning: the bins.
        counts: other rows in them.
    """
    index, smoothed = psi(binning.counts.sum(axis=1), counts.sum(axis=1))
    learnt = binning.counts.copy()
    learnt[list(binning.neutral)] = 0
    return {
        "count": counts.sum(),
        "rate": rates(counts.sum(axis=0))[0],
        "psi": index,
        "psi_smoothed": smoothed,
        **holdout_figures(learnt, counts, binning.evidence),
        "order_changes": _reversals(binning, counts),
    }


def _reversals(binning: Binning, counts: Counts) -> str:
    rows = binning.filled
    first, second = sides(counts[rows], binning.target.kind)
    swapped = np.zeros((len(rows), len(rows)), dtype=bool)
    for split, sizes in enumerate((first + second).T):
        swapped |= reversed_pairs(binning.woe[rows, split], ratio(first[:, split], sizes), sizes)
    pairs = [f"{rows[a] + 1} and {rows[b] + 1}" for a, b in np.argwhere(np.triu(swapped | swapped.T))]
    more = f" ({len(pairs):,} pairs in all)" if len(pairs) > _MOST_REVERSALS_TO_NAME else ""
    return "; ".join(pairs[:_MOST_REVERSALS_TO_NAME]) + more
