"""Guesses for a new table: its target, its date column and the kind of its weight."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.project_data import ProjectData
from woe_core.data.columns.level_order import suggest_order
from woe_core.data.columns.roles import Role
from woe_core.data.rows.good_bad import LEVELS, ByCuts, ByValues
from woe_core.data.rows.target import Target, has_evident_order, target_levels
from woe_core.data.rows.weighting import guess_weight_kind
from woe_core.data.samples import Sample
from woe_core.errors import WoeError
from woe_core.project.predictor_settings import Settings
from woe_core.project.project import Project
from woe_core.project.row_settings import TableSource
from woe_core.stats.counts import TargetKind
from woe_core.values.parsing import as_numbers, factorize, holds_numbers

_TARGET_NAME = re.compile(
    r"(is_?)?(target|y|bad|default(ed)?|event|outcome|label|churn(ed)?|loan_?status)(_?flag)?", re.IGNORECASE
)
_BAD = re.compile(r"charged?.?off|writ+e?n?.?off|default|\bbad\b|repossess|bankrupt", re.IGNORECASE)
_GOOD = re.compile(r"\bpaid\b|repaid|\bgood\b|settled", re.IGNORECASE)
_DAYS_PAST_DUE = re.compile(r"dpd|past.?due|overdue|arrears", re.IGNORECASE)
_MOST_NUMBERED_LEVELS = 50
_EVENTS = ("1", "true", "yes", "y", "bad", "default")


def guess_target(series: "pd.Series[Any]") -> Target:
    """Guess a target's kind and the order of its levels.

    Of two levels, the event is the one that sounds like an event, or else the rarer.
    """
    name = str(series.name)
    levels = target_levels(series)
    if len(levels) == 2:
        codes, distinct = factorize(series)
        sizes = {level: (codes == place).sum() for place, level in enumerate(distinct)}
        levels.sort(key=lambda level: (level.casefold() not in _EVENTS, sizes[level]))
        return Target(name, "binary", tuple(levels))
    is_ordered = bool(getattr(series.dtype, "ordered", False))
    if not is_ordered and (likely := suggest_order(levels)) and not likely.apart:
        return Target(name, "ordinal", likely.order)
    return Target(name, "ordinal" if has_evident_order(series, levels) else "nominal", tuple(levels))


def guess_definition(counts: "pd.Series[int]") -> ByValues:
    """Guess which values of a status are events and which are non-events, by their wording.

    Failing that, the rarest value is the event and the commonest the non-event. `counts` has the commonest value
    first.
    """
    values = list(counts.index)
    events = tuple(value for value in values if _BAD.search(value))
    non_events = tuple(value for value in values if _GOOD.search(value) and value not in events)
    return ByValues(events, non_events) if events and non_events else ByValues((values[-1],), (values[0],))


def guess_cuts(series: "pd.Series[Any]") -> ByCuts:
    """Guess where to cut a numeric target: at the usual 90 and 30 for days past due, else at about the highest
    fifth.
    """
    values = as_numbers(series)[0]
    values = values[np.isfinite(values)].astype(float)
    if _DAYS_PAST_DUE.search(str(series.name)) and values.min() < 30 and values.max() >= 90:
        return ByCuts(90, 30)
    cut = float(max(np.quantile(values, 0.8, method="higher"), values[values > values.min()].min()))
    return ByCuts(cut, cut)


def _is_status(series: "pd.Series[Any]") -> bool:
    """Return whether a column has more than two levels, of which some sound bad and some good."""
    levels = [] if holds_numbers(series) else factorize(series)[1]
    return len(levels) > 2 and any(map(_BAD.search, levels)) and any(map(_GOOD.search, levels))


def target_of_kind(rows: ProjectData, name: str, kind: str = "") -> Target:
    """Return a guessed target of the given kind for a column.

    `kind` is "values" or "cuts" for a definition of good and bad, "ordinal" or "nominal", or empty for the
    likeliest.
    """
    series = rows.frame[name]
    if not kind and holds_numbers(series) and series.nunique() > _MOST_NUMBERED_LEVELS:
        kind = "cuts"
    if kind == "cuts":
        return Target(name, "binary", LEVELS, guess_cuts(series))
    if kind == "values" or (not kind and _is_status(series)):
        return Target(name, "binary", LEVELS, guess_definition(rows.value_counts(name)))
    target = guess_target(series)
    return replace(target, kind=cast(TargetKind, kind)) if kind and not target.is_binary else target


def with_weight(rows: ProjectData, name: str | None) -> Project:
    """Return the project weighted by a column, with a guess of the kind of weight. None removes the weight."""
    project = rows.project.changed(weight=name, weight_kind="frequency")
    if name is None:
        return project
    weights = as_numbers(rows.frame[name])[0].astype(float)
    sums = ProjectData(project, rows.cache).whole.counted.weight_sums
    return project.changed(weight_kind=guess_weight_kind(name, weights[weights > 0], sums))


def with_target(rows: ProjectData, name: str, kind: str = "") -> Project:
    """Return the project with another target.

    The population rate and any holdout draw carried over from an earlier extract belong to the old target, and are
    cleared.
    """
    holdout = replace(rows.project.rows.holdout, carried=None)
    return rows.project.changed(
        target=target_of_kind(rows, name, kind), population_rate=None, holdout=holdout
    )


def with_kind(rows: ProjectData, kind: str) -> Project:
    """Return the project with another kind of target, named as for `target_of_kind`.

    Between ordinal and nominal, the levels keep their order.
    """
    target = rows.target
    if target.definition or kind not in ("ordinal", "nominal"):
        return with_target(rows, target.name, kind)
    return rows.project.changed(target=replace(target, kind=cast(TargetKind, kind)))


def with_words(project: Project, source: TableSource) -> Project:
    """Return the project with the words that were kept among a column's numbers added to its special codes."""
    for name, words in source.reading.words.items():
        role = project.rows.roles.get(name, Role("numeric"))
        if new := [word for word in words if word not in role.special]:
            project = project.with_roles({name: replace(role, kind="numeric", special=(*role.special, *new))})
    return project


def new_project(cache: ResultCache, source: TableSource) -> Project:
    """Start a project on a table, with a guessed date column and, if a column is named like one, a guessed target."""
    rows = ProjectData(Project().changed(source=source), cache)
    project = with_words(
        Project().changed(source=source, date_column=next(iter(rows.date_columns), None)), source
    )
    candidates = []
    for name in filter(_TARGET_NAME.fullmatch, rows.frame.columns):
        with suppress(WoeError):
            series = rows.frame[name]
            candidates.append(target_of_kind(rows, name) if _is_status(series) else guess_target(series))
    # Prefer a binary target, and then the later column, because a target tends to follow its predictors.
    return project.changed(
        target=max(reversed(candidates), key=lambda target: target.is_binary, default=None),
        default_settings=Settings().with_procedure(True, source.rows),
    )


def open_sample(cache: ResultCache, sample: Sample) -> Project:
    """Start a project on a sample data set, with its stated target, weight and roles.

    A paper's table is collapsed by the paper's procedure, so that it gives the published figures.
    """
    project = new_project(cache, cache.put(sample.name, sample.load()))
    if sample.is_from_a_paper:
        project = project.changed(default_settings=Settings())
    return project.changed(target=sample.target, weight=sample.weight, roles=sample.roles)
