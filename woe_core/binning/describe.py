"""A binning for people: its table, its statistics and its warnings."""

import numpy as np
import pandas as pd

from woe_core.binning.bins import Bins
from woe_core.binning.pooling import neutral_for_size
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals
from woe_core.data.rows.target import Target
from woe_core.stats import association
from woe_core.stats.counts import Counts, Floats, rates, ratio
from woe_core.stats.summary import all_statistics, by_split
from woe_core.stats.woe import has_zero_cell
from woe_core.wording import counted

SMALL_BIN = 200
# A good bureau score reaches about 1.
SUSPICIOUS_IV = 1.2
_MOST_BINS_TO_NAME = 4


def count_columns(target: Target) -> list[str]:
    return (
        ["events", "non_events"]
        if target.is_binary
        else [f"count_{j + 1}" for j in range(len(target.levels))]
    )


def rate_columns(counts: Counts) -> dict[str, Floats]:
    shares = rates(counts, np.nan)
    return {"event_rate": shares[:, 0]} if counts.shape[1] == 2 else by_split("rate", shares)


def bin_table(bins: Bins) -> pd.DataFrame:
    rows = bins.filled
    kind = bins.target.kind
    counts = bins.counts[rows]
    return pd.DataFrame(
        {
            "label": [bins.labels[number] for number in rows],
            "count": counts.sum(axis=1),
            "share": counts.sum(axis=1) / counts.sum(),
            **dict(zip(count_columns(bins.target), counts.T, strict=True)),
            **rate_columns(counts),
            **by_split("woe", bins.convention.shown(bins.woe[rows])),
            "iv": bins.ivs[rows].mean(axis=1),
            **by_split("iv", bins.ivs[rows]),
            **by_split("z", association.bin_z(bins.evidence.effective(counts), kind)),
            **by_split("logit", association.logit(counts, kind)),
            "gini_impurity": association.gini_impurity(counts),
            "zero_cell": has_zero_cell(counts),
        },
        index=pd.Index(rows + 1, name="bin"),
    )


def bin_statistics(bins: Bins) -> dict[str, float]:
    counts = bins.counts[bins.filled]
    ordered = len(bins.filled_regular) if bins.in_order else 0
    return all_statistics(counts, bins.evidence, ordered, bins.is_neutral[bins.filled])


def redundant_figures(target: Target) -> list[str]:
    """Those that only repeat another figure, and so are not shown."""
    return ["log_p", *(("min_iv", "max_iv", "model_c") if target.is_binary else ())]


def bin_means(bins: Bins, data: Dataset) -> "pd.Series[float]":
    """The mean of each bin's ordinary, finite values of a numeric predictor."""
    assert isinstance(bins.cells, Intervals)
    cells = bins.cells.locate(data.frame)
    weights = data.weights
    values = bins.cells.numbers(data.frame)[0]
    kept = (cells < bins.cells.regular) & np.isfinite(values)
    bin_index = bins.bin_index[cells[kept]]
    sizes = weights[kept]
    sums, rows = (np.bincount(bin_index, each, len(bins.counts)) for each in (sizes * values[kept], sizes))
    return pd.Series(ratio(sums, rows, np.nan), np.arange(len(bins.counts)) + 1, name="mean")


def bin_warnings(bins: Bins) -> list[str]:
    sizes = bins.evidence.effective(bins.counts).sum(axis=1)
    small = [
        f"bin {number + 1} has {_rows(bins, sizes[number])}"
        for number in np.flatnonzero((sizes > 0) & (sizes < SMALL_BIN) & ~neutral_for_size(bins))
    ]
    empty = [
        f"bin {number + 1}, {bins.labels[number]}, has no training rows, so its WOE is 0"
        for number in np.flatnonzero((sizes == 0) & bins.regular)
    ]
    return [
        *bins.remarks,
        *high_iv_notes(float(bins.ivs.sum(axis=0).mean())),
        *_sentence(small, f"under {SMALL_BIN} rows"),
        *neutral_notes(bins),
        *zero_cell_notes(bins),
        *_sentence(empty, "no rows"),
    ]


def high_iv_notes(iv: float) -> list[str]:
    """A sentence if the IV is beyond what honest predictors reach."""
    text = f"An IV of {iv:.2f} is suspiciously high. Check that the value was known before the outcome."
    return [text] if iv > SUSPICIOUS_IV else []


def neutral_notes(bins: Bins) -> list[str]:
    """A sentence on the missing and special bins that are neutral for want of rows, if there are any."""
    sizes = bins.evidence.effective(bins.counts).sum(axis=1)
    tiny = [
        f"bin {number + 1}, {bins.labels[number]}, has only {_rows(bins, sizes[number])}, so its WOE is 0"
        for number in np.flatnonzero(neutral_for_size(bins))
    ]
    return _sentence(tiny, "too few rows")


def zero_cell_notes(bins: Bins) -> list[str]:
    """A sentence on the bins whose WOE is adjusted, if there are any."""
    lacking = [
        f"bin {number + 1} has no {_lacking(bins.target, bins.counts[number])}, so its WOE is adjusted"
        for number in np.flatnonzero(bins.is_adjusted)
    ]
    return _sentence(lacking, "a zero cell")


def adjustments(bins: Bins) -> list[str]:
    """All that was pooled, left out or adjusted, in sentences that name the predictor."""
    return about(bins, [*bins.remarks, *neutral_notes(bins), *zero_cell_notes(bins)])


def about(bins: Bins, sentences: list[str]) -> list[str]:
    """The sentences, each after the predictor's name."""
    return [f"{bins.predictor!r}: {sentence}" for sentence in sentences]


def _rows(bins: Bins, effective: float) -> str:
    """Under sampling weights the table shows larger counts than the rows behind them."""
    return counted(round(effective), "sampled row") if bins.row_weights else counted(effective, "row")


def _lacking(target: Target, counts: Counts) -> str:
    if target.is_binary:
        return "non-events" if counts[0] else "events"
    return "rows of " + ", ".join(
        level for level, count in zip(target.levels, counts, strict=True) if not count
    )


def _sentence(parts: list[str], what: str) -> list[str]:
    text = "; ".join(parts[:_MOST_BINS_TO_NAME])
    if len(parts) > _MOST_BINS_TO_NAME:
        text += f"; {len(parts):,} bins in all have {what}"
    return [f"B{text[1:]}."] if parts else []
