"""This module draws the Upload page's choice of the target and the weight."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from woe_core.analysis import column_summaries
from woe_core.analysis.workspace import Workspace
from woe_core.charts.captions import WEIGHT_KINDS
from woe_core.data.rows.good_bad import ByCuts, ByValues
from woe_core.data.rows.target import Target
from woe_core.decisions.bin_decisions import set_population_rate
from woe_core.decisions.guesses import with_kind, with_target, with_weight
from woe_core.errors import WoeError
from woe_core.limits import TARGET_LEVELS
from woe_core.outcome_words import OutcomeWords, worded
from woe_core.project.project import Project
from woe_core.ui.shell.session import decide, set_fields, set_within, workspace
from woe_core.ui.upload.good_bad_form import cuts_form, values_form
from woe_core.ui.widgets.controls import choice, number, options_from_names, ordering, text_box
from woe_core.ui.widgets.text import plain, shorten
from woe_core.values.parsing import holds_numbers
from woe_core.wording import counted

_KINDS = {
    "values": "Good and bad, by its values",
    "cuts": "Good and bad, by cutting the number",
    "ordinal": "Ordinal: the levels have an order",
    "nominal": "Nominal: no order",
}
_MOST_VALUES_TO_ASSIGN = 200


def target_form(work: Workspace) -> None:
    """Draw the choice of the target, its kind, its levels and the weight, and the rows that each level has."""
    project = work.project
    columns = list(work.data.frame.columns)
    first, second, third = st.columns(3)

    def choose(name: str) -> None:
        decide(f"Make {name} the target", lambda now: with_target(now.data, name))

    with first:
        name = project.rows.target and project.rows.target.name
        choice(
            "Target",
            options_from_names(columns),
            name,
            choose,
            "target",
            placeholder="Choose the column to predict",
        )
    if (target := project.rows.target) is None:
        return
    with second:
        _draw_kind_choice(work, target)
        if isinstance(target.definition, ByCuts):
            cuts_form(target.definition)
        elif not target.definition:
            _draw_levels_choice(target)
        if target.supports("population_rate"):
            _draw_population_rate(project)
    with third:
        _draw_weight_choice(work, target)
        if target.is_binary:
            _draw_outcome_words(project)
    if isinstance(target.definition, ByValues):
        values_form(work)
    data = work.data.whole
    shares = (
        f"{shorten(level)}: {total:,.0f} ({total / data.rows:.1%})"
        for level, total in zip(target.level_names, data.totals, strict=True)
    )
    is_sample = data.counted.is_sampled or data.counted.weighting.population_rate is not None
    rows = f"The {data.counted.sample_rows:,.0f} rows stand for these" if is_sample else "Rows by level"
    indeterminates_text = (
        f" Indeterminate, and left out: {data.indeterminates:,}." if data.indeterminates else ""
    )
    st.caption(plain(f"{rows}. {'; '.join(shares)}.{indeterminates_text}"))
    if data.blank_targets:
        st.warning(f"{counted(data.blank_targets, 'row')} with a blank target left out.")


def _draw_kind_choice(work: Workspace, target: Target) -> None:
    """Draw the choice of the target's kind, except for a column of two values, which has only one kind."""
    series = work.data.frame[target.name]
    distinct_values = column_summaries.distinct_count(work.data, target.name)
    if target.is_binary and not target.definition:
        return
    is_offered = {"values": distinct_values <= _MOST_VALUES_TO_ASSIGN, "cuts": holds_numbers(series)}
    kinds = {
        kind: text
        for kind, text in _KINDS.items()
        if is_offered.get(kind, distinct_values <= TARGET_LEVELS.value)
    }
    present = "cuts" if target.cuts else "values" if target.definition else target.kind

    def choose(kind: str) -> None:
        what = f"Make the target {'good and bad' if kind in is_offered else kind}"
        decide(what, lambda now: with_kind(now.data, kind))

    choice("Kind", kinds, present, choose, f"kind-{target.name}")


def _draw_weight_choice(work: Workspace, target: Target) -> None:
    numeric = [
        name for name, series in work.data.frame.items() if holds_numbers(series) and name != target.name
    ]
    choice(
        "Weight",
        {None: "None: each row counts once"} | options_from_names(map(str, numeric)),
        work.project.rows.weight,
        lambda name: decide(f"Weight by {name or 'nothing'}", lambda now: with_weight(now.data, name)),
        "weight",
    )
    if work.project.rows.weight:
        choice(
            "What does a weight of 3 mean?",
            {"frequency": "Three such rows: a frequency", "sampling": "One row sampled from three"},
            work.project.rows.weight_kind,
            lambda kind: set_fields(f"Make the weight a {WEIGHT_KINDS[kind].lower()}", weight_kind=kind),
            "weight-kind",
            help="Rates and coefficients use either kind. Only a frequency adds evidence to tests and intervals.",
        )


def _draw_outcome_words(project: Project) -> None:
    """Draw the boxes for what one event and one non-event are called on every page and in every report."""
    usual = OutcomeWords()

    def rename(field: str, word: str) -> None:
        word = " ".join(word.split()) or getattr(usual, field)
        set_within(f"Call an outcome {word!r}", "outcome_words", **{field: word})

    help_text = (
        "Give the singular, such as bad and good, or responder and non-responder. Pages and reports use it."
    )
    with st.container(horizontal=True, wrap=False):
        for field, label in (("event", "Call an event"), ("non_event", "Call a non-event")):
            word = getattr(project.use.outcome_words, field)
            shown = "" if word == getattr(usual, field) else word
            text_box(
                label,
                shown,
                partial(rename, field),
                f"word-{field}",
                placeholder=getattr(usual, field),
                help=help_text,
            )


def _draw_population_rate(project: Project) -> None:
    def change(percent: float | None) -> None:
        what = (
            "Drop the population's rate" if percent is None else f"Set the population's rate to {percent:g}%"
        )
        decide(what, lambda now: set_population_rate(now, None if percent is None else percent / 100))

    number(
        worded("Event rate in the population (%)"),
        project.rows.population_rate and project.rows.population_rate * 100,
        change,
        "population-rate",
        least=0.0001,
        most=99.9999,
        step=0.5,
        placeholder="As in this table",
        help=worded(
            "If events were oversampled. It corrects rates, probabilities and scores, and leaves every WOE as it is."
        ),
    )


def _with_levels(project: Project, fields: dict[str, Any]) -> Project:
    assert project.rows.target
    # A holdout carried over from an earlier table has its limits by target level, so they no longer apply.
    holdout = replace(project.rows.holdout, carried=None)
    return project.changed(target=replace(project.rows.target, **fields), holdout=holdout)


def _draw_levels_choice(target: Target) -> None:
    """Draw the choice of a binary target's event, a nominal target's base level, or an ordinal target's order."""

    def change(what: str, **fields: Any) -> None:
        present = workspace().data.target
        if (present.name, set(present.levels)) != (target.name, set(target.levels)):
            raise WoeError("The target changed before this arrived. Choose again.")
        if rate := workspace().project.rows.population_rate:
            raise WoeError(
                worded(f"The population's rate of {rate:.2%} is that of the present event. Clear it first.")
            )
        decide(what, lambda work: _with_levels(work.project, fields))

    def move_level(what: str, level: str, place: int) -> None:
        others = [other for other in workspace().data.target.levels if other != level]
        change(what, levels=(*others[:place], level, *others[place:]))

    levels = options_from_names(sorted(target.levels))
    if target.is_binary:
        choice(
            worded("Event"),
            levels,
            target.event,
            lambda level: move_level(f"Make {level} the {worded('event')}", level, 0),
            f"event-{target.name}",
            help="WOE is positive where this level is more frequent than average.",
        )
        return
    if not target.family.has_order:
        choice(
            "Base level",
            levels,
            target.levels[-1],
            lambda level: move_level(f"Make {level} the base", level, len(levels)),
            f"base-{target.name}",
        )
    else:
        ordering(
            "Levels, lowest first",
            target.levels,
            lambda order: change("Reorder the target's levels", levels=order),
            f"order-{target.name}",
        )
