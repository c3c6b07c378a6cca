"""This module says what each kind of result reads of a project. It is the one statement of what depends on what.

Three things follow from it:

- A cached result is found again by the values that it reads: see `analysis/caching.py`.
- A model is outdated once `training_key` differs from the key that it was fitted under.
- A decision in one tab conflicts with another tab's change to what it read: see `conflicts.py`.
"""

from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from typing import Literal

from woe_core.errors import WoeError
from woe_core.project.groups import CardSettings, RowSettings
from woe_core.project.project import Project
from woe_core.project.row_settings import Holdout, TrainingKey

# How much of the data a result looks at:
#   "file": the table as it was read.
#   "column": one of its columns, which may be derived.
#   "table": the table with all derived columns.
#   "accepts": the rows with known outcomes, with their target, weights, roles and samples.
#   "rows": those, and any rejects that are pooled with them.
DataScope = Literal["file", "column", "table", "accepts", "rows"]


@dataclass(frozen=True)
class Reads:
    """This says what a result depends on, besides the arguments that it is asked for with.

    Attributes:
        data: how much of the data it looks at.
        settings: the names of the further settings that it reads.
        per_predictor: the names of settings that are mappings, of which it reads only its own predictor's entry.
    """

    data: DataScope
    settings: tuple[str, ...] = ()
    per_predictor: tuple[str, ...] = ()

    def plus(self, *settings: str) -> "Reads":
        """Return the statement for a result that also reads these settings."""
        return replace(self, settings=(*self.settings, *settings))


def _setting_names(group: type) -> tuple[str, ...]:
    return tuple(setting.name for setting in fields(group))


# Every setting of the group `rows` changes the rows, so a new one needs no line here. Of these two, a predictor's
# bins depend only on the entry of its own column.
PER_COLUMN = ("roles", "derived")
_OF_ALL_ROWS = tuple(name for name in _setting_names(RowSettings) if name not in PER_COLUMN)
# These settle only what becomes of the rejects.
OF_INFERENCE = ("assumption", "inference")

FILE = Reads("file")
COLUMN = Reads("column")
TABLE = Reads("table")
ACCEPTS = Reads("accepts")
ROWS = Reads("rows")
# This is read by a predictor's collapse, and by the search for its best bins. Both keep to the least size in `goal`.
PATH = Reads("rows", ("default_settings", "goal"), ("settings", "interactions"))
# This is read by the search for the best bins of all predictors at once.
ALL_BEST_BINS = ROWS.plus("default_settings", "settings", "interactions", "goal")
# This is read when the transforms of all numeric predictors are chosen together.
CYCLES = ROWS.plus("transform_settings", "slopes", "default_settings", "settings")
# A fold of a cross-validation repeats the binning and the selection.
FOLDS = ALL_BEST_BINS.plus("dropped", "drop_reasons", "forms", "plan", "joint", "estimation")
CARD = ROWS.plus(*_setting_names(CardSettings))
# This is read by the results of reject inference, whether or not it has been applied yet.
INFERENCE = ROWS.plus("assumption")


def _splits_by_date(rows: RowSettings) -> bool:
    return rows.holdout.way == "date" or bool(rows.out_of_time)


def settling_all_rows(project: Project) -> list[str]:
    """Return the names of the settings that now settle the training rows of every predictor.

    Args:
        project: the project. Its date column counts only while the rows are split by date.
    """
    return [name for name in _OF_ALL_ROWS if name != "date_column" or _splits_by_date(project.rows)]


def rows_as_read(project: Project) -> Hashable:
    """Return all that settles the rows with known outcomes and their roles, as one text.

    Args:
        project: the project.
    """
    settings = [project.value(name) for name in _setting_names(RowSettings) if name not in OF_INFERENCE]
    return repr((settings, project.never_predictors))


def training_key(project: Project) -> TrainingKey:
    """Return what settles the training rows and their outcomes, before any reject inference.

    It is stored with a model. It holds only what has an effect, so that the seed of a holdout that is turned off, or
    a formula that no exclusion uses, does not outdate that model.

    Args:
        project: the project.
    """
    rows = project.rows
    if rows.source is None:
        raise WoeError("There is no table yet. Upload one, or open a sample.")
    split_by_date = rows.date_column if _splits_by_date(rows) else None
    holdout = rows.holdout if rows.holdout.way != "none" else Holdout()
    conditions = tuple(sorted(exclusion.condition for exclusion in project.all_exclusions))
    columns = (rows.target.name if rows.target else None, rows.weight, holdout.column)
    derived_in_use = project.derived_behind([*conditions, *filter(None, columns)])
    return TrainingKey(
        rows.source.fingerprint,
        rows.target,
        rows.weight,
        holdout,
        split_by_date,
        rows.sampling if rows.source.location else None,
        rows.weight_kind,
        rows.population_rate,
        rows.out_of_time if split_by_date else None,
        conditions,
        tuple(rows.derived[name] for name in derived_in_use),
    )
