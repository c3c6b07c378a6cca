"""This module holds what a SAS, Stata or SPSS file states about a column. It travels in the DataFrame's `attrs`."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from woe_core.values.parsing import factorize, holds_numbers, match_levels, meaning, parse_number

# Each code with its label.
ValueLabels = tuple[tuple[str, str], ...]

# This key of `attrs` holds JSON text, because pandas copies `attrs` for every column that is taken, and writes them
# into Parquet.
ATTRIBUTE = "woe_columns"


@dataclass(frozen=True)
class ColumnInfo:
    """This holds what a SAS, Stata or SPSS file states about one column.

    Args:
        label: the column's description.
        measure: its level of measurement, or "" if none is stated.
        value_labels: each code with its label.
        missing_codes: SPSS's user-missing values, which are ordinary values that are declared to mean missing.
    """

    label: str = ""
    measure: Literal["", "nominal", "ordinal", "scale"] = ""
    value_labels: ValueLabels = ()
    missing_codes: tuple[str, ...] = ()


_NO_INFO = ColumnInfo()


def column_info_attrs(columns: Mapping[str, ColumnInfo]) -> dict[Any, Any]:
    """Return the `attrs` that carry this information in a DataFrame. Columns without any are left out."""
    stated = {name: asdict(info) for name, info in columns.items() if info != _NO_INFO}
    return {ATTRIBUTE: json.dumps(stated)} if stated else {}


def stated_columns(attrs: Mapping[Any, Any]) -> Mapping[str, ColumnInfo]:
    """Return the information that a DataFrame's `attrs` carry, by column. It is empty if they cannot be read."""
    text = attrs.get(ATTRIBUTE)
    return _parse_column_infos(text) if isinstance(text, str) else {}


@lru_cache(maxsize=16)
def _parse_column_infos(text: str) -> dict[str, ColumnInfo]:
    try:
        return {
            name: ColumnInfo(
                str(info["label"]),
                info["measure"],
                tuple((str(code), str(label)) for code, label in info["value_labels"]),
                tuple(map(str, info["missing_codes"])),
            )
            for name, info in json.loads(text).items()
        }
    except (ValueError, TypeError, KeyError, AttributeError):
        return {}


def variable_labels(frame: pd.DataFrame) -> tuple[tuple[str, str], ...]:
    """Return each column's name and label, for the columns whose label says more than the name."""
    stated = stated_columns(frame.attrs).items()
    return tuple(
        (name, info.label) for name, info in stated if info.label.casefold() not in ("", name.casefold())
    )


def with_variable_labels(table: pd.DataFrame, labels: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """Return a table that is indexed by column names, with their labels as its first column if any has one."""
    row_labels = pd.Series(dict(labels), dtype="str").reindex(table.index, fill_value="")
    return pd.concat([row_labels.rename("variable_label"), table], axis=1) if row_labels.any() else table


def stated_column_info(series: "pd.Series[Any]") -> ColumnInfo:
    """Return what the file stated about this column, or an empty `ColumnInfo` if it stated nothing."""
    return stated_columns(series.attrs).get(str(series.name), _NO_INFO)


def without_user_missing(series: "pd.Series[Any]", kept: Collection[str] = ()) -> "pd.Series[Any]":
    """Return the column with its user-missing values blank, except for those that are `kept` as special codes."""
    codes = [code for code in stated_column_info(series).missing_codes if code not in kept]
    if not codes:
        return series
    if holds_numbers(series):
        return series.mask(series.isin([parse_number(code) for code in codes]))
    return series.mask(series.isin(codes))


def codes_by_label(value_labels: ValueLabels, known: Sequence[str]) -> dict[str, str]:
    """Return the code of each label that stands for only one, and is neither a number nor a `known` value itself."""
    codes: dict[object, set[str]] = {}
    for code, label in value_labels:
        codes.setdefault(meaning(label), set()).add(code)
    taken = set(map(meaning, known))
    return {
        label: code
        for code, label in value_labels
        if len(codes[meaning(label)]) == 1 and meaning(label) not in taken and parse_number(label) is None
    }


def renamed_values(series: "pd.Series[Any]", names: Mapping[str, str]) -> "pd.Series[Any]":
    """Return the column as text, with each value that is a key of `names` replaced, ignoring case and spacing.

    If no value matches, the column is returned as it is.
    """
    codes, levels = factorize(series)
    places = match_levels(levels, list(names), missing=-1, unseen=-1)
    if (places < 0).all():
        return series
    new_names = list(names.values())
    texts = [level if place < 0 else new_names[place] for level, place in zip(levels, places, strict=False)]
    return pd.Series(np.array([*texts, None], dtype=object)[codes], series.index, "str", series.name)
