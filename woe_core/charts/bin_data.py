"""This module turns bins into plain data for the browser to draw: the points of a WOE plot and the texts of a table.

A series is one line of a plot: a binary target has one, and any other has several. The held samples are the holdout
and the out-of-time sample. A cell is one interval, level, pair or special code, or the place of missing or of unseen
values. A bin is a group of cells.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.checks.stability import woe_of_other_rows
from woe_core.binning.describe import SMALL_BIN, hand_woe_notes, rate_columns
from woe_core.binning.neighbours import HeldCounts, are_reversed, compare_pairs, neighbouring_pairs
from woe_core.binning.references import cell_references
from woe_core.charts.glossary import entry_for_column, figure
from woe_core.data.dataset import Dataset
from woe_core.data.rows.holdout import HELD_SAMPLES
from woe_core.data.rows.target import Target
from woe_core.outcome_words import worded
from woe_core.stats.counts import Counts, Floats, Indices, Mask, rates
from woe_core.stats.summary import by_split
from woe_core.stats.woe import Evidence, has_zero_cell, trend

JsonRecord = dict[str, Any]

_THIN_ROWS = 30
_THIN_SHARE = 0.05
_THIN_MARGIN = 1.0


class Points(NamedTuple):
    """These are a plot's values and the ends of their 95% intervals, each by bin and series."""

    value: Floats
    low: Floats
    high: Floats


def series_names(target: Target, by_rate: bool) -> list[str]:
    """Return the names of a plot's series.

    Args:
        target: what is predicted.
        by_rate: whether the plot has rates, and not WOE.
    """
    if by_rate:
        return [f"rate of {level}" for level in target.level_names[target.family.shown_levels]]
    return target.split_legend or ["training"]


def plot_points(binning: Binning, counts: Counts, neutral: Mask, by_rate: bool) -> Points:
    """Return the WOE or the rates that a plot shows for each bin, with their 95% intervals.

    Args:
        binning: gives the totals, the rule for zero cells, and the sign and scale.
        counts: of any bins of its rows.
        neutral: which of them are set to WOE 0.
        by_rate: rates, and not WOE.
    """
    if by_rate:
        series = binning.target.family.shown_levels
        low, high = binning.evidence.rate_interval(counts)
        return Points(rates(counts, np.nan)[:, series], low[:, series], high[:, series])
    woe = binning.convention.shown(np.where(neutral[:, None], 0, binning.evidence.woe(counts)))
    margin = np.where(neutral[:, None], 0, binning.evidence.margin(counts)) * binning.convention.scale
    return Points(woe, woe - margin, woe + margin)


def points_in_force(binning: Binning, numbers: Indices, by_rate: bool) -> Points:
    """Return the points of some of a binning's own bins. A WOE that is set by hand has no interval.

    Args:
        binning: the bins.
        numbers: those to plot, from 0.
        by_rate: rates, and not WOE.
    """
    points = plot_points(binning, binning.counts[numbers], binning.figures.is_neutral[numbers], by_rate)
    if by_rate or not binning.hand_woe:
        return points
    is_set = binning.figures.is_set[numbers, None]
    return Points(
        *(np.where(is_set, binning.convention.shown(binning.woe[numbers]), part) for part in points)
    )


def thin_bins(binning: Binning, counts: Counts) -> Mask:
    """Return a mask of the bins that are known too poorly to set a plot's scale.

    Args:
        binning: gives the totals.
        counts: of any bins of its rows.
    """
    sizes = counts.sum(axis=1)
    rows = binning.evidence.effective(counts).sum(axis=1)
    is_vague = ~(binning.evidence.margin(counts).max(axis=1) <= _THIN_MARGIN)
    return np.asarray((sizes < _THIN_SHARE * binning.counts.sum()) & ((rows < _THIN_ROWS) | is_vague))


def display_order(binning: Binning) -> Indices:
    """Return the bins to show: in their own order if they have one, and otherwise by rising risk.

    Args:
        binning: the bins. An interval without rows is shown too, so that it can be merged, and so is any bin
            whose WOE is set by hand.
    """
    shown = np.flatnonzero(
        binning.counts.any(axis=1) | binning.figures.is_set | (binning.layout.regular & bool(binning.cuts))
    )
    return shown if binning.layout.in_order else shown[np.argsort(trend(binning.woe[shown]), kind="stable")]


def json_numbers(values: Floats) -> list[Any]:
    """Return the values as nested lists for JSON, rounded for a plot, with None for any that is not finite.

    Args:
        values: an array of any shape.
    """
    return list(np.where(np.isfinite(values), np.round(values, 9), None).tolist())  # type: ignore[call-overload]


def table_columns(target: Target) -> list[str]:
    """Return the columns of the table of bins, by their names in the glossary.

    Args:
        target: what is predicted.
    """
    return target.family.main_columns(target.levels)


def _format_column(name: str, values: Floats) -> list[str]:
    """Format the values as the glossary says for the column of this name."""
    entry = entry_for_column(pd.Series(values, name=name))
    return [entry.text(value) for value in values.tolist()]


def _bin_cautions(counts: Counts, neutral: Mask) -> list[str]:
    """Return a text for each bin that says if it is empty, small, adjusted or set to WOE 0. Otherwise it is empty."""
    flags = []
    for size, lacks_level, is_neutral in zip(counts.sum(axis=1), has_zero_cell(counts), neutral, strict=True):
        applies = {
            "No training rows, so its WOE is 0.": size == 0,
            f"It rests on under {SMALL_BIN} rows.": 0 < size < SMALL_BIN,
            "It lacks a target level, so its WOE is adjusted.": lacks_level and not is_neutral,
            "Its WOE is set to 0.": is_neutral,
        }
        flags.append(" ".join(text for text, holds in applies.items() if holds))
    return flags


def bin_records(
    binning: Binning,
    counts: Counts,
    labels: Sequence[str],
    neutral: Mask,
    held: Mapping[str, tuple[Counts, Counts]],
    woe: Points | None = None,
) -> list[JsonRecord]:
    """Return a record for each bin, with its table texts and its points for the WOE and the rate plot.

    A point lists its value, the ends of its interval, and its value on each held sample.

    Args:
        binning: gives the totals, the rule for zero cells, and the sign and scale.
        counts, labels: of any bins of its rows.
        neutral: which of them are set to WOE 0.
        held: for each of `HELD_SAMPLES` that there is, its counts in those bins and in all.
        woe: the points of the WOE plot, if they do not follow from the counts.
    """
    woe = woe or plot_points(binning, counts, neutral, by_rate=False)
    rate = plot_points(binning, counts, neutral, by_rate=True)
    held_woe = np.full((len(HELD_SAMPLES), *woe.value.shape), np.nan)
    held_rate = np.full((len(HELD_SAMPLES), *rate.value.shape), np.nan)
    for sample, (held_counts, totals) in held.items():
        place = HELD_SAMPLES.index(sample)
        held_woe[place] = woe_of_other_rows(binning, held_counts, replace(binning.evidence, totals=totals))
        held_rate[place] = rates(held_counts, np.nan)[:, : rate.value.shape[1]]
    sizes = counts.sum(axis=1)
    figures = {
        "count": sizes,
        "share": sizes / binning.counts.sum(),
        "events": counts[:, 0],
        **rate_columns(counts),
        **by_split("woe", woe.value),
        "iv": np.where(neutral, 0, binning.evidence.iv(counts).mean(axis=1)),
    }
    texts = [_format_column(name, figures[name]) for name in table_columns(binning.target)]
    samples = [counts, *(held_counts for held_counts, _ in held.values())]
    rate_texts = [_format_column("rate", rates(sample_counts, np.nan)[:, 0]) for sample_counts in samples]
    columns = {
        "rates": list(zip(*rate_texts, strict=True)),
        "label": labels,
        "share": json_numbers(figures["share"]),
        "risk": json_numbers(np.where(neutral, 0, trend(binning.evidence.for_search().woe(counts)))),
        "neutral": neutral.tolist(),
        "thin": thin_bins(binning, counts).tolist(),
        "flag": _bin_cautions(binning.evidence.effective(counts), neutral),
        "texts": list(zip(*texts, strict=True)),
        "woe": json_numbers(np.stack([*woe, *held_woe], axis=-1)),
        "rate": json_numbers(np.stack([*rate, *held_rate], axis=-1)),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def cell_records(binning: Binning) -> list[JsonRecord]:
    """Return a record for each interval, level and special code, and for missing and unseen values.

    Args:
        binning: the bins whose cells these are.
    """
    counts = binning.by_cell
    cells = binning.cells
    sizes = counts.sum(axis=1)
    rate_figure = figure("rate")
    rows = _format_column("count", sizes)
    shares = _format_column("share", sizes / sizes.sum())
    return [
        {
            "id": reference,
            "label": cells.label([cell]),
            "regular": cell < cells.regular,
            "rows": rows[cell],
            "share": shares[cell],
            "rates": [rate_figure.text(rate) for rate in cell_rates[binning.target.family.shown_levels]],
            "risk": None if math.isnan(cell_rates[0]) else round(cell_rates[0], 9),
        }
        for cell, (reference, cell_rates) in enumerate(
            zip(cell_references(cells), rates(counts, np.nan).tolist(), strict=True)
        )
    ]


def cut_test_texts(counts: Counts, evidence: Evidence, held: HeldCounts, pairs: Indices) -> list[list[str]]:
    """Return, for each pair of bins, the text of their test's p in training and on the first held sample, if any.

    Args:
        counts, evidence: of any bins in training.
        held: the same for each held sample.
        pairs: a row of two bins' numbers for each pair.
    """
    as_text = figure("p_cut").text
    columns = [list(map(as_text, compare_pairs(counts, evidence, pairs)[1]))]
    for held_counts, held_evidence in list(held.values())[:1]:
        p_values = compare_pairs(held_counts, held_evidence, pairs)[1]
        # A small p would speak against the cut where the order is reversed, so it is not shown as if it spoke for it.
        is_reversed = are_reversed(counts, held_counts, pairs) & (counts.shape[1] == 2)
        columns.append(
            ["reversed" if wrong else as_text(p) for p, wrong in zip(p_values, is_reversed, strict=True)]
        )
    return list(map(list, zip(*columns, strict=True)))


def evidence_columns(target: Target, held: Iterable[str]) -> JsonRecord:
    """Return the headings of the table of evidence for each cut, for a bin's "rates" and its "tests".

    Args:
        target: what is predicted.
        held: the names of the held samples.
    """
    samples = [sample.capitalize() for sample in ("training", *held)]
    rate_title = worded(target.family.rate_title)
    return {
        "rates": {"title": rate_title[0].upper() + rate_title[1:], "samples": samples},
        "tests": {
            "title": "p against the bin above",
            "help": figure("p_cut").meaning,
            "samples": samples[:2],
        },
    }


def _hand_woe_records(binning: Binning) -> dict[int, JsonRecord]:
    """Return what to add to the record of each bin whose WOE is set by hand: its mark, and what the analyst entered."""
    records = {}
    for entry, note in zip(
        binning.hand_woe, hand_woe_notes(binning.figures, binning.convention), strict=True
    ):
        shown = binning.convention.shown(np.array(entry.values))
        entered = {
            "woe": " ".join(f"{value:.10g}" for value in shown),
            "like": entry.like + 1 if isinstance(entry.like, int) else entry.like,
            "reason": entry.reason,
        }
        records[entry.bin] = {"byHand": entered | {"note": note}, "flag": "", "neutral": False, "thin": False}
    return records


def shown_bins(binning: Binning, held: Mapping[str, Dataset]) -> list[JsonRecord]:
    """Return a record for each of a binning's bins, in the order in which they are shown.

    Args:
        binning: the bins.
        held: the holdout and the out-of-time sample, as far as there are any.
    """
    order = display_order(binning)
    regular = binning.layout.regular
    counts = {sample: binning.count(data) for sample, data in held.items()}
    records = bin_records(
        binning,
        binning.counts[order],
        [binning.labels[number] for number in order],
        binning.figures.is_neutral[order],
        {sample: (held_counts[order], held_counts.sum(axis=0)) for sample, held_counts in counts.items()},
        points_in_force(binning, order, by_rate=False),
    )
    by_hand = _hand_woe_records(binning)
    pairs = neighbouring_pairs(binning.figures)
    held_counts = {sample: (counts[sample], data.evidence) for sample, data in held.items()}
    tests = dict(
        zip(
            pairs[:, 1].tolist(),
            cut_test_texts(binning.counts, binning.evidence, held_counts, pairs),
            strict=True,
        )
    )
    names = dict(binning.names)
    in_order = binning.layout.in_order
    return [
        record
        | {
            "number": number + 1,
            "cells": binning.members[number],
            "joined": bool(regular[number]) and in_order,
            "name": names.get(number, ""),
            "tests": tests.get(number),
        }
        | by_hand.get(number, {})
        for number, record in zip(order.tolist(), records, strict=True)
    ]
