"""This module draws the Transform page's settings and, for one predictor, the evidence and the analyst's choice.

A transform is a line or a fractional polynomial with one power (FP1) or two (FP2). A spike is a large share of
values at 0, which can get an indicator of its own. The shift is what is added to the values to make them positive.
"""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from woe_core.analysis import diagnostics
from woe_core.analysis.modelling import Modelling
from woe_core.charts.glossary import FIGURES
from woe_core.charts.transform import curves_chart, deviance_map
from woe_core.decisions.term_decisions import (
    choose_form,
    choose_shift,
    choose_slopes,
    choose_spike,
    choose_transform,
)
from woe_core.models.curve import LINEAR, Powers
from woe_core.transforms.comparing import comparison
from woe_core.transforms.fp_search import FP1, FP2
from woe_core.transforms.fsp_result import Transform
from woe_core.ui.shell.navigation import link
from woe_core.ui.shell.session import decide, set_within
from woe_core.ui.widgets.common import show_chart
from woe_core.ui.widgets.controls import button, choice, choices, decision_button, number
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain

JOINT_TAKES_NO_TRANSFORM = (
    "The model is a joint fit, which takes every predictor as bins. To use a transform, run the selection on the "
    "Model page first."
)
_NOTABLE_SHARE_OF_ZEROS = 0.05
_MODEL_TITLES = {"null": "Null", "linear": "Line", "fp1": "Best FP1", "fp2": "Best FP2", "bins": "Bins"}


def joint_fit_lock(modelling: Modelling) -> dict[str, Any]:
    """Return the options that disable a control which chooses a term's form, if the model is a joint fit.

    Args:
        modelling: the project's model.
    """
    return {"disabled": JOINT_TAKES_NO_TRANSFORM, "hideReason": True} if modelling.is_joint else {}


def chosen_text(modelling: Modelling, name: str, result: Transform | str) -> str:
    """Return the transform chosen for a predictor as text, marked if it overrules the recommendation.

    The text is empty if none is chosen, or if `result` is the message of a search that failed.
    """
    powers = modelling.project.modelling.transforms.get(name)
    if powers is None or isinstance(result, str):
        return ""
    text = result.formula_of(powers, "x") or "drop"
    if powers and modelling.has_spike(name):
        text = {"both": f"{text} and x = 0", "curve": text, "indicator": "x = 0"}[
            modelling.project.modelling.spikes.get(name, "both")
        ]
    return text + ("" if powers == result.powers else " (overruled)")


def settings_panel(modelling: Modelling) -> None:
    """Draw the settings of the search for transforms: alpha, whether to choose them together, and what to adjust
    for.
    """
    settings = modelling.project.modelling.transform_settings
    binned = list(modelling.work.binnings)

    def change(**fields: Any) -> None:
        set_within("Change the settings of the transforms", "transform_settings", **fields)

    number(
        "Alpha",
        settings.alpha,
        lambda value: change(alpha=value),
        "fsp-alpha",
        least=0.001,
        most=1,
        step=0.01,
        width=150,
    )
    choice(
        "Choose them",
        {False: "One at a time", True: "Together (MFP)"},
        settings.together,
        lambda together: change(together=together),
        "together",
        width=190,
        help="Together, each predictor is adjusted for the others' forms, in cycles until nothing changes.",
    )
    choices(
        "Adjust for",
        binned,
        [name for name in settings.adjust_for if name in binned],
        lambda names: change(adjust_for=names),
        "fsp-adjust",
        placeholder="Nothing",
        help="Binned predictors whose WOE is in every model compared.",
    )


def decision_row(modelling: Modelling, result: Transform) -> None:
    """Draw the button that accepts a predictor's recommended transform, and the list that overrules it."""
    name = result.predictor

    def choose(powers: Powers) -> None:
        decide(
            f"Transform {name}: {result.formula_of(powers) or 'drop'}",
            lambda work: choose_transform(work, name, powers),
        )

    options = {(): "Drop", LINEAR: "A line"}
    if result.df[1]:
        for family in ("fp1", "fp2"):
            options.setdefault(
                result.best[family], f"{_MODEL_TITLES[family]}: {result.formula_of(result.best[family], 'x')}"
            )
        options |= {
            powers: result.formula_of(powers, "x") for powers in (*FP1, *FP2) if powers not in options
        }
    st.space("stretch")
    look = {"placeholder": "Or overrule it", "hideLabel": True, "width": 260} | joint_fit_lock(modelling)
    choice(
        "Transform",
        options,
        modelling.project.modelling.transforms.get(name),
        choose,
        f"transform-{name}",
        **look,
    )
    button(
        "Accept",
        lambda: choose(result.powers),
        subject=(name, result.powers),
        primary=True,
        icon="check",
        **joint_fit_lock(modelling),
    )


def evidence(modelling: Modelling, result: Transform) -> None:
    """Draw the evidence on a predictor's transform: the curves, the deviances, the tests, and its bins as a rival."""
    work = modelling.work
    name = result.predictor
    adjusted = modelling.adjusted_for(name)
    binning = work.binning(name)
    splits = work.data.target.splits
    _draw_spike_row(modelling, name)
    _draw_shift_row(modelling, result)
    rival = None
    if binning and binning.cuts:
        rival = diagnostics.binned_rival(work, result, binning, adjusted)
    points = diagnostics.empirical_logits(work, name)
    if len(splits) > 1:
        _draw_slopes_row(modelling, result)
    plots, beside = st.columns([3, 2], gap="medium")
    with plots:
        caveat = " The curves are adjusted and the points are not." if adjusted else ""
        st.caption(f"Points: the fine classes' log odds, with 95% intervals.{caveat}")
        for equation, split in enumerate(splits):
            if len(splits) > 1:
                st.markdown(f"**{plain(split)}**")
            spec = curves_chart(
                result,
                points,
                rival[2] if rival else None,
                equation,
                work.project.modelling.transforms.get(name),
            )
            show_chart(spec, "The log odds against the predictor, with the fitted curves")
    with beside:
        st.caption("The deviance of each of the 44 models above the best.")
        show_chart(deviance_map(result), "The deviances of the 44 models")
    _draw_comparison_tables(modelling, result, comparison(result, len(splits), rival[:2] if rival else None))


def _draw_spike_row(modelling: Modelling, name: str) -> None:
    work = modelling.work
    share = diagnostics.share_of_zeros(work, name)
    if not (has_spike := modelling.has_spike(name)) and share < _NOTABLE_SHARE_OF_ZEROS:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        explanation = (
            "They have an indicator, and the curves are of the others."
            if has_spike
            else "They may be a kind apart."
        )
        st.caption(f"{share:.0%} of the values are 0. {explanation}", width="content")
        change = partial(choose_spike, name=name, has_spike=not has_spike)
        label = "Treat 0 as an ordinary value" if has_spike else "Treat 0 as a spike"
        decision_button(label, f"{label} in {name}", change, key="spike")


def _draw_shift_row(modelling: Modelling, result: Transform) -> None:
    name = result.predictor
    is_least = modelling.shift(name) == "least"
    if not (is_least or result.shift_hint):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if is_least:
            st.caption("x is shifted no more than it must be, so the curve is the same in any unit.")
            label = "Shift it to 1"
        else:
            st.warning(plain(result.shift_hint))
            label = "Do not shift it" if result.line.low > 0 else "Shift it least"
        change = partial(choose_shift, name=name, shift="to_one" if is_least else "least")
        decision_button(label, f"Change the shift of {name}", change, is_least, key="shift")


def _draw_comparison_tables(modelling: Modelling, result: Transform, compared: pd.DataFrame) -> None:
    name = result.predictor
    tests, rivals = st.columns([3, 2], gap="medium")
    with tests:
        st.markdown("**The best FP2 against each simpler model**")
        table = result.tests.assign(formula=compared["formula"])
        show_table(table.rename(index=_MODEL_TITLES), "The three tests")
    with rivals:
        st.markdown("**Transform or bin?**")
        show_table(
            compared.drop(columns="formula").drop("null").rename(index=_MODEL_TITLES),
            "Curves and bins by AIC",
        )
        if "bins" not in compared.index:
            link("Collapse", "Bin it, to compare")
        else:
            decision_button(
                "Use the bins in the model",
                f"Use the bins of {name}",
                partial(choose_form, name=name, form="WOE"),
                disabled="It uses them already."
                if modelling.is_joint or modelling.form(name) == "WOE"
                else "",
            )
    for note in result.notes:
        st.caption(plain(note))


def _draw_slopes_row(modelling: Modelling, result: Transform) -> None:
    work = modelling.work
    name = result.predictor
    powers = work.project.modelling.transforms.get(name) or result.powers or LINEAR
    adjusted = modelling.adjusted_for(name)
    test = diagnostics.slopes_test(work, result, powers, adjusted)
    with st.container(horizontal=True, vertical_alignment="center"):
        choice(
            "Slopes",
            {"equal": "Equal slopes", "unequal": "Unequal slopes"},
            result.slopes,
            lambda slopes: decide(
                f"Give {name} {slopes} slopes", lambda now: choose_slopes(now, name, slopes)
            ),
            f"slopes-{name}",
            hideLabel=True,
            width=180,
        )
        test_text = (
            test["note"]
            or f"LRCS {test['lrcs']:.2f} on {test['df']} d.f., p {FIGURES['p_value'].text(test['p_value'])}."
        )
        st.caption(plain(f"The test of equal slopes for {result.formula_of(powers, 'x')}: {test_text}"))
