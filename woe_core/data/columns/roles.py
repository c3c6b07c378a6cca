"""This module gives each column a role: a first guess, which the caller's word overrules.

A role says whether a column is a numeric, ordered or unordered predictor, or is set aside (ignored).
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Literal

import numpy as np
import pandas as pd

from woe_core.data.columns.identifiers import ID_NAME, Uniqueness, is_identifier
from woe_core.data.columns.special_codes import CodeGroup, SpecialCodes, special_codes
from woe_core.errors import WoeError
from woe_core.formulas.derived import derived_column_texts
from woe_core.values.column_info import stated_column_info
from woe_core.values.columns import as_name_list, column_places, get_column
from woe_core.values.dates import has_date_type, look_like_dates, look_like_periods
from woe_core.values.parsing import (
    as_numbers,
    checked_levels,
    factorize,
    holds_numbers,
    is_padded_code,
    is_special_missing,
    meaning,
    number_text,
    parse_number,
)

RoleKind = Literal["numeric", "ordered", "unordered", "ignored"]


class Cause(StrEnum):
    """A cause says why a column was set aside although the caller did not ask for that."""

    DATES = "dates"
    # Periods are values such as 202401 or 2024Q1, which could be codes after all.
    PERIODS = "periods"
    IDENTIFIER = "identifier"
    EMPTY = "empty"
    CONSTANT = "constant"
    NESTED = "nested"
    ROLE_UNFIT = "role unfit"


_REASONS = {
    Cause.DATES: "dates",
    Cause.PERIODS: "dates",
    Cause.IDENTIFIER: "an ID: nearly every row has its own value",
    Cause.EMPTY: "empty",
    Cause.CONSTANT: "constant",
    Cause.NESTED: "lists or records, not single values",
    Cause.ROLE_UNFIT: "its earlier role does not fit this table",
}
_ROW_NUMBER_NAME = re.compile(r"^unnamed|^row|index$", re.IGNORECASE)
_MOST_DAYS = 75_000


@dataclass(frozen=True)
class Role:
    """A role says whether a column is used, as which kind of predictor, and with which order and special codes.

    Unless `exact` is set, levels that differ only in case or spacing are one level. `reason` tells people why a
    column is ignored, and `cause` tells the code.
    """

    kind: RoleKind
    order: tuple[str, ...] = ()
    special: tuple[str, ...] = ()
    reason: str = ""
    exact: bool = False
    special_groups: tuple[CodeGroup, ...] = ()
    cause: Cause | None = None

    @property
    def special_codes(self) -> SpecialCodes:
        return SpecialCodes(self.special, self.special_groups)

    @property
    def is_only_guessed_unfit(self) -> bool:
        """Return whether the column was set aside on a mere guess, and so is used after all if asked for by name."""
        return self.cause in (Cause.IDENTIFIER, Cause.PERIODS)

    def with_special(self, stated: SpecialCodes) -> "Role":
        """Return a copy of this role with these special codes in place of its present ones."""
        return replace(self, special=stated.codes, special_groups=stated.groups)


def set_aside(cause: Cause) -> Role:
    """Return the role of a column that is ignored for this cause."""
    return Role("ignored", reason=_REASONS[cause], cause=cause)


def role_by_type(series: "pd.Series[Any]", special: Sequence[str] = ()) -> Role:
    """Return the role that a column's type and its file's metadata imply. The column is never set aside.

    Args:
        series: the column.
        special: its stated special codes. Words among them do not keep the column from being numeric.
    """
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        return Role("ordered", order=checked_levels(series.dtype.categories, "The categories"))
    info = stated_column_info(series)
    is_numeric = holds_numbers(series) or _is_numeric_but_for_codes(series, special)
    codes = tuple(
        dict.fromkeys((*info.missing_codes, *(_special_missing_codes(series) if is_numeric else ())))
    )
    if info.measure == "ordinal":
        return Role("ordered", special=codes)
    is_nominal = info.measure == "nominal" or (not info.measure and _is_all_labelled(series, codes))
    return Role("numeric" if is_numeric and not is_nominal else "unordered", special=codes)


def _is_all_labelled(series: "pd.Series[Any]", special: Sequence[str]) -> bool:
    """Return whether the column has value labels, and each of its values has one or is a special code."""
    labelled = dict(stated_column_info(series).value_labels)
    return bool(labelled) and set(factorize(series)[1]) <= {*labelled, *special}


def _special_missing_codes(series: "pd.Series[Any]") -> list[str]:
    """Return the column's special missing values of SAS or Stata, such as `.A`, sorted and in one spelling each."""
    codes = [] if holds_numbers(series) else filter(is_special_missing, factorize(series)[1])
    return list({code.casefold(): code for code in sorted(codes, reverse=True)}.values())[::-1]


def guess_role(series: "pd.Series[Any]", rows: float, uniqueness: Uniqueness | None = None) -> Role:
    """Guess a column's role, which applies unless the caller states another.

    Args:
        series: the column, or a preview of it if the rows are in DuckDB or Spark.
        rows: the number of observations, which frequency weights make larger than the column.
        uniqueness: the counts of the whole column's values, if `series` is a preview.
    """
    if has_date_type(series):
        return set_aside(Cause.DATES)
    if series.name in derived_column_texts(series.attrs):
        # Whoever derived it wants a predictor, even of days that are nearly all different.
        cause = _empty_or_constant_cause(series.nunique(), bool(series.isna().any()))
        return set_aside(cause) if cause else Role("numeric" if holds_numbers(series) else "unordered")
    try:
        role = role_by_type(series)
        if holds_numbers(series):
            cause = _cause_to_ignore_numbers(series, rows, uniqueness)
        else:
            cause = _cause_to_ignore_levels(series, 0 if role.kind == "numeric" else rows, uniqueness)
    except WoeError:
        cause = Cause.NESTED
    return set_aside(cause) if cause else role


def identifies_rows(series: "pd.Series[Any]") -> bool:
    """Return whether the column is named as an ID and has next to no repeats.

    A row number does not count, because it changes with the order of the rows.
    """
    name = str(series.name)
    is_named = ID_NAME.search(name) and not _ROW_NUMBER_NAME.search(name)
    return bool(is_named and guess_role(series, len(series)).cause is Cause.IDENTIFIER)


def _empty_or_constant_cause(distinct: int, any_missing: bool) -> Cause | None:
    """Return `EMPTY` or `CONSTANT` if the column has too few values to tell rows apart, or else None."""
    if distinct == 0:
        return Cause.EMPTY
    return Cause.CONSTANT if distinct == 1 and not any_missing else None


def _cause_to_ignore_numbers(
    series: "pd.Series[Any]", rows: float, uniqueness: Uniqueness | None
) -> Cause | None:
    """Return why a column of numbers should be set aside, or None if it is usable."""
    # A few rows can prove that a column varies and is neither an ID nor dates. All of it is read only if they do not.
    sample = as_numbers(series.iloc[:: max(1, len(series) // 200)])[0]
    sample = sample[~np.isnan(sample)]
    distinct = np.unique(sample)
    may_be_periods = look_like_periods([number_text(value) for value in distinct[:20]])
    if (
        len(distinct) > 1
        and not may_be_periods
        and (2 * len(distinct) < len(sample) or not _are_whole(distinct))
    ):
        return None
    values = as_numbers(series)[0]
    is_present = ~np.isnan(values)
    present = pd.unique(values[is_present])
    if len(present) > 1 and _are_whole(present):
        if (
            may_be_periods
            and len(present) < _MOST_DAYS
            and look_like_periods(list(map(number_text, present)))
        ):
            return Cause.PERIODS
        # Long serial numbers may differ only beyond a float's digits.
        distinct_count = series.nunique() if np.abs(present).max() >= 2**53 else len(present)
        series_uniqueness = Uniqueness(
            is_present.sum(), distinct_count, float(present.min()), float(present.max())
        )
        if is_identifier(str(series.name), uniqueness or series_uniqueness, rows):
            return Cause.IDENTIFIER
    return _empty_or_constant_cause(len(present), not is_present.all())


def _are_whole(numbers: np.ndarray) -> bool:
    return bool((np.isfinite(numbers) & (numbers == np.floor(numbers))).all())


def _cause_to_ignore_levels(
    series: "pd.Series[Any]", rows: float, uniqueness: Uniqueness | None
) -> Cause | None:
    """Return why a column that does not hold numbers should be set aside, or None if it is usable."""
    codes, levels = factorize(series)
    if look_like_dates(levels):
        return Cause.DATES
    if look_like_periods(levels):
        return Cause.PERIODS
    if is_identifier(str(series.name), uniqueness or Uniqueness((codes >= 0).sum(), len(levels)), rows):
        return Cause.IDENTIFIER
    return _empty_or_constant_cause(len(levels), bool((codes < 0).any()))


def assign_roles(
    frame: pd.DataFrame,
    candidates: Collection[str],
    rows: float,
    guesses: Mapping[str, Role],
    *,
    predictors: Iterable[str] | None,
    numeric: Iterable[str],
    categorical: Iterable[str],
    ordered: Mapping[str, Iterable[object]],
    special: Any,
    case_sensitive: Iterable[str],
) -> dict[str, Role]:
    """Return a role for each candidate column, or for each of `predictors` if they are given.

    Args:
        frame: the rows, or a preview of them if they are in DuckDB or Spark.
        candidates: all columns but the target and the weight.
        rows: the number of observations, which frequency weights make larger than the frame.
        guesses: the roles that were already guessed for a table in DuckDB or Spark.
        predictors, numeric, categorical, ordered, special, case_sensitive: as for `Dataset`.
    """
    stated = [(name, Role("numeric")) for name in as_name_list(numeric)]
    stated += [(name, Role("unordered")) for name in as_name_list(categorical)]
    stated += [
        (str(name), Role("ordered", order=checked_levels(order, f"The order of {name!r}")))
        for name, order in ordered.items()
    ]
    by_column = special if isinstance(special, Mapping) else {}
    codes_by_column = {
        str(name): special_codes(stated_codes, f"The special codes of {name!r}")
        for name, stated_codes in by_column.items()
    }
    shared_codes = special_codes(() if isinstance(special, Mapping) else special, "The special codes")
    exact = dict.fromkeys(as_name_list(case_sensitive))
    chosen = candidates if predictors is None else as_name_list(predictors)
    stated_roles = dict(stated)
    for name in [*stated_roles, *codes_by_column, *exact, *chosen]:
        if name not in candidates:
            get_column(frame, name)
            raise WoeError(f"{name!r} is the target or the weight, so it cannot be a predictor too.")
    if twice := [name for name, role in stated if role != stated_roles[name]]:
        raise WoeError(f"{twice[0]!r} is given two roles. Make it numeric, categorical or ordered.")
    roles = {}
    for name in chosen:
        if name in guesses and name not in column_places(frame):
            roles[name] = guesses[name]
            continue
        series = get_column(frame, name)
        role = stated_roles.get(name) or guesses.get(name) or guess_role(series, rows)
        if role.is_only_guessed_unfit and predictors is not None:
            role = role_by_type(series)
        column_codes = codes_by_column.get(name, shared_codes)
        has_words = any(parse_number(code) is None for code in column_codes.codes)
        if has_words and name not in stated_roles and _is_numeric_but_for_codes(series, column_codes.codes):
            role = role_by_type(series, column_codes.codes)
        if name not in codes_by_column and not (
            role.kind == "numeric" or (role.kind == "ignored" and holds_numbers(series))
        ):
            column_codes = SpecialCodes()
        from_file = role_by_type(series, column_codes.codes).special if name in stated_roles else role.special
        meanings = set(map(meaning, column_codes.codes))
        column_codes = replace(
            column_codes,
            codes=(*column_codes.codes, *(code for code in from_file if meaning(code) not in meanings)),
        )
        roles[name] = replace(role, exact=name in exact).with_special(column_codes)
    return roles


def _is_numeric_but_for_codes(series: "pd.Series[Any]", codes: Sequence[str]) -> bool:
    """Return whether only special missing values, or special codes that are words, keep a column from being numeric."""
    words = {meaning(code) for code in codes if parse_number(code) is None}

    def is_word(level: str) -> bool:
        return is_special_missing(level) or (bool(words) and meaning(level) in words)

    def fits(level: str) -> bool:
        return is_word(level) or (parse_number(level) is not None and not is_padded_code(level))

    if holds_numbers(series) or not all(map(fits, factorize(series.iloc[:50])[1])):
        return False
    levels = factorize(series)[1]
    allows_words = bool(words) or any(map(is_special_missing, levels))
    return allows_words and all(map(fits, levels)) and not all(map(is_word, levels))
