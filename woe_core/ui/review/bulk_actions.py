"""This module draws the buttons that make a decision for many predictors at once."""

from collections.abc import Callable

import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.decisions import bin_decisions
from woe_core.progress import Progress
from woe_core.project.project import Project
from woe_core.ui.shell.session import decide, workspace
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.controls import button, decision_button
from woe_core.ui.widgets.text import plain
from woe_core.wording import counted, listed


def decide_with_progress(what: str, change: Callable[[Workspace, Progress], Project]) -> None:
    """Make a decision that takes a while, and can be cancelled.

    Args:
        what: its line in the audit trail.
        change: gives the project that follows, and reports its progress.
    """
    decide(what, lambda work: change(work, state().inbox.report))


def bin_all_button(work: Workspace) -> None:
    """Draw the button that drafts the best bins for every predictor whose bins the analyst has not chosen."""

    def bin_all() -> None:
        names = bin_decisions.unchosen(workspace())
        decide_with_progress(f"Draft the bins of {counted(len(names), 'predictor')}", bin_decisions.bin_all)

    reason = (
        "" if bin_decisions.unchosen(work) else "You have chosen bins for every predictor, and those stay."
    )
    button("Bin all", bin_all, primary=True, icon="bolt", disabled=reason)


def accept_suggestions_button(work: Workspace) -> None:
    """Draw the button that gives each unbinned predictor the suggested iteration of its collapse, if there are any."""

    def accept() -> None:
        what = f"Accept the suggestion for {counted(len(bin_decisions.unbinned(workspace())), 'predictor')}"
        decide_with_progress(what, bin_decisions.accept_suggestions)

    if names := bin_decisions.unbinned(work):
        help_text = "Each predictor that has no bins yet gets the suggested iteration of its collapse."
        button(
            f"Accept the suggestion for the {len(names)} not yet binned",
            accept,
            key="suggestions",
            help=help_text,
        )


def outdated_notice(work: Workspace) -> None:
    """Warn of any bins that are outdated, with a button that keeps them and counts them again on the present rows."""
    if not (outdated := work.outdated):
        return
    reasons = " or ".join(dict.fromkeys(outdated.values()))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(plain(f"The bins of {listed(outdated)} are outdated and left out, because {reasons}."))
        decision_button(
            "Keep them, counted again",
            f"Keep the earlier bins of {counted(len(outdated), 'predictor')}",
            lambda now: bin_decisions.keep_outdated(now, [name for name in outdated if name in now.outdated]),
            subject=tuple(outdated),
            help="Bins that were learnt on rows now held out will flatter the holdout's figures.",
        )
