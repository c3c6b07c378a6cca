"""This module draws the Upload page's definition of good and bad, by the target's values or by cutting its number."""

from dataclasses import replace

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.data.rows.good_bad import ByCuts
from woe_core.decisions import preparing
from woe_core.errors import WoeError
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.ui.shell.session import decide
from woe_core.ui.widgets.controls import Editor, edit_table, number
from woe_core.wording import listed


def values_form(work: Workspace) -> None:
    """Draw the table in which each value of the target is put on a side: event, non-event or indeterminate."""

    sides = {worded(side): side for side in preparing.SIDES}
    table = preparing.target_values(work.data)

    def assign(values: list[str], _column: str, word: str) -> None:
        side = sides.get(word, "")
        decide(f"Make {listed(values)} {word}", lambda now: preparing.assign_values(now.data, values, side))

    help_text = "Indeterminate rows are left out of the bins and the model, and are still scored."
    editors = {"side": Editor("choice", tuple(sides), help_text, bulk=True)}
    edit_table(
        f"Values of {work.data.target.name}",
        table.assign(side=table["side"].map(worded)),
        editors,
        assign,
        most_rows=10,
    )


def cuts_form(cuts: ByCuts) -> None:
    """Draw the two cuts of a numeric target: where events begin, and below which non-events lie."""

    def move_cut(field: str, to: float) -> None:
        def change(work: Workspace) -> Project:
            present = work.data.target.definition
            if not isinstance(present, ByCuts):
                raise WoeError("The target changed before this arrived. Choose again.")
            if field == "non_event_below":
                return preparing.with_definition(work.project, replace(present, non_event_below=to))
            # If there is no indeterminate gap between the two cuts, they move together.
            has_gap = present.non_event_below < min(to, present.event_from)
            return preparing.with_definition(
                work.project, ByCuts(to, present.non_event_below if has_gap else to)
            )

        decide(f"Cut the target at {to:g}", change)

    with st.container(horizontal=True):
        number(
            worded("Event from"),
            cuts.event_from,
            lambda to: move_cut("event_from", to),
            "event-from",
            least=-1e15,
            step=1.0,
        )
        number(
            worded("Non-event below"),
            cuts.non_event_below,
            lambda to: move_cut("non_event_below", to),
            "non-event-below",
            help="Values between the two cuts are indeterminate: left out of the bins and the model, and still scored.",
            least=-1e15,
            step=1.0,
        )
