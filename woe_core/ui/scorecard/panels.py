"""The Scorecard page's sections."""

import math
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.charts.scores import cut_off_chart, distribution_chart, score_edges
from woe_core.data.input_checks import sentences
from woe_core.data.scoring_input import Expected, read_like
from woe_core.errors import collected_warnings
from woe_core.export.coded import with_columns
from woe_core.export.scored import free_name, score_columns
from woe_core.export.spreadsheet import frame_csv
from woe_core.files.options import ReadLog
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.ui.shell.session import set_within
from woe_core.ui.widgets.common import download, look_at
from woe_core.ui.widgets.controls import choice, number
from woe_core.ui.widgets.file_input import file_input
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain
from woe_core.validation.scores import Scores, scores_of, without_outcomes
from woe_core.wording import counted


def _scale(what: str = "Change the scaling", **fields: Any) -> None:
    set_within(what, "scaling", **fields)


def scaling_row(work: Workspace) -> None:
    scaling = work.project.scaling

    def scale_by(label: str, field: str, least: float, step: float, **look: Any) -> None:
        def change(value: float) -> None:
            # A cut-off on the old scale would mean something else on the new one.
            _scale("Change the scaling", cut_off=None, **{field: value})

        number(
            label,
            getattr(scaling, field),
            change,
            f"scaling-{field}",
            least=least,
            most=1e6,
            step=step,
            **look,
        )

    with st.container(horizontal=True):
        scale_by("Points", "points", -1e6, 50.0)
        scale_by("At odds of", "odds", 0.001, 5.0, help="Non-events to each event.")
        scale_by("Points to double the odds", "pdo", 0.001, 5.0)
        roundings = {0: "Whole points", 1: "One decimal", 2: "Two decimals", None: "None"}
        choice(
            "Rounding", roundings, scaling.decimals, lambda decimals: _scale(decimals=decimals), "rounding"
        )


def _samples(work: Workspace, scorecard: Scorecard) -> dict[str, Scores]:
    return work.of_rows(
        ("scores", scorecard),
        lambda: {name: scores_of(scorecard, data.sampled) for name, data in work.samples.items()},
    )


def _psi_text(training: Scores, other: Scores) -> str:
    index, smoothed = training.psi_of(other)
    return f"Score PSI against training: {index:.4f}{', with an empty band smoothed' if smoothed else ''}."


def cut_off_explorer(work: Workspace, scorecard: Scorecard) -> None:
    samples = _samples(work, scorecard)
    training = samples["training"]
    edges = score_edges(samples["training"])
    cut_off = work.project.scaling.cut_off
    cut_off = training.quantile(0.2) if cut_off is None else cut_off
    step = min(1.0, 10.0 ** math.floor(math.log10(edges[1] - edges[0])))
    cut_off = round(round(cut_off / step) * step, 9)
    number(
        "Cut-off: accept from this score",
        cut_off,
        lambda at: _scale(f"Set the cut-off to {at:g}", cut_off=at),
        "cut-off",
        least=round(math.floor(min(edges[0], cut_off) / step) * step, 9),
        most=max(float(edges[-1]), cut_off),
        step=step,
        slider=True,
    )
    left, right = st.columns(2, gap="medium")
    with left:
        sample = list(samples)[-1]
        psi = ", ".join(f"{name} {training.psi_of(samples[name])[0]:.4f}" for name in work.held_samples)
        said = f"Score PSI against training: {psi}." if psi else "A holdout would give the score PSI."
        st.caption(f"Scores by outcome, {sample}. {said}")
        look_at(
            distribution_chart(samples[sample], edges, cut_off), "The distribution of the scores by outcome"
        )
    with right:
        st.caption("What each cut-off accepts.")
        look_at(cut_off_chart(samples, edges, cut_off), "The event rate against the acceptance rate")
    table = pd.concat(scores.at_cut_offs(np.array([cut_off])) for scores in samples.values())
    show_table(table.set_axis(pd.Index(list(samples), name="sample")), "What this cut-off does")


def card_table(work: Workspace, scorecard: Scorecard) -> None:
    card = scorecard.card
    download("The card (CSV)", lambda: frame_csv(card), f"{work.source.stem}_scorecard.csv")
    scale = f"{scorecard.offset:.2f} + {scorecard.factor:.3f} ln(odds of non-event)"
    st.caption(f"The score is the sum of the base points and one line for each term. It is {scale}.")
    show_table(card.drop(columns="formula"), "The scorecard", most_rows=200)
    for line in card[card["formula"] != ""].itertuples():
        st.caption(plain(f"The points for {line.term} are {line.label}:"))
        st.code(str(line.formula), language=None, wrap_lines=True)


def score_a_file(work: Workspace, model: Model, scorecard: Scorecard | None) -> None:
    scaling = work.project.scaling
    file = file_input("scoring", "A file to score")
    if scorecard:
        with st.container(horizontal=True):
            number(
                "Reason codes",
                scaling.reasons,
                lambda count: _scale("Change the reason codes", reasons=count),
                "reasons",
                least=0,
                most=10,
                width=160,
            )
            benchmarks = {"best": "Each term's best points", "average": "Each term's average points"}
            choice(
                "Points lost against",
                benchmarks,
                scaling.against,
                lambda to: _scale("Change the reason codes", against=to),
                "against",
                width=280,
            )
    if file is None:
        st.caption(
            plain(f"It needs the columns {', '.join(model.columns)}.")
            if model.columns
            else "Any file will do."
        )
        return

    def score() -> tuple[pd.DataFrame, pd.DataFrame, list[str], ReadLog]:
        read_log = ReadLog()
        written, values = read_like(
            file.stream(), file.options, Expected(model.rules, work.source.columns), read_log
        )
        added, messages = score_columns(
            values, model, scorecard, scaling.reasons, scaling.against, written.columns
        )
        with collected_warnings() as renamed:
            scored = with_columns(written, added)
        return written, scored, [*read_log.doubts, *renamed, *sentences(messages)], read_log

    with st.spinner("Scoring"):
        key = ("scored", file.identity, repr(file.options), model, scaling)
        frame, scored, messages, read_log = work.cache.large(key, score)
    st.caption(plain(" ".join([file.name + ".", read_log.summary, *read_log.notes])))
    psi = ""
    if scorecard:
        scores = without_outcomes(scored[free_name("score", frame.columns)].to_numpy())
        psi = " " + _psi_text(_samples(work, scorecard)["training"], scores)
    (st.info if messages else st.success)(
        f"{counted(len(scored), 'row')} scored.{psi}{'' if messages else ' They agree with the training rows.'}"
    )
    for message in messages:
        st.warning(plain(message))
    download(
        "Scored file (CSV)",
        lambda: frame_csv(scored),
        f"{PurePath(file.name).stem}_scored.csv",
        type="primary",
    )
    added = scored.columns[frame.shape[1] :]
    st.dataframe(
        scored.head(100)[[*added, *frame.columns]],
        hide_index=True,
        row_height=30,
        placeholder="",
        alt="The first 100 rows",
    )
