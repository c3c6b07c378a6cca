"""This module finds a DataFrame's columns by name, in a time that does not grow with their number."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from woe_core.errors import WoeError, no_such_column
from woe_core.lru_cache import LruCache
from woe_core.wording import listed

# The key is the `id` of an Index. The entry keeps that Index alive, so that no other object can get the same `id`.
_places_cache: LruCache[int, tuple[pd.Index, dict[str, list[int]]]] = LruCache(32)


def column_places(frame: pd.DataFrame) -> Mapping[str, list[int]]:
    """Return, for each column name as text, the positions of the columns that have it."""
    index = frame.columns

    def find() -> tuple[pd.Index, dict[str, list[int]]]:
        places: dict[str, list[int]] = {}
        for place, name in enumerate(index.tolist()):
            places.setdefault(str(name), []).append(place)
        return index, places

    return _places_cache.get(id(index), find)[1]


def get_column(frame: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """Return the column with this name, or raise an error if there is none or more than one."""
    places = column_places(frame).get(name)
    if not places:
        raise no_such_column(name, frame.columns)
    if len(places) > 1:
        raise WoeError(f"{len(places)} columns are named {name!r}. Rename all but one.")
    return frame.iloc[:, places[0]]


def tidy_name(name: object) -> str:
    """Return the name without a byte order mark or spare spaces, which is how names are read from files."""
    return " ".join(str(name).replace("\ufeff", "").split())


def find_column_name(frame: pd.DataFrame, name: str) -> str | None:
    """Return the frame's name for a column that had `name` in training, or None if there is no single match.

    The two names may differ in their spaces.
    """
    places = column_places(frame)
    if name in places:
        return name
    alike = [other for other in places if tidy_name(other) == tidy_name(name)]
    return alike[0] if len(alike) == 1 else None


def check_columns(frame: pd.DataFrame, needed: Iterable[str]) -> None:
    """Raise an error unless `frame` is a pandas DataFrame with all the needed columns, ignoring spare spaces."""
    if not isinstance(frame, pd.DataFrame):
        hint = " For Spark, use transform_spark." if type(frame).__module__.startswith("pyspark") else ""
        raise WoeError(
            f"The rows must be a DataFrame of pandas or Polars, or an Arrow table, not {type(frame).__name__}.{hint}"
        )
    if absent := [name for name in dict.fromkeys(needed) if find_column_name(frame, name) is None]:
        raise missing_columns_error(absent, frame.columns)


def missing_columns_error(absent: Iterable[str], present: Iterable[object]) -> WoeError:
    """Return the error for a table that lacks the `absent` columns and has the `present` ones."""
    return WoeError(f"The table lacks the columns {listed(absent, 20)}. It has {listed(present, 12)}.")


def as_name_list(names: Iterable[object] | None) -> list[str]:
    """Return an argument that is one name, several names or None as a list of names."""
    if names is None:
        return []
    if isinstance(names, Iterable) and not isinstance(names, str):
        return [str(name) for name in names]
    return [str(names)]
