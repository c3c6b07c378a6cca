"""The Validation page shows the model or card on each sample, what a validator would raise, and cross-validation."""

import streamlit as st

import woe_core  # noqa: F401  First, or tabs that start at once deadlock in its submodules.
from woe_core.analysis.modelling import Modelling
from woe_core.evidence.validating import Validating
from woe_core.ui.model.terms import needs_model_notice
from woe_core.ui.shell.frame import shell
from woe_core.ui.upload.external_table import sample_notice
from woe_core.ui.validation import panels as view
from woe_core.ui.widgets.common import sections

with shell("Validation", needs="predictors") as work:
    st.header("Validation")
    sample_notice(work)
    if (modelling := Modelling(work)).run is None:
        needs_model_notice(modelling)
        st.stop()
    validating = Validating(work)
    with st.spinner("Validating"):
        view.headline(validating)
    drawers = {
        "Findings": lambda: view.findings_tab(validating),
        "Side by side": lambda: view.samples_tab(validating),
        "Calibration": lambda: view.calibration_tab(validating),
        "Segments": lambda: view.segments_tab(validating),
        "Cross-validation": lambda: view.folds_tab(validating),
    }
    sections("validation-section", drawers)
