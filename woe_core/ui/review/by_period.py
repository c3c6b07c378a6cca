"""This module draws the requirement that the trend of the bins holds in every period, and what that costs."""

from collections.abc import Sequence

import streamlit as st

from woe_core.analysis.stable_bins import cost_of_stability, describe_cost, drafts_compared
from woe_core.analysis.workspace import Workspace
from woe_core.binning.checks.stability import stability
from woe_core.charts.bins import woe_by_period_chart
from woe_core.errors import WoeError
from woe_core.ui.shell.session import set_within, workspace
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.controls import choice
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.values.dates import Period

_PERIODS = {None: "Not required", "month": "Every month", "quarter": "Every quarter", "year": "Every year"}
_STRICTNESS = {"tolerant": "Tolerantly: reversed only by chance", "strict": "Strictly: never reversed"}


def _require_in(period: Period | None) -> None:
    if period is None:
        set_within("Stop requiring the trend to hold in every period", "goal", stable_by=None)
        return
    work = workspace()
    if (date := work.project.rows.date_column) is None:
        raise WoeError("The project has no date column now. Choose one on the Upload page.")
    if work.predictors:
        # This refuses a period that is so long that the training rows have only one.
        work.search_start(work.predictors[0]).with_periods(work.data.training, date, period)
    set_within(f"Require the trend to hold in every {period}", "goal", stable_by=date, period=period)


def _is_required(work: Workspace) -> bool:
    return work.project.bins.goal.stable_by is not None and work.data.target.supports("stable_bins")


def period_choices(work: Workspace) -> None:
    """Draw the choice of the periods in which the trend must hold, and of how strictly.

    Args:
        work: the project.
    """
    goal = work.project.bins.goal
    date = goal.stable_by or work.project.rows.date_column
    reason = work.data.target.why_not("stable_bins") or (
        "" if date else "This needs a date column. Choose one on Upload."
    )
    help_text = (
        "Best bins and Bin all then keep a cut only if the step between its two bins goes the same way in each period "
        f"of the training rows{f', by {date}' if date else ''}. The collapse and a joint fit are not affected."
    )
    with st.container(horizontal=True, wrap=False):
        period = goal.period if _is_required(work) else None
        choice(
            "The trend holds in",
            _PERIODS,
            period,
            _require_in,
            "stable-period",
            help=help_text,
            disabled=reason,
            width=270,
        )
        if period:
            choice(
                "It holds",
                _STRICTNESS,
                goal.stable,
                lambda stable: set_within(
                    f"Make the requirement on the trend {stable}", "goal", stable=stable
                ),
                "stable",
                help="Tolerantly, a step may go the wrong way in a period by up to 1.645 standard errors.",
                width=300,
            )


def cost_panel(work: Workspace, predictors: Sequence[str]) -> None:
    """Draw what the requirement costs these predictors together, if it is in force.

    Args:
        work: the project.
        predictors: their names.
    """
    if not _is_required(work):
        return
    try:
        with progress_bar("Comparing the drafts") as progress:
            costs = cost_of_stability(work, list(predictors), progress)
    except WoeError as error:
        st.warning(plain(error))
        return
    scope = f" These are sums over the {len(predictors)} predictors." if len(predictors) > 1 else ""
    st.caption(describe_cost(costs) + scope)
    show_table(costs, "What the requirement on the trend costs")


def woe_by_period_panel(work: Workspace, predictor: str) -> None:
    """Draw the WOE by period of a predictor's draft, without the requirement and with it, if it is in force.

    Args:
        work: the project.
        predictor: its name.
    """
    if not _is_required(work):
        return
    goal = work.project.bins.goal
    for column, (title, draft) in zip(st.columns(2), drafts_compared(work, predictor).items(), strict=True):
        by_period = stability(work.shown(draft), work.data.training, date=goal.stable_by, period=goal.period)
        with column:
            st.markdown(f"**{title}**")
            show_chart(woe_by_period_chart(by_period), f"{title}: each bin's WOE by period")
