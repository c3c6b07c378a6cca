"""This module draws the form that sets the WOE of missing values, unseen levels or a code that training lacks.

Such values have no row in the table of bins, and so no menu there, until their WOE is set.
"""

from typing import Any

import streamlit as st

from woe_core.binning.binning import Binning
from woe_core.binning.references import cell_references
from woe_core.data.lookup.cells import Intervals, Pairs
from woe_core.errors import WoeError
from woe_core.ui.collapse.edits import edit_bins, set_woe
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.controls import button, draft_choice, draft_text
from woe_core.ui.widgets.text import shorten

_NUMBER = "number"


def empty_bin_form(binning: Binning) -> None:
    """Draw the form, if any missing, unseen or special values have a bin that holds no training rows.

    Args:
        binning: the bins in force.
    """
    cells = binning.cells
    references = cell_references(cells)
    # A number cannot be an unseen level, and a pair is never missing.
    impossible = (
        [cells.unseen]
        if isinstance(cells, Intervals)
        else [cells.missing]
        if isinstance(cells, Pairs)
        else []
    )
    empty = {
        tuple(references[cell] for cell in members): label
        for members, label, counts in zip(binning.members, binning.labels, binning.counts, strict=True)
        if not counts.any() and members[0] >= cells.regular and members != impossible
    }
    if not empty:
        return
    sources: dict[Any, str] = {_NUMBER: "A number"}
    if binning.target.supports("worst_bin"):
        sources |= {"worst": "That of the worst bin", "best": "That of the best bin"}
    for number in binning.figures.filled:
        held = tuple(references[cell] for cell in binning.members[number])
        sources[held] = f"That of bin {number + 1}: {shorten(binning.labels[number])}"
    name = binning.predictor
    keys = {field: f"empty-bin-{field}-{name}" for field in ("bin", "like", "text", "reason")}
    formula = binning.convention.formula(binning.target)

    def apply() -> None:
        drafts = state().drafts
        like = drafts.get(keys["like"], _NUMBER)
        if (chosen := drafts.get(keys["bin"], next(iter(empty)))) not in empty:
            raise WoeError("The bins have changed. Choose the values again.")
        sent = {"bin": chosen, "reason": drafts.get(keys["reason"], ""), "formula": formula}
        sent |= {"text": drafts.get(keys["text"], "")} if like == _NUMBER else {"like": like}
        edit_bins(name, lambda now: set_woe(now, sent))

    st.caption(
        "Values that training lacks can be given a WOE by hand here. Any other bin has that in its menu."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        draft_choice("Values", empty, keys["bin"], next(iter(empty)), width=170)
        if draft_choice("Their WOE is", sources, keys["like"], _NUMBER, width=220) == _NUMBER:
            draft_text("WOE", keys["text"], width=90)
        draft_text("Reason", keys["reason"], width=220)
        button("Set their WOE", apply, subject=(name, tuple(empty), formula))
