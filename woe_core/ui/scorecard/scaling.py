"""This module draws the Scorecard page's headline, and the settings of the card's scale."""

from functools import partial
from typing import Any

import streamlit as st

from woe_core.analysis.card_results import CardResults
from woe_core.decisions import card_decisions
from woe_core.models.card_tables import possible_scores
from woe_core.outcome_words import worded
from woe_core.ui.shell.session import decide, tell, workspace
from woe_core.ui.widgets.common import show_message
from woe_core.ui.widgets.controls import choice, decision_button, number
from woe_core.ui.widgets.tables import show_metric
from woe_core.ui.widgets.text import plain

_USUAL_RANGE = (300.0, 850.0)
_ROUNDINGS = {0: "Whole points", 1: "One decimal", 2: "Two decimals", None: "None"}


def headline(card_results: CardResults) -> None:
    """Draw the card's Gini on each sample, its possible scores, its cut-off and acceptance rate, and its warnings."""
    card = card_results.card
    with st.container(horizontal=True, gap="large", vertical_alignment="center"):
        for sample in card_results.work.data.samples:
            show_metric("gini", card_results.scores[sample].gini, label=f"Gini, {sample}")
        lowest, highest = possible_scores(card.points_table)
        st.metric("Possible scores", f"{lowest:.5g} to {highest:.5g}", width="content")
        if card.cut_off is not None:
            sample, scores = next(iter(card_results.scores.items()))
            show_metric("cut_off", card.cut_off)
            show_metric(
                "acceptance", scores.by_decision(card)["share"]["accept"], label=f"Accepted, {sample}"
            )
    if warnings := card_results.warnings:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("  \n".join(map(plain, warnings)))
            if len(card.model_points.hand_set) < len(card_results.project.card.hand_points):
                what = "Forget the points of bins that are gone"
                decision_button("Forget those points", what, card_decisions.forget_lapsed_points)


def _rescale(what: str = "Change the scaling", **fields: Any) -> None:
    """Change fields of the scaling, and tell the analyst if that moved the cut-off."""
    before = workspace()
    if decide(what, partial(card_decisions.rescale, **fields)) and (
        moved := card_decisions.cut_off_move(before, workspace())
    ):
        tell(moved, "scaling", "info")


def _set_score_range_end(place: int, value: float) -> None:
    """Set the lowest score if `place` is 0, or the highest if it is 1."""
    ends = list(workspace().project.card.scaling.score_range or _USUAL_RANGE)
    ends[place] = value
    _rescale(score_range=tuple(ends))


def _calibrate(percent: float | None) -> None:
    if percent is None:
        _rescale("Drop the calibration", long_run_rate=None)
    else:
        _rescale(worded(f"Calibrate to an event rate of {percent:g}%"), long_run_rate=percent / 100)


def scaling_settings(card_results: CardResults) -> None:
    """Draw the controls for the card's scaling, rounding and calibration."""
    scaling = card_results.project.card.scaling

    def draw_number(label: str, field: str, least: float, step: float, **look: Any) -> None:
        value = getattr(scaling, field)
        number(
            label,
            value,
            lambda new_value: _rescale(**{field: new_value}),
            f"scaling-{field}",
            least=least,
            most=1e6,
            step=step,
            **look,
        )

    with st.expander("Scaling and calibration", icon=":material/straighten:"):
        with st.container(horizontal=True):
            choice(
                "Scale by",
                {False: "Points and odds", True: "Lowest and highest score"},
                scaling.score_range is not None,
                lambda by_range: _rescale(score_range=_USUAL_RANGE if by_range else None),
                "scale-by",
            )
            if scaling.score_range:
                for place, label in enumerate(("Lowest score", "Highest score")):
                    number(
                        label,
                        scaling.score_range[place],
                        partial(_set_score_range_end, place),
                        label,
                        least=-1e6,
                        most=1e6,
                        step=50.0,
                    )
            else:
                draw_number("Points", "points", -1e6, 50.0)
                draw_number("At odds of", "odds", 0.001, 5.0, help=worded("Non-events to each event."))
                draw_number("Points to double the odds", "pdo", 0.001, 5.0)
        with st.container(horizontal=True):
            directions = {"safer": "Safer", "riskier": "Riskier"}
            choice(
                "A higher score is",
                directions,
                scaling.higher,
                lambda direction: _rescale(higher=direction),
                "higher",
            )
            places = {False: "On their own line", True: "Spread over the terms"}
            choice(
                "Base points",
                places,
                scaling.spread_base,
                lambda spread: _rescale(spread_base=spread),
                "spread",
            )
            choice(
                "Rounding",
                _ROUNDINGS,
                scaling.decimals,
                lambda decimals: _rescale(decimals=decimals),
                "rounding",
            )
            number(
                worded("Long-run event rate (%)"),
                scaling.long_run_rate and scaling.long_run_rate * 100,
                _calibrate,
                "long-run-rate",
                least=0.001,
                most=99.999,
                step=0.5,
                placeholder="As in training",
                help="Moves every probability, so that their mean over the training rows is this rate.",
            )
    show_message("scaling")
