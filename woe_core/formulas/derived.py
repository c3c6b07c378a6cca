"""A table's derived columns and exclusions, and the mark that a DataFrame already holds some of those columns."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd

from woe_core.errors import WoeError
from woe_core.formulas.evaluate import evaluate
from woe_core.formulas.formula import Formula, formula_of
from woe_core.formulas.inputs import Input
from woe_core.values.columns import column_places, tidy_name

# In a DataFrame's attrs, as JSON: the formula of each column that was worked out. Only our own tables have it, so a
# column of the same name in a table to be scored is never trusted.
_ATTRIBUTE = "woe_derived"
MOST_EXCLUSIONS = 100


@dataclass(frozen=True)
class RowRules:
    """Each derived column by its name, and each exclusion by its reason, in order."""

    derived: tuple[tuple[str, Formula], ...] = ()
    exclusions: tuple[tuple[str, Formula], ...] = ()

    @property
    def conditions(self) -> tuple[Formula, ...]:
        return tuple(formula for _, formula in self.exclusions)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return *(formula for _, formula in self.derived), *self.conditions


def row_rules_of(
    derive: Mapping[str, str],
    exclude: Mapping[str, str],
    columns: Collection[str],
    describe: Callable[[str], Input],
) -> RowRules:
    """Check the analyst's formulas against a table. Each may use the derived columns before it.

    Args:
        derive, exclude: as for `Dataset`.
        columns: the names of the table's columns.
        describe: gives one of them as an input.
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

    def checked(what: str, text: str, is_condition: bool) -> Formula:
        try:
            return formula_of(text, columns, describe, derived, is_condition)
        except WoeError as error:
            raise WoeError(f"In {what}: {error}") from None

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


def attrs_marking(derived: Iterable[tuple[str, Formula]]) -> dict[Any, Any]:
    texts = {name: formula.text for name, formula in derived}
    return {_ATTRIBUTE: json.dumps(texts)} if texts else {}


def worked_out(attrs: Mapping[Any, Any]) -> Mapping[str, str]:
    """The derived columns that a table holds, each with its formula's text."""
    return _loaded(attrs[_ATTRIBUTE]) if _ATTRIBUTE in attrs else {}


@lru_cache(maxsize=16)
def _loaded(text: str) -> dict[str, str]:
    return dict(json.loads(text))


def with_derived(frame: pd.DataFrame, derived: Collection[tuple[str, Formula]]) -> pd.DataFrame:
    """The frame with these columns too, in place of any of the same name."""
    if not derived:
        return frame
    added = [evaluate(formula, frame, name) for name, formula in derived]
    stale = [name for name, _ in derived if name in column_places(frame)]
    values = pd.DataFrame({own.name: own.array for own in added}, frame.index, copy=False)
    result = pd.concat([frame.drop(columns=stale), values], axis=1)
    result.attrs = {**frame.attrs, **attrs_marking(derived)}
    return result


def without_derived(frame: pd.DataFrame) -> pd.DataFrame:
    """The raw columns, without the mark."""
    if not (derived := worked_out(frame.attrs)):
        return frame
    raw = frame.drop(columns=list(derived), errors="ignore")
    raw.attrs = {key: value for key, value in frame.attrs.items() if key != _ATTRIBUTE}
    return raw
