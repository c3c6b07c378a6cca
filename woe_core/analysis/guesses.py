"""Guesses for a new table: its target, its date column and the kind of its weight."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.project_data import ProjectData
from woe_core.data.level_order import suggest_order
from woe_core.data.roles import Role
from woe_core.data.samples import Sample
from woe_core.data.target import Target, has_evident_order, target_levels
from woe_core.data.weighting import guess_weight_kind
from woe_core.errors import WoeError
from woe_core.project.project import Project, TableSource
from woe_core.values.parsing import as_numbers, factorize

_TARGET_NAME = re.compile(
    r"(is_?)?(target|y|bad|default(ed)?|event|outcome|label|churn(ed)?)(_?flag)?", re.IGNORECASE
)
_EVENTS = ("1", "true", "yes", "y", "bad", "default")


def guess_target(series: "pd.Series[Any]") -> Target:
    """The event is the level that sounds like one, or else the rarer."""
    name = str(series.name)
    levels = target_levels(series)
    if len(levels) == 2:
        codes, found = factorize(series)
        sizes = {level: (codes == place).sum() for place, level in enumerate(found)}
        levels.sort(key=lambda level: (level.casefold() not in _EVENTS, sizes[level]))
        return Target(name, "binary", tuple(levels))
    is_ordered = bool(getattr(series.dtype, "ordered", False))
    if not is_ordered and (likely := suggest_order(levels)) and not likely.apart:
        return Target(name, "ordinal", likely.order)
    return Target(name, "ordinal" if has_evident_order(series, levels) else "nominal", tuple(levels))


def with_weight(rows: ProjectData, name: str | None) -> Project:
    """The project weighted by a column, of the kind that it seems to be."""
    project = replace(rows.project, weight=name, weight_kind="frequency")
    if name is None:
        return project
    weights = as_numbers(rows.frame[name])[0].astype(float)
    sums = ProjectData(project, rows.cache).whole.weight_sums
    return replace(project, weight_kind=guess_weight_kind(name, weights[weights > 0], sums))


def with_target(rows: ProjectData, name: str) -> Project:
    """The project with another target. What was said of the earlier one's rate and holdout goes with it."""
    holdout = replace(rows.project.holdout, carried=None)
    return replace(rows.project, target=guess_target(rows.frame[name]), population_rate=None, holdout=holdout)


def with_words(project: Project, source: TableSource) -> Project:
    """The words that were kept among numbers join the column's special codes."""
    for name, words in source.reading.words.items():
        role = project.roles.get(name, Role("numeric"))
        if new := [word for word in words if word not in role.special]:
            project = project.with_roles({name: replace(role, kind="numeric", special=(*role.special, *new))})
    return project


def new_project(cache: ResultCache, source: TableSource) -> Project:
    rows = ProjectData(Project(source), cache)
    project = with_words(Project(source, date_column=next(iter(rows.date_columns), None)), source)
    named = []
    for name, series in rows.frame.items():
        with suppress(WoeError):
            named += [guess_target(series)] if _TARGET_NAME.fullmatch(str(name)) else []
    # Of several, a binary one; and the later, because a target tends to follow its predictors.
    return replace(project, target=max(reversed(named), key=lambda target: target.is_binary, default=None))


def open_sample(cache: ResultCache, sample: Sample) -> Project:
    project = new_project(cache, cache.put(sample.name, sample.load()))
    return replace(project, target=sample.target, weight=sample.weight, roles=sample.roles)
