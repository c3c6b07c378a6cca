"""This module holds a table's derived columns and exclusions, and adds derived columns to a DataFrame.

A derived column is worked out from others by a formula, which is a SQL expression. An exclusion is a condition for
leaving rows out. A DataFrame that already holds derived columns has a mark in its `attrs` that says so.
"""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd

from woe_core.errors import WoeError
from woe_core.formulas.evaluate import evaluate
from woe_core.formulas.formula import Formula, build_formula
from woe_core.formulas.inputs import Input
from woe_core.values.columns import column_places, tidy_name

# In a DataFrame's attrs, as JSON: the formula of each column that was worked out. Only our own tables have it, so a
# column of the same name in a table to be scored is never trusted.
_ATTRIBUTE = "woe_derived"
MOST_EXCLUSIONS = 100


@dataclass(frozen=True)
class RowRules:
    """Row rules hold, in order, each derived column's name and formula, and each exclusion's reason and condition."""

    derived: tuple[tuple[str, Formula], ...] = ()
    exclusions: tuple[tuple[str, Formula], ...] = ()

    @property
    def conditions(self) -> tuple[Formula, ...]:
        """Return the formulas of the exclusions."""
        return tuple(formula for _, formula in self.exclusions)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        """Return all the formulas: those of the derived columns, and then those of the exclusions."""
        return *(formula for _, formula in self.derived), *self.conditions


def build_row_rules(
    derive: Mapping[str, str],
    exclude: Mapping[str, str],
    columns: Collection[str],
    describe: Callable[[str], Input],
) -> RowRules:
    """Check the analyst's formulas against a table, and return them as rules.

    Each formula may use the derived columns before it, and an exclusion may use them all.

    Args:
        derive: the SQL expression of each derived column, by its name.
        exclude: the SQL condition of each exclusion, by its reason.
        columns: the names of the table's columns.
        describe: given one of those names, returns the column's type as an `Input`.
    """
    for argument, given in (("derive", derive), ("exclude", exclude)):
        if not isinstance(given, Mapping) or not all(
            isinstance(name, str) and name.strip() for name in given
        ):
            key = "name" if argument == "derive" else "reason"
            raise WoeError(f"{argument} takes a dictionary, with a {key} for each SQL expression.")
    if len(exclude) > MOST_EXCLUSIONS:
        raise WoeError(f"There can be {MOST_EXCLUSIONS} exclusions, and no more. Join some with OR.")
    derived: dict[str, Formula] = {}

    def checked(subject: str, text: str, is_condition: bool) -> Formula:
        try:
            return build_formula(text, columns, describe, derived, is_condition)
        except WoeError as error:
            raise WoeError(f"In {subject}: {error}") from None

    taken = {name.casefold() for name in columns} if derive else set()
    for name, text in derive.items():
        if name.casefold() in taken:
            raise WoeError(
                f"The table has a column named {name!r} already. Give the derived one another name."
            )
        if name != tidy_name(name) or not name.isprintable():
            raise WoeError(f"A derived column cannot be named {name!r}. Remove the spare spaces.")
        derived[name] = checked(f"the formula of {name!r}", text, False)
        taken.add(name.casefold())
    exclusions = (
        (reason, checked(f"the exclusion {reason!r}", text, True)) for reason, text in exclude.items()
    )
    return RowRules(tuple(derived.items()), tuple(exclusions))


def derived_column_attrs(derived: Iterable[tuple[str, Formula]]) -> dict[Any, Any]:
    """Return the `attrs` that mark a DataFrame as holding these derived columns."""
    texts = {name: formula.text for name, formula in derived}
    return {_ATTRIBUTE: json.dumps(texts)} if texts else {}


def derived_column_texts(attrs: Mapping[Any, Any]) -> Mapping[str, str]:
    """Return the derived columns that a DataFrame's `attrs` say it holds, each with its formula's text."""
    return _parse_mark(attrs[_ATTRIBUTE]) if _ATTRIBUTE in attrs else {}


@lru_cache(maxsize=16)
def _parse_mark(text: str) -> dict[str, str]:
    return dict(json.loads(text))


def with_derived(frame: pd.DataFrame, derived: Collection[tuple[str, Formula]]) -> pd.DataFrame:
    """Return the frame with these derived columns added and marked, in place of any columns of the same name."""
    if not derived:
        return frame
    added = [evaluate(formula, frame, name) for name, formula in derived]
    stale = [name for name, _ in derived if name in column_places(frame)]
    values = pd.DataFrame({column.name: column.array for column in added}, frame.index, copy=False)
    result = pd.concat([frame.drop(columns=stale), values], axis=1)
    result.attrs = {**frame.attrs, **derived_column_attrs(derived)}
    return result


def without_derived(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame without the columns that are marked as derived, and without the mark."""
    if not (derived := derived_column_texts(frame.attrs)):
        return frame
    raw = frame.drop(columns=list(derived), errors="ignore")
    raw.attrs = {key: value for key, value in frame.attrs.items() if key != _ATTRIBUTE}
    return raw
