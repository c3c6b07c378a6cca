"""This module turns a collapse path into plain data, from which the browser draws any iteration without the server.

A collapse path merges two bins at each iteration. A guide is a rule that points to an iteration at which to stop. A
frontier has the best possible bins of each size. The held samples are the holdout and the out-of-time sample.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.convention import Convention
from woe_core.binning.neighbours import HeldCounts
from woe_core.binning.search.frontier import Frontier
from woe_core.binning.search.path import X_FLOOR, CollapsePath
from woe_core.charts.bin_data import (
    JsonRecord,
    bin_records,
    cell_records,
    cut_test_texts,
    evidence_columns,
    json_numbers,
    series_names,
    table_columns,
)
from woe_core.charts.glossary import FIGURES, figure
from woe_core.charts.style import BLUE, GREEN, GREY, ORANGE, PALETTE, PURPLE, RED
from woe_core.data.dataset import Dataset
from woe_core.stats.counts import Counts
from woe_core.wording import counted

PLOTTED = ("u", "x_stat", "iv")
# For each guide, this gives its key, which is also its mark on the plots, and the name that is shown.
GUIDES = {
    "suggested": ("S", "Suggested"),
    "cross-validated": ("V", "Cross-val"),
    "1% drop": ("U", "1% drop"),
    "criterion": ("I", "By IV"),
    "jump": ("J", "Jump"),
    "monotone": ("M", "Monotone"),
    "size": ("R", "200+ rows"),
    "x floor": ("X", "x > 0.54"),
}
_HEADLINE = ("bins", "iv", "x_stat", "u")
_MOST_SPLITS_TO_LIST = 3
_LONGEST_MERGED_LABEL = 32
# An iteration with more bins than this gets no tests between its neighbours until it is picked.
_MOST_BINS_TO_TEST = 60


def figure_texts(figures: Mapping[Any, Any], held: Mapping[str, Mapping[Any, Any]]) -> JsonRecord:
    """Return the texts of the statistics that stand above the table of bins.

    The "headline" has the values of the main ones, and "more" a label and a text for each of the others.

    Args:
        figures: a row of a path's history, or a binning's statistics with its number of "bins".
        held: the same on each held sample, with "psi".
    """
    split_keys = [key for key in figures if key.startswith(("iv_", "corr_"))]
    if f"iv_{_MOST_SPLITS_TO_LIST + 1}" in figures:
        split_keys = []
    more = []
    for sample, sample_figures in held.items():
        texts = [FIGURES[key].text(sample_figures[key]) for key in ("iv", "x_stat", "psi")]
        more.append([sample.capitalize(), "IV {}, x {}, PSI {}".format(*texts)])
    more += [[figure(key).label, figure(key).text(figures[key])] for key in split_keys]
    return {"headline": [FIGURES[key].text(figures[key]) for key in _HEADLINE], "more": more}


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
        "label": f"Adopt the {kind} {figures['bins']} bins: {key.upper()} {text(best_value)}, without limits",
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
            "merged": _describe_merge(path, iteration, row["u_drop"]),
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
    held_counts = {sample: binning.count(data) for sample, data in held.items()}
    nodes = _node_records(path, binning, held_counts)
    return {
        "iterations": iterations,
        "plots": [_plot_record(key, history, comparisons) for key in PLOTTED],
        "guides": [
            {"key": GUIDES[name][0], "name": GUIDES[name][1], "iteration": iteration, "meaning": meaning}
            for name, iteration, meaning in guides
        ],
        "cells": cell_records(binning),
        "nodes": nodes,
        "tests": _node_tests(
            path, nodes, {sample: (held_counts[sample], data.evidence) for sample, data in held.items()}
        ),
        "evidence": evidence_columns(binning.target, held),
        "suggestion": {"iteration": path.suggested, "why": path.why_suggested},
        "hasWorst": binning.target.supports("worst_bin"),
        "headline": [{"label": FIGURES[key].label, "help": FIGURES[key].meaning} for key in _HEADLINE],
        "columns": [
            {"key": key, "label": figure(key).label, "help": figure(key).meaning}
            for key in table_columns(binning.target)
        ],
        "series": {"woe": series_names(binning.target, False), "rate": series_names(binning.target, True)},
        "formula": convention.formula(binning.target),
    }


def draft_mark(path: CollapsePath, draft: Binning) -> JsonRecord:
    """Return where the bins that Bin all would draft lie on the three plots, and their description.

    They are marked at the iteration that has as many bins, or else at the nearest.
    """
    bins = len(draft.figures.filled)
    statistics = draft.statistics
    return {
        "iteration": min(max(len(path.initial.counts) - bins + 1, 1), len(path)),
        "plotted": json_numbers(np.array([statistics[key] for key in PLOTTED])),
        "bins": bins,
        "help": f"The {counted(bins, 'bin')} that Bin all would draft, with an IV of {FIGURES['iv'].text(draft.iv)}.",
    }


def _describe_merge(path: CollapsePath, iteration: int, u_drop: float) -> str:
    """Return a sentence on the merge that led to an iteration, or "" for the first."""
    if iteration == 1:
        return ""
    labels = (path.node_labels[node] for node in path.tree.children[iteration - 2])
    left, right = (
        label if len(label) <= _LONGEST_MERGED_LABEL else f"{label[:_LONGEST_MERGED_LABEL]}…"
        for label in labels
    )
    return f"Merged {left} + {right} (U −{u_drop:.2%})"


def _node_tests(path: CollapsePath, nodes: list[JsonRecord], held: HeldCounts) -> dict[str, list[str]]:
    """Return the tests between the bins that are neighbours in some iteration, keyed by their two places in `nodes`.

    `held` has each held sample's counts in the initial bins.
    """
    tree = path.tree
    first_cells = [node["cells"][0] for node in nodes[: tree.rows]]
    for left, right in tree.children:
        first_cells.append(min(first_cells[left], first_cells[right]))
    neighbours: set[tuple[int, int]] = set()
    for present, ordered in zip(tree.present, path.ordered_bins(), strict=True):
        if present.sum() <= _MOST_BINS_TO_TEST:
            by_cell = sorted(np.flatnonzero(present).tolist(), key=first_cells.__getitem__)
            chain = (
                by_cell[:ordered] if ordered else sorted(by_cell, key=lambda node: nodes[node]["risk"] or 0)
            )
            neighbours.update(pairwise(chain))
    pairs = np.array(sorted(neighbours), dtype=np.intp).reshape(-1, 2)
    by_node = {
        sample: (tree.counts(counts[path.initial.bins]), evidence)
        for sample, (counts, evidence) in held.items()
    }
    texts = cut_test_texts(tree.counts(path.initial.counts), path.initial.evidence, by_node, pairs)
    return {f"{first} {second}": pair_texts for (first, second), pair_texts in zip(pairs, texts, strict=True)}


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

    A bin has its place in the list as `node`, and lasts `from` one iteration `to` another. An initial bin lists its
    `cells`, the intervals or levels in it, and any other lists the two `parts` that it merged. `held` has each held
    sample's counts in the bins of `binning`.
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
        record | content | {"node": node, "from": first, "to": last}
        for node, (record, content, first, last) in enumerate(
            zip(records, contents, firsts.tolist(), lasts.tolist(), strict=True)
        )
    ]
