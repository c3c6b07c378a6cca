"""The model as points, and the scoring of a file."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.modelling import Modelling
from woe_core.ui.model.terms import refit_notice
from woe_core.ui.scorecard import panels as view
from woe_core.ui.shell.frame import link, shell
from woe_core.ui.upload.external_table import sample_notice
from woe_core.ui.widgets.common import sections
from woe_core.ui.widgets.text import plain

with shell("Scorecard", needs="predictors") as work:
    st.header("Scorecard")
    sample_notice(work)
    modelling = Modelling(work)
    if (run := modelling.run) is None:
        why = f"The model is outdated, because {modelling.outdated}. " if modelling.outdated else ""
        st.info(plain(f"{why}First make a model."))
        link("Model", "Go to Model")
        st.stop()

    if not work.target.is_binary:
        levels = ", ".join(
            f"probability_{place + 1} of {level}" for place, level in enumerate(work.target.levels)
        )
        st.info(plain(f"Points need a binary target. A file can still be scored, and gets {levels}."))
        view.score_a_file(work, run.model, None)
        st.stop()

    refit_notice(modelling)
    view.scaling_row(work)
    scorecard = work.project.scaling.card_of(run.model)
    drawers = {
        "Card": lambda: view.card_table(work, scorecard),
        "Scores and cut-off": lambda: view.cut_off_explorer(work, scorecard),
        "Score a file": lambda: view.score_a_file(work, run.model, scorecard),
    }
    sections("card-section", drawers)
