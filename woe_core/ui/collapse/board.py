"""This module works out the data of the board, the Collapse page's first screen. browser/collapse draws it.

A predictor's path is the sequence of merges from its fine classes to fewer and fewer bins, and an iteration is one
step on it. A pick is the analyst's choice of bins for a predictor. A cell is a level or a range of values, of which
a bin holds one or more.
"""

from typing import Any

import numpy as np
import streamlit as st

from woe_core.analysis.caching import cached
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.review import ignores_set_woe
from woe_core.analysis.workspace import Status, Workspace
from woe_core.binning.binning import Binning
from woe_core.binning.describe import hand_woe_notes
from woe_core.binning.search.path import X_WEAK
from woe_core.charts.bin_data import JsonRecord, cell_records, json_numbers, shown_bins
from woe_core.charts.path_data import PLOTTED, best_bins_offer, draft_mark, figure_texts, path_data
from woe_core.charts.style import PALETTE
from woe_core.data.distribution import histogram
from woe_core.data.lookup.cells import Intervals
from woe_core.data.rows.holdout import sample_phrase
from woe_core.decisions.bin_decisions import note_on
from woe_core.decisions.prices import describe_gini_change
from woe_core.errors import WoeError
from woe_core.outcome_words import worded
from woe_core.project import reads
from woe_core.stats.counts import rates
from woe_core.ui.collapse.edits import draft_id, handle_board_command, path_id
from woe_core.ui.shell import session
from woe_core.ui.widgets.component import control_id, digest, encode_view_data, mount, mount_encoded
from woe_core.ui.widgets.predictor_switch import switch_data


def toolbar(work: Workspace, name: str) -> None:
    """Draw the toolbar: the list of predictors, the present one's status, and the Accept button.

    Args:
        work: the project.
        name: the predictor.
    """
    data = switch_data(work, work.predictors, name) | {"control": control_id(handle_board_command, "board")}
    mount("toolbar", "toolbar", data)


def board(work: Workspace, name: str) -> None:
    """Draw the board: the iteration control, the plots and the bins.

    Args:
        work: the project.
        name: the predictor.
    """
    drawing_id, content = _path(work, name)
    binning = work.bins_on_screen(name)
    pick = work.project.bins.picks.get(name)
    pick_status = work.pick_status(name)
    # If the strip at the top of the window already offers to restore the hand-made bins, do not offer it twice.
    replaced = None if name in session.open_losses(work) else session.history().replaced_hand_made(name)
    data = {
        "control": control_id(handle_board_command, "board"),
        "predictor": name,
        "drawing": drawing_id,
        "status": work.status(name),
        "origin": work.how_binned(name),
        "change": pick_status.change,
        "inForce": _present_bins_data(work, binning),
        "draft": _draft_data(work, binning),
        "note": note_on(work.project, name),
        "noteIsOutdated": bool(pick and pick.binning.note and (pick.note_for or not pick_status.binning)),
        "replacedBins": len(replaced.binning.figures.filled) if replaced else 0,
        "lastChange": _describe_last_change(work, name),
    }
    with st.container(gap=None):
        # The path's data is an element of its own, so that it is sent once and not again with every pick.
        mount_encoded("woe-path", content)
        mount("board", "board", data)


def _draft_data(work: Workspace, in_force: Binning) -> JsonRecord:
    """Return the mark of the bins that Bin all would draft, or the reason why there are none."""
    name = in_force.predictor
    try:
        draft = work.draft(name)
    except WoeError as error:
        return {"refused": str(error)}
    is_in_force = work.binning(name) is not None and (draft.cells, draft.bin_of) == (
        in_force.cells,
        in_force.bin_of,
    )
    return draft_mark(work.path(name), draft) | {"id": draft_id(work, name), "isInForce": is_in_force}


def _path(work: Workspace, name: str) -> tuple[str, bytes]:
    """Return an id for the drawing of a predictor's path, and the drawing's data, which is encoded once and cached."""
    return _encode_path(work, name, bool(st.session_state.get("top-down")))


@cached(reads.PATH.plus("convention"))
def _encode_path(work: Workspace, name: str, with_top_down: bool) -> tuple[str, bytes]:
    path = path_id(work, name)
    convention = work.project.bins.convention
    drawing_id = digest(path, convention, with_top_down)
    top_down = work.path(name, top_down=True) if with_top_down else None
    data = path_data(work.path(name), convention, work.frontier(name), work.data.held_samples, top_down)
    header = {"view": "path", "drawing": drawing_id, "path": path, "colours": PALETTE}
    return drawing_id, encode_view_data(data | header | {"distribution": _histogram_data(work, name)})


def _histogram_data(work: Workspace, name: str) -> JsonRecord | None:
    """Return the histogram of a numeric predictor with each bar's event rate, or None if it has levels instead."""
    if not isinstance(work.path(name).initial.binning.cells, Intervals):
        return None
    bars = histogram(work.data.training, name)
    sizes = bars.counts.sum(axis=1)
    rate = rates(bars.counts)[:, 0]
    return {
        "edges": bars.edges,
        "step": bars.step,
        "shares": json_numbers(sizes / max(sizes.sum(), 1e-300)),
        "rates": json_numbers(rate),
        "rateTitle": worded(work.data.target.family.rate_title),
        "texts": [
            f"{size:,.0f} rows, rate {bar_rate:.1%}" for size, bar_rate in zip(sizes, rate, strict=True)
        ],
    }


def _present_bins_data(work: Workspace, binning: Binning) -> JsonRecord:
    """Return the board's data on the bins in force: their figures, cells and warnings, and any better bins on offer.

    Its "iteration" is the iteration of the path that has as many bins. Its "isIteration" says whether the bins in
    force are exactly that iteration's.
    """
    name = binning.predictor
    path = work.path(name)
    figures: dict[str, Any] = binning.statistics | {"bins": len(binning.figures.filled)}
    held_summaries = work.summaries_on_held(binning)
    matching_iteration = len(path.initial.counts) - len(binning.figures.filled) + 1
    is_chosen = work.status(name) in (Status.DRAFT, Status.ACCEPTED)
    return figure_texts(figures, held_summaries) | {
        "iteration": min(max(matching_iteration, 1), len(path)),
        "isIteration": not is_chosen
        or (binning.method == "collapse" and work.iteration(name) == matching_iteration),
        "plotted": json_numbers(np.array([figures[key] for key in PLOTTED])),
        "bins": shown_bins(binning, work.data.held_samples),
        "cells": cell_records(binning),
        # The bins on offer keep to no limit, so they would undo what the analyst has required of every period.
        "offer": None
        if work.project.bins.goal.stable_by
        else best_bins_offer(work.frontier(name), matching_iteration, figures),
        "warnings": _bin_warnings(work, binning, held_summaries),
    }


def _bin_warnings(work: Workspace, binning: Binning, held_summaries: dict[str, JsonRecord]) -> list[str]:
    warnings = work.warnings_on(binning)
    try:
        binning.checked()
    except WoeError as error:
        warnings = [f"{error} A later iteration may have none."]
    for sample, summary in held_summaries.items():
        if swapped := summary["order_changes"]:
            warnings.append(f"{sample_phrase(sample).capitalize()}, these bins change order: {swapped}.")
    # The analyst knows what they set by hand, so those notes must not push a warning out of sight.
    by_hand = hand_woe_notes(binning.figures, binning.convention)
    warnings.sort(key=by_hand.__contains__)
    if ignores_set_woe(Modelling(work), binning):
        warnings.append(
            "A WOE set by hand reaches the mapping, but not this model, which gives each bin points of its own. Set "
            "those on the Scorecard page."
        )
    if work.path(binning.predictor).is_weak:
        warnings.append(f"A weak predictor: its x-statistic starts below {X_WEAK:.3f}.")
    return warnings


def _describe_last_change(work: Workspace, name: str) -> str:
    """Return a text on what the last decision did to the Gini and to this predictor's IV and x-statistic, or ""."""
    earlier = Workspace(session.history().before, work.cache)
    is_changed = earlier.project.bins.picks.get(name) != work.project.bins.picks.get(name)
    # The settings are compared first, because the table of an earlier project may not be at hand.
    if not (
        is_changed
        and earlier.project.rows == work.project.rows
        and earlier.data.rows_key == work.data.rows_key
    ):
        return ""
    before = earlier.bins_on_screen(name).statistics
    after = work.bins_on_screen(name).statistics
    changes = {"IV": after["iv"] - before["iv"], "x": after["x_stat"] - before["x_stat"]}
    moved = [f"{label} {change:+.4f}" for label, change in changes.items() if abs(change) >= 0.00005]
    statistics_texts = [f"Last change: {', '.join(moved)}"] if moved else []
    return " · ".join(filter(None, [describe_gini_change(earlier, work), *statistics_texts]))
