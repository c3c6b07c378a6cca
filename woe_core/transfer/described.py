"""Turning a `Dataset` into the project that describes the same rows."""

from pathlib import Path

import pandas as pd
from pandas.api.types import infer_dtype

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.data_access import DataAccessPolicy
from woe_core.analysis.project_data import ProjectData
from woe_core.data.columns.roles import Role
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.data.engines.spark import SparkTable
from woe_core.data.rows.exclusions import Table
from woe_core.data.rows.holdout import ColumnSplit, DateSplit, RandomSplit, SampleSplit
from woe_core.errors import WoeError, no_such_column
from woe_core.project.model_settings import InferenceRun
from woe_core.project.predictor_settings import Settings
from woe_core.project.project import Project
from woe_core.project.row_settings import Exclusion, Holdout, Location, Rejects, Sampling, TableSource
from woe_core.rejects.inference import Inference
from woe_core.values.parsing import to_level

_REJECTS = "rejects"


def described(data: Dataset | Inference, cache: ResultCache, name: str, date: str | None = None) -> Project:
    """Return a project whose training rows are these. Its tables go into the cache.

    Args:
        data, name, date: as for `make_project`.
        cache: the project's.
    """
    if isinstance(data, Inference):
        pooling = data.pooling
        project = described(pooling.rows.accepts, cache, name, date)
        run = InferenceRun(pooling.scorer, ProjectData(project, cache).accepts_basis)
        rejects = Rejects(source_of(pooling.rows.as_given, cache, _REJECTS))
        return project.changed(rejects=rejects, assumption=pooling.assumption, inference=run)
    check_outcomes(data)
    if data.known is not data:
        raise WoeError("These rows are pooled with rejects. Give the result of infer_rejects in their place.")
    unsplit, table = data.origin
    if data.splits is None or table is None:
        raise WoeError(
            "These rows are a holdout, or another part of a table. Give the training rows, or a Dataset of their own."
        )
    project = Project().changed(
        source=source_of(table, cache, name),
        target=unsplit.target,
        weight=unsplit.weight,
        weight_kind=unsplit.counted.weighting.kind,
        population_rate=unsplit.counted.weighting.population_rate,
        derived={column: formula.text for column, formula in unsplit.row_rules.derived},
        exclusions=tuple(Exclusion(reason, formula.text) for reason, formula in unsplit.row_rules.exclusions),
        sampling=Sampling(*unsplit.sampling),
    )
    rows = ProjectData(project, cache)
    project = project.changed(default_settings=Settings().with_procedure(True, rows.source.rows))
    if date is not None and date not in rows.columns:
        raise no_such_column(date, rows.columns)
    roles = {}
    for column, guess in rows.roles.items():
        unlisted = guess if guess.kind == "ignored" else Role("ignored", reason="not among the predictors")
        if (role := unsplit.roles.get(column, unlisted)) != guess:
            roles[column] = role
    project = project.changed(roles=roles, date_column=date or next(iter(rows.date_columns), None))
    return _with_samples(project, data.splits, date)


def source_of(table: Table, cache: ResultCache, name: str) -> TableSource:
    """Put a caller's table into the cache, in the form that the store brings back."""
    if isinstance(table, pd.DataFrame):
        frame = table.rename(columns=str).reset_index(drop=True)
        for column, series in frame.items():
            # Arrow has no type for numbers and words in one column. As text, each cell means the same.
            if series.dtype == object and infer_dtype(series) in ("mixed", "mixed-integer"):
                frame[column] = series.map(to_level).astype("str")
        return cache.put(name, frame)
    if isinstance(table, SparkTable):
        return cache.take(Location("spark", name), table)
    cache.data_access = DataAccessPolicy(anywhere=True)
    return cache.open(Location("files", str(Path(table.name).absolute())))


def _with_samples(project: Project, splits: tuple[SampleSplit, ...], date: str | None) -> Project:
    """Return the project with the out-of-time sample and the holdout that a Dataset's splits amount to."""
    if splits and isinstance(first := splits[0], DateSplit):
        if date not in (None, first.column):
            raise WoeError(
                f"The rows were split by {first.column!r}, so that is the project's date, not {date!r}."
            )
        project = project.changed(date_column=first.column, out_of_time=first.first_day)
        splits = splits[1:]
    match splits:
        case ():
            return project
        case (RandomSplit(share, seed),):
            return project.changed(holdout=Holdout("random", share, seed))
        case (ColumnSplit(column, values),):
            return project.changed(holdout=Holdout("column", column=column, values=values))
        case (DateSplit(column, day),) if column == project.rows.date_column:
            return project.changed(holdout=Holdout("date", date=day))
    raise WoeError(
        "A project has at most an out-of-time sample, which is set apart first, and one holdout. "
        "Use split_at before split or split_by, and each once."
    )
