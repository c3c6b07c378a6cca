"""This module draws the Scorecard page's tabs for the grades and the cut-off."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from woe_core.analysis.card_results import CardResults
from woe_core.analysis.workspace import Workspace
from woe_core.charts.card import bands_chart
from woe_core.charts.scores import cut_off_chart, distribution_chart, score_edges
from woe_core.decisions import card_decisions, master_scales
from woe_core.export.spreadsheet import frame_csv
from woe_core.files.reading import read_table
from woe_core.outcome_words import worded
from woe_core.project.card_settings import CutOffBy
from woe_core.project.project import Project
from woe_core.stats.counts import Floats
from woe_core.ui.shell.session import decide, set_within
from woe_core.ui.widgets.common import download, file_uploader, show_chart
from woe_core.ui.widgets.controls import choice, number, text_box
from woe_core.ui.widgets.tables import show_table

_GRADINGS = {"none": "None: deciles", "learnt": "Learnt from the score", "master scale": "A master scale"}
_RULES = {
    None: "None yet",
    "score": "A score",
    "acceptance": "Acceptance rate",
    "event_rate": "Event rate",
    "profit": "Profit",
}


def _set_typed_master_scale(text: str) -> None:
    decide(
        "Set the master scale",
        lambda work: card_decisions.set_master_scale(work.project, master_scales.scale_from_text(text)),
    )


def _set_uploaded_master_scale(file: Any) -> None:
    def change(work: Workspace) -> Project:
        return card_decisions.set_master_scale(work.project, master_scales.scale_from_table(read_table(file)))

    decide(f"Take the master scale from {file.name}", change)


def grades_tab(card_results: CardResults) -> None:
    """Draw the settings of the grades, and the rows and event rate of each score band in a chosen sample."""
    grading = card_results.project.card.grading
    change = partial(set_within, "Change the grades", "grading")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice("Grades", _GRADINGS, grading.way, lambda way: change(way=way), "grades", width=240)
        if grading.way == "learnt":
            help_text = worded("There are fewer where the event rates do not clearly differ.")
            number(
                "Max grades",
                grading.max_grades,
                lambda count: change(max_grades=count),
                "max-grades",
                least=2,
                most=26,
                width=140,
                help=help_text,
            )
        if grading.way == "master scale":
            text_box(
                "Each grade's highest probability",
                master_scales.scale_as_text(grading.scale),
                _set_typed_master_scale,
                "master-scale",
                placeholder="A 1%; B 4%; C 10%; D 100%",
            )
        samples = list(card_results.samples)
        sample = st.selectbox("Sample", samples, width=220) if len(samples) > 1 else samples[0]
    if grading.way == "master scale":
        with st.expander("From a file"):
            file_uploader(
                "A row for each grade: its name, its lowest probability if you wish, and its highest",
                "master-scale-file",
                _set_uploaded_master_scale,
            )
    bands = card_results.bands(sample)
    show_chart(bands_chart(bands), worded("Rows and event rates by score band"))
    show_table(bands, "By score band", 26)
    download(
        "The bands (CSV)",
        lambda: frame_csv(bands.reset_index()),
        f"{card_results.work.data.source.stem}_score_bands.csv",
    )


def _decide_cut_off(by: CutOffBy, what: str, **fields: float) -> None:
    decide(what, lambda work: card_decisions.set_cut_off(work, by, **fields))


def _draw_cut_off_rule(card_results: CardResults, edges: Floats) -> None:
    """Draw the controls of the rule that sets the cut-off. `edges`, of the scores' histogram, size the slider."""
    rule = card_results.project.card.cut_off_rule
    cut_off = card_results.card.cut_off
    by = None if rule.by == "score" and cut_off is None else rule.by

    def choose(new_rule: CutOffBy | None) -> None:
        what = f"Set the cut-off by {worded(_RULES[new_rule].lower())}" if new_rule else "Remove the cut-off"
        decide(what, lambda work: card_decisions.choose_cut_off_by(work, new_rule))

    def draw_percent(label: str, field: CutOffBy, step: float) -> None:
        def change(percent: float) -> None:
            _decide_cut_off(
                field,
                f"Set the cut-off by {worded(_RULES[field].lower())}: {percent:g}%",
                **{field: percent / 100},
            )

        number(label, getattr(rule, field) * 100, change, field, least=0, most=100, step=step, width=220)

    def draw_stake(label: str, field: str) -> None:
        def change(amount: float) -> None:
            _decide_cut_off("profit", f"Set the {label.lower()} to {amount:g}", **{field: amount})

        number(label, getattr(rule, field), change, field, least=0.001, most=1e9, step=1.0, width=180)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice(
            "Cut-off by",
            {rule: worded(text) for rule, text in _RULES.items()},
            by,
            choose,
            "cut-off-by",
            width=200,
        )
        if by == "score" and cut_off is not None:
            step = min(1.0, 10.0 ** math.floor(math.log10(edges[1] - edges[0])))
            number(
                f"Cut-off: accept {'from' if card_results.card.points_table.sign > 0 else 'up to'} this score",
                cut_off,
                lambda score: _decide_cut_off("score", f"Set the cut-off to {score:g}", score=score),
                "cut-off",
                least=round(math.floor(min(edges[0], cut_off) / step) * step, 9),
                most=max(float(edges[-1]), cut_off),
                step=step,
                slider=True,
            )
        elif by == "acceptance":
            draw_percent("Accept (%)", "acceptance", 1.0)
        elif by == "event_rate":
            draw_percent(worded("Max event rate if accepted (%)"), "event_rate", 0.25)
        elif by == "profit":
            draw_stake(worded("Gain on a non-event"), "gain")
            draw_stake(worded("Loss on an event"), "loss")
        if by:
            number(
                "Referral band (points)",
                rule.referral,
                lambda points: set_within(
                    f"Refer within {points:g} points of the cut-off", "cut_off_rule", referral=points
                ),
                "referral",
                least=0,
                most=1e6,
                step=5.0,
                width=180,
                help="A row that misses the cut-off by no more than this is referred, not declined.",
            )


def cut_off_tab(card_results: CardResults) -> None:
    """Draw the cut-off's rule, the charts of the scores, and what the cut-off does on each sample."""
    card = card_results.card
    samples = card_results.scores
    training = samples["training"]
    edges = score_edges(next(iter(samples.values())))
    _draw_cut_off_rule(card_results, edges)
    left, right = st.columns(2, gap="medium")
    with left:
        sample = list(samples)[-1]
        psi = ", ".join(
            f"{name} {training.psi_of(samples[name])[0]:.4f}" for name in card_results.work.data.held_samples
        )
        psi_text = f"Score PSI against training: {psi}." if psi else "A holdout would give the score PSI."
        st.caption(f"Scores by outcome, {sample}. {psi_text}")
        show_chart(
            distribution_chart(samples[sample], edges, card.cut_off),
            "The distribution of the scores by outcome",
        )
    with right:
        st.caption("What each cut-off accepts.")
        show_chart(
            cut_off_chart(samples, edges, card.cut_off), worded("The event rate against the acceptance rate")
        )
    if card.cut_off is None:
        st.caption("With a cut-off, each row of a scored file gets a decision.")
        return
    stakes = card_results.project.card.cut_off_rule.stakes
    table = pd.concat(scores.at_cut_offs(np.array([card.cut_off]), stakes) for scores in samples.values())
    table = table.reset_index().set_axis(pd.Index(list(samples), name="sample"))
    if card.policy.referral:
        referred = pd.DataFrame(
            {name: scores.by_decision(card).loc["refer"] for name, scores in samples.items()}
        ).T
        table = table.join(referred.set_axis(["referred", "referred_rate"], axis=1))
    show_table(table, "What this cut-off does")
    if card_results.project.card.cut_off_rule.by != "score":
        rule = card_results.project.card.cut_off_rule
        st.caption(f"It is set {rule}, on {next(iter(samples))}, and follows any change of the card.")
