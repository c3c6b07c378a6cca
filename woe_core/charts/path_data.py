"""This module turns a collapse path into plain data, from which the browser draws any iteration without the server.

A collapse path merges two bins at each iteration. A guide is a rule that points to an iteration at which to stop. A
frontier has the best possible bins of each size. The held samples are the holdout and the out-of-time sample.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.convention import Convention
from woe_core.binning.search.frontier import Frontier
from woe_core.binning.search.path import X_FLOOR, CollapsePath
from woe_core.charts.bin_data import (
    JsonRecord,
    bin_records,
    cell_records,
    json_numbers,
    series_names,
    table_columns,
)
from woe_core.charts.glossary import FIGURES, figure
from woe_core.charts.style import BLUE, GREEN, GREY, ORANGE, PALETTE, PURPLE, RED
from woe_core.data.dataset import Dataset
from woe_core.stats.counts import Counts

PLOTTED = ("u", "x_stat", "iv")
# For each guide, this gives its key, which is also its mark on the plots, and the name that is shown.
GUIDES = {
    "suggested": ("S", "Suggested"),
    "cross-validated": ("V", "Cross-val"),
    "criterion": ("I", "By IV"),
    "jump": ("J", "Jump"),
    "monotone": ("M", "Monotone"),
    "size": ("R", "200+ rows"),
    "x floor": ("X", "x > 0.54"),
}
_HEADLINE = ("bins", "iv", "x_stat", "u")
_MOST_SPLITS_TO_LIST = 3


def figure_texts(figures: Mapping[Any, Any], held: Mapping[str, Mapping[Any, Any]]) -> JsonRecord:
    """Return the texts of the statistics that stand above the table of bins.

    Args:
        figures: a row of a path's history, or a binning's statistics with its number of "bins".
        held: the same on each held sample, with "psi".
    """
    split_keys = [key for key in figures if key.startswith(("iv_", "corr_"))]
    if f"iv_{_MOST_SPLITS_TO_LIST + 1}" in figures:
        split_keys = []
    more = [f"{figure(key).label} {figure(key).text(figures[key])}" for key in split_keys]
    for sample, sample_figures in reversed(list(held.items())):
        texts = [FIGURES[key].text(sample_figures[key]) for key in ("iv", "x_stat", "psi")]
        more.insert(0, "{}: IV {}, x {}, PSI {}".format(sample.capitalize(), *texts))
    return {"headline": [FIGURES[key].text(figures[key]) for key in _HEADLINE], "more": " · ".join(more)}


def best_bins_offer(best: Frontier, iteration: int, figures: Mapping[Any, Any]) -> JsonRecord | None:
    """Return an offer to adopt the best bins of this size, or None unless they beat the bins on screen.

    They are compared on the statistic that the search maximised, as it is printed.

    Args:
        best: the best bins of each size.
        iteration: the one with as many bins as are on screen.
        figures: the statistics of the bins on screen.
    """
    if iteration not in best.by_iteration:
        return None
    key = "iv" if best.objective == "iv" else "u"
    current_value = figures[key]
    best_value = best.figures[key][iteration]
    text = FIGURES[key].text
    if not best_value > current_value or text(best_value) == text(current_value):
        return None
    kind = "best" if best.exact else "best found"
    return {
        "iteration": iteration,
        "label": f"Adopt the {kind} {figures['bins']} bins: {key.upper()} {text(best_value)}",
        "help": (
            f"These bins have {text(current_value)}. "
            "The best have no shape and no least size; for those, see Best bins."
        ),
    }


def path_data(
    path: CollapsePath,
    convention: Convention,
    best: Frontier,
    held: Mapping[str, Dataset],
    top_down: CollapsePath | None,
) -> JsonRecord:
    """Return the data of the three plots, each iteration's statistics, and every bin that any iteration has.

    Args:
        path: the collapse.
        convention: the sign and scale of WOE.
        best: the best bins of each size.
        held: samples to lay beside the training rows. Without a holdout, the path is cross-validated.
        top_down: a second path to lay beside this one, if it is wanted.
    """
    binning = replace(path.initial.binning, convention=convention)
    history = path.history
    on_held = {sample: path.on_holdout(data).assign(psi=path.psi_of(data)) for sample, data in held.items()}
    held_rows = {sample: table.to_dict("records") for sample, table in on_held.items()}
    has_holdout = "holdout" in held
    iterations = [
        figure_texts(row, {sample: rows[iteration - 1] for sample, rows in held_rows.items()})
        | {
            "ordered": bool(ordered),
            "merged": row["merged"] and f"{row['merged']} (U −{row['u_drop']:.2%})",
            "offer": best_bins_offer(best, iteration, row),
            "refused": bool(np.isnan(row["iv"])),
        }
        for iteration, (row, ordered) in enumerate(
            zip(history.to_dict("records"), path.ordered_bins(), strict=True), 1
        )
    ]
    suggested, *others = path.training_guides
    guides = [suggested, *([] if has_holdout else path.cross_validated_guides), *others]
    comparisons = [
        ("holdout", on_held.get("holdout"), ORANGE, "dash"),
        ("cross-validated", None if has_holdout else path.cross_validated, ORANGE, "dash"),
        ("out-of-time", on_held.get("out-of-time"), GREEN, "dashdot"),
        ("top-down", top_down.history if top_down else None, RED, "dot"),
        ("best attainable" if best.exact else "best found", best.figures, PURPLE, "dot"),
    ]
    return {
        "iterations": iterations,
        "plots": [_plot_record(key, history, comparisons) for key in PLOTTED],
        "guides": [
            {"key": GUIDES[name][0], "name": GUIDES[name][1], "iteration": iteration, "meaning": meaning}
            for name, iteration, meaning in guides
        ],
        "cells": cell_records(binning),
        "nodes": _node_records(path, binning, {sample: binning.count(data) for sample, data in held.items()}),
        "headline": [{"label": FIGURES[key].label, "help": FIGURES[key].meaning} for key in _HEADLINE],
        "columns": [
            {"key": key, "label": figure(key).label, "help": figure(key).meaning}
            for key in table_columns(binning.target)
        ],
        "series": {"woe": series_names(binning.target, False), "rate": series_names(binning.target, True)},
        "formula": convention.formula(binning.target),
    }


def _plot_record(
    key: str, history: pd.DataFrame, comparisons: list[tuple[str, pd.DataFrame | None, str, str]]
) -> JsonRecord:
    """Return the lines of one statistic's plot by iteration.

    Args:
        key: the statistic's column.
        history: the path's statistics by iteration.
        comparisons: further lines, each as a name, a table like `history` (or None), a colour and a dash style.
    """

    def line(name: str, values: "pd.Series[float]", colour: str, dash: str) -> JsonRecord:
        points = json_numbers(np.asarray(values.reindex(history.index), np.float64))
        return {"name": name, "values": points, "colour": colour, "dash": dash}

    lines = [line("collapse", history[key], BLUE, "solid")]
    lines += [
        line(name, figures[key], colour, dash)
        for name, figures, colour, dash in comparisons
        if figures is not None and len(figures)
    ]
    if key == "x_stat" and history["c_stat"].notna().any():
        lines.append(line("c-statistic", history["c_stat"], GREY, "dashdot"))
    splits = {column: figure(column).label for column in history if str(column).startswith("iv_")}  # type: ignore[arg-type]
    if len(splits) > _MOST_SPLITS_TO_LIST:
        splits = {"min_iv": "min IV", "max_iv": "max IV"}
    if key == "iv":
        lines += [
            line(name, history[column], PALETTE[-1 - place], "dashdot")
            for place, (column, name) in enumerate(splits.items())
        ]
    near_floor = key == "x_stat" and history[key].min() < X_FLOOR + 0.01
    return {
        "title": FIGURES[key].label,
        "help": FIGURES[key].meaning,
        "lines": lines,
        "floor": X_FLOOR if near_floor else None,
    }


def _node_records(path: CollapsePath, binning: Binning, held: Mapping[str, Counts]) -> list[JsonRecord]:
    """Return a record for each bin that any iteration has.

    A bin lasts `from` one iteration `to` another. An initial bin lists its `cells`, the intervals or levels in it,
    and any other lists the two `parts` that it merged. `held` has each held sample's counts in the bins of
    `binning`.
    """
    tree = path.tree
    counts = tree.counts(path.initial.counts)
    records = bin_records(
        binning,
        counts,
        path.node_labels,
        tree.neutral(path.initial.neutral),
        {
            sample: (tree.counts(held_counts[path.initial.bins]), held_counts.sum(axis=0))
            for sample, held_counts in held.items()
        },
    )
    contents: list[JsonRecord] = [{"cells": binning.members[number]} for number in path.initial.bins]
    contents += [{"parts": parts} for parts in tree.children]
    firsts, lasts = tree.lifetimes
    return [
        record | content | {"from": first, "to": last}
        for record, content, first, last in zip(
            records, contents, firsts.tolist(), lasts.tolist(), strict=True
        )
    ]
