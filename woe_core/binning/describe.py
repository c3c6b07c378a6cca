"""This module describes a binning for people: its table, its statistics and its warnings.

A neutral bin has its WOE set to 0. A bin with a zero cell lacks a target level, so its WOE is adjusted. A function
that returns "a sentence" returns it in a list, which is empty if there is nothing to say.

A regular bin holds ordinary values, and not just missing or special ones. A split sets some levels of the target
against the others. A binary target has one, and with more levels a figure such as `woe` becomes `woe_1`, `woe_2` and
so on. Effective rows are the number of unweighted rows that would carry as much evidence as the weighted ones.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from woe_core.binning.convention import Convention
from woe_core.binning.figures import BinFigures
from woe_core.binning.hand_woe import HandWoe
from woe_core.errors import WoeError
from woe_core.stats import association
from woe_core.stats.counts import Counts, Floats, rates
from woe_core.stats.summary import all_statistics, by_split, ranking_rates
from woe_core.stats.woe import has_zero_cell
from woe_core.wording import counted, listed

SMALL_BIN = 200
# A good bureau score reaches about 1.
SUSPICIOUS_IV = 1.2
_MOST_BINS_TO_NAME = 4


def rate_columns(counts: Counts) -> dict[str, Floats]:
    """Return the columns of rates by name: the event rate, or a rate for each of more than two target levels."""
    shares = rates(counts, np.nan)
    return {"event_rate": shares[:, 0]} if counts.shape[1] == 2 else by_split("rate", shares)


def bin_table(bins: BinFigures, convention: Convention) -> pd.DataFrame:
    """Return a table with a row for each bin that holds training rows, indexed by the bin's number from 1.

    The column `iv` is the mean over the splits, and `z` tests the bin's rate against that of all other rows.
    """
    rows = bins.filled
    kind = bins.target.kind
    counts = bins.counts[rows]
    by_hand = hand_woe_phrases(bins)
    return pd.DataFrame(
        {
            "label": [bins.layout.labels[number] for number in rows],
            "count": counts.sum(axis=1),
            "share": counts.sum(axis=1) / counts.sum(),
            **dict(zip(bins.target.count_columns, counts.T, strict=True)),
            **rate_columns(counts),
            **by_split("woe", convention.shown(bins.woe[rows])),
            "iv": bins.ivs[rows].mean(axis=1),
            **by_split("iv", bins.ivs[rows]),
            **by_split("z", association.bin_z(bins.evidence.effective(counts), kind)),
            **by_split("logit", association.logit(counts, kind)),
            "gini_impurity": association.gini_impurity(counts),
            "zero_cell": has_zero_cell(counts),
            **({"woe_set_by_hand": [by_hand.get(number, "") for number in rows]} if by_hand else {}),
        },
        index=pd.Index(rows + 1, name="bin"),
    )


def bin_statistics(bins: BinFigures) -> dict[str, float]:
    """Return every statistic of the bins that applies to their kind of target, by name."""
    counts = bins.counts[bins.filled]
    bins_in_order = len(bins.filled_regular) if bins.layout.in_order else 0
    ranked_by = None
    if bins.hand_woe:
        ranked_by = ranking_rates(bins.counts_as_scored, bins.has_zero_woe, bins.evidence.totals)[bins.filled]
    return all_statistics(counts, bins.evidence, bins_in_order, bins.is_neutral[bins.filled], ranked_by)


def bin_warnings(bins: BinFigures) -> list[str]:
    """Return sentences on a high IV and on small, neutral, adjusted and empty bins."""
    sizes = bins.evidence.effective(bins.counts).sum(axis=1)
    small = [
        f"bin {number + 1} has {_describe_rows(bins, sizes[number])}"
        for number in np.flatnonzero(
            (sizes > 0) & (sizes < SMALL_BIN) & ~bins.neutral_for_size & ~bins.is_set
        )
    ]
    empty = [
        f"bin {number + 1}, {bins.layout.labels[number]}, has no training rows, so its WOE is 0"
        for number in np.flatnonzero((sizes == 0) & bins.layout.regular & ~bins.is_set)
    ]
    return [
        *high_iv_notes(float(bins.ivs.sum(axis=0).mean())),
        *_join_bin_clauses(small, f"under {SMALL_BIN} rows"),
        *neutral_notes(bins),
        *zero_cell_notes(bins),
        *_join_bin_clauses(empty, "no rows"),
    ]


def hand_woe_phrases(bins: BinFigures) -> dict[int, str]:
    """Return, for each bin whose WOE is set by hand, the analyst's reason, after any words on whose WOE it borrows."""

    def describe_lender(entry: HandWoe) -> str:
        if entry.like is None:
            return ""
        if isinstance(entry.like, int):
            return f"Like bin {entry.like + 1}. "
        return f"Like the {entry.like} bin, now {bins.lenders[entry.bin] + 1}. "

    return {entry.bin: describe_lender(entry) + entry.reason for entry in bins.hand_woe}


def hand_woe_notes(bins: BinFigures, convention: Convention) -> list[str]:
    """Return a note on each WOE that is set by hand, with the value that it replaces and the analyst's reason."""

    def as_text(woe: Floats) -> str:
        return ", ".join(f"{value:z.4f}" for value in convention.shown(woe))

    return [
        f"The WOE of bin {number + 1}, {bins.layout.labels[number][:60]}, is set by hand to "
        f"{as_text(bins.woe[number])} in place of {as_text(bins.counted_woe[number])}. {phrase}"
        for number, phrase in hand_woe_phrases(bins).items()
    ]


def check_woe_defined(bins: BinFigures) -> None:
    """Raise a `WoeError` that says why, if the WOE of any bin is undefined."""
    if absent := [level for level, n in zip(bins.target.levels, bins.evidence.totals, strict=True) if not n]:
        raise WoeError(
            f"{bins.layout.predictor!r} has no rows with the target {listed(absent)}, so it has no WOE. "
            "Keep its missing rows, or use more data."
        )
    if bins.evidence.zero_cells == "refuse" and (flagged := np.flatnonzero(bins.is_adjusted)).size:
        raise WoeError(
            f"In {bins.layout.predictor!r}, {listed(bins.layout.labels[number] for number in flagged)} lacks a target "
            "level, so its WOE is undefined. Merge it with another bin, or choose a rule for zero cells."
        )


def high_iv_notes(iv: float) -> list[str]:
    """Return a sentence if the IV is beyond what honest predictors reach."""
    text = f"An IV of {iv:.2f} is suspiciously high. Check that the value was known before the outcome."
    return [text] if iv > SUSPICIOUS_IV else []


def neutral_notes(bins: BinFigures) -> list[str]:
    """Return a sentence on the missing and special bins that are neutral for want of rows, if there are any."""
    sizes = bins.evidence.effective(bins.counts).sum(axis=1)
    labels = bins.layout.labels
    tiny = [
        f"bin {number + 1}, {labels[number]}, has only {_describe_rows(bins, sizes[number])}, so its WOE is 0"
        for number in np.flatnonzero(bins.neutral_for_size & ~bins.is_set)
    ]
    return _join_bin_clauses(tiny, "too few rows")


def zero_cell_notes(bins: BinFigures) -> list[str]:
    """Return a sentence on the bins whose WOE is adjusted, if there are any."""

    def describe_absent(number: int) -> str:
        return bins.target.family.rows_phrase(bins.target.levels, bins.counts[number] == 0)

    lacking = [
        f"bin {number + 1} has no {describe_absent(number)}, so its WOE is adjusted"
        for number in np.flatnonzero(bins.is_adjusted & ~bins.is_set).tolist()
    ]
    return _join_bin_clauses(lacking, "a zero cell")


def adjustment_notes(bins: BinFigures, remarks: Sequence[str]) -> list[str]:
    """Return the binning's `remarks`, and sentences on its neutral and adjusted bins. Each names the predictor."""
    return with_predictor_name(
        bins.layout.predictor, [*remarks, *neutral_notes(bins), *zero_cell_notes(bins)]
    )


def with_predictor_name(predictor: str, sentences: list[str]) -> list[str]:
    """Return the sentences with the predictor's name before each."""
    return [f"{predictor!r}: {sentence}" for sentence in sentences]


def _describe_rows(bins: BinFigures, effective: float) -> str:
    """Return a number of effective rows in words.

    Under sampling weights they are called sampled rows, since the table shows larger counts than the rows behind
    them.
    """
    return (
        counted(int(effective + 1e-6) or 1, "sampled row")
        if bins.evidence.row_weights
        else counted(effective, "row")
    )


def _join_bin_clauses(clauses: list[str], problem: str) -> list[str]:
    """Join the first few clauses into a sentence, and count the bins if there are more. Each must begin with "bin"."""
    text = "; ".join(clauses[:_MOST_BINS_TO_NAME])
    if len(clauses) > _MOST_BINS_TO_NAME:
        text += f"; {len(clauses):,} bins in all have {problem}"
    return [f"B{text[1:]}."] if clauses else []
