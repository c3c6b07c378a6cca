"""The Interactions page crosses two binned predictors, the parents, into a new predictor."""

from functools import partial

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis import diagnostics
from woe_core.analysis.workspace import Workspace
from woe_core.binning.interactions import interact, interaction_name, iv_gain
from woe_core.charts.bins import heat_map
from woe_core.decisions import bin_decisions
from woe_core.ui.shell.frame import shell
from woe_core.ui.shell.navigation import link
from woe_core.ui.shell.session import decide, workspace
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.controls import button
from woe_core.ui.widgets.predictor_switch import look_at_predictor
from woe_core.ui.widgets.tables import show_metric
from woe_core.ui.widgets.text import plain, shorten


def cross(first: str, second: str) -> None:
    """Add the interaction of two predictors, unless it exists with their present bins, and open it on Collapse."""
    work = workspace()
    name = interaction_name(first, second)
    is_current = name in work.project.bins.interactions and work.follows_parents(name)
    if is_current or decide(
        f"Cross {first} with {second}", lambda now: bin_decisions.cross(now, first, second)
    ):
        look_at_predictor(name, "Collapse")


def remove(name: str) -> None:
    decide(f"Remove {name}", lambda now: now.project.without_interaction(name))


def show_crossing(work: Workspace) -> None:
    """Draw the choice of two parents, with their interaction's IV, test and heat map."""
    parents = {
        name: binning for name, binning in work.binnings.items() if name not in work.project.bins.interactions
    }
    if len(parents) < 2:
        st.info("First bin at least two predictors.")
        link("Review", "Go to Review")
        return

    with st.container(horizontal=True, vertical_alignment="bottom"):
        first = st.selectbox("Cross", parents, key="first-parent", persist_state="session")
        others = [name for name in parents if name != first]
        second = st.selectbox("With", others, key="second-parent", persist_state="session")
        crossed = interact(work.data.training, parents[first], parents[second])
        is_added = crossed.predictor in work.project.bins.interactions
        is_current = is_added and work.follows_parents(crossed.predictor)
        label = "Open it" if is_current else "Cross the present bins" if is_added else "Add it and collapse"
        button(label, partial(cross, first, second), key="cross", subject=(first, second), primary=True)

    collapsed = work.binning(crossed.predictor) if is_current else None
    shown = collapsed or crossed
    with st.container(horizontal=True, gap="medium"):
        for name in (first, second):
            show_metric("iv", parents[name].iv, label=f"IV of {plain(shorten(name, 14))}")
        show_metric(
            "iv",
            shown.iv,
            label=f"IV of the {len(shown.figures.filled)} {'collapsed bins' if collapsed else 'pairs'}",
        )
        show_metric("iv", iv_gain(shown, parents[first], parents[second]), label="Gain in IV")
        test = diagnostics.interaction_test(work, crossed)
        show_metric("lrcs", test["lrcs"], label=f"LRCS, {test['df']} d.f.")
        show_metric("p_value", test["p_value"])
    splits = work.data.target.splits
    split = (
        0 if len(splits) == 1 else st.selectbox("Split", range(len(splits)), format_func=splits.__getitem__)
    )
    st.caption(
        "The gain is over the better parent, and the test is against the two as main effects. "
        f"Colour: the WOE. Text: the rate of {plain(work.data.target.level_names[0])}, and the rows."
    )
    show_chart(heat_map(shown, split), "The WOE of each pair of bins")


def list_interactions(work: Workspace) -> None:
    """Draw the project's interactions, each with a button that removes it."""
    if work.project.bins.interactions:
        st.subheader("In the project")
    for name in work.project.bins.interactions:
        with st.container(horizontal=True, vertical_alignment="center"):
            outdated_note = "" if work.follows_parents(name) else " It keeps earlier bins of its parents."
            st.markdown(f"**{plain(name)}**: {work.origin(name)}.{outdated_note}")
            button("Remove", partial(remove, name), key=f"remove-{name}")


with shell("Interactions", needs="bins") as work:
    st.header("Interactions")
    # The list is drawn first, so that a pair that cannot be crossed does not take Remove away.
    above = st.container()
    list_interactions(work)
    with above:
        show_crossing(work)
