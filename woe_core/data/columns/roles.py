"""What each column is for: a first guess, and the caller's word over it."""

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
from woe_core.formulas.derived import worked_out
from woe_core.values.column_info import info_of
from woe_core.values.columns import column_of, column_places, names_in
from woe_core.values.dates import has_date_type, look_like_dates, look_like_periods
from woe_core.values.parsing import (
    as_numbers,
    factorize,
    holds_numbers,
    is_padded_code,
    is_special_missing,
    levels_of,
    meaning,
    number_in,
    number_text,
)

RoleKind = Literal["numeric", "ordered", "unordered", "ignored"]


class Cause(StrEnum):
    """Why a column was set aside without being asked."""

    DATES = "dates"
    # Such as 202401 or 2024Q1, which could be codes after all.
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
    """Unless `exact`, levels that differ only in case or spacing are one level.

    `reason` tells people why a column is ignored, and `cause` tells the code.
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
        """Whether the column is used after all if it is asked for by name."""
        return self.cause in (Cause.IDENTIFIER, Cause.PERIODS)

    def with_special(self, stated: SpecialCodes) -> "Role":
        """With these special codes in place of its own."""
        return replace(self, special=stated.codes, special_groups=stated.groups)


def set_aside(cause: Cause) -> Role:
    return Role("ignored", reason=_REASONS[cause], cause=cause)


def role_by_type(series: "pd.Series[Any]", special: Sequence[str] = ()) -> Role:
    """By the column's type, and by what its file states."""
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        return Role("ordered", order=levels_of(series.dtype.categories, "The categories"))
    info = info_of(series)
    is_numeric = holds_numbers(series) or _numbers_but_for(series, special)
    codes = tuple(dict.fromkeys((*info.missing_codes, *(_special_missing_in(series) if is_numeric else ()))))
    if info.measure == "ordinal":
        return Role("ordered", special=codes)
    is_nominal = info.measure == "nominal" or (not info.measure and _is_all_labelled(series, codes))
    return Role("numeric" if is_numeric and not is_nominal else "unordered", special=codes)


def _is_all_labelled(series: "pd.Series[Any]", special: Sequence[str]) -> bool:
    labelled = dict(info_of(series).value_labels)
    return bool(labelled) and set(factorize(series)[1]) <= {*labelled, *special}


def _special_missing_in(series: "pd.Series[Any]") -> list[str]:
    found = [] if holds_numbers(series) else filter(is_special_missing, factorize(series)[1])
    return list({code.casefold(): code for code in sorted(found, reverse=True)}.values())[::-1]


def guess_role(series: "pd.Series[Any]", rows: float, uniqueness: Uniqueness | None = None) -> Role:
    """A column's role, unless the caller states another.

    Args:
        series: the column, or an engine's preview of it.
        rows: the number of observations, which frequency weights make larger than the column.
        uniqueness: of the whole column, if this is a preview.
    """
    if has_date_type(series):
        return set_aside(Cause.DATES)
    if series.name in worked_out(series.attrs):
        # Whoever derived it wants a predictor, even of days that are nearly all different.
        cause = _too_few_values(series.nunique(), bool(series.isna().any()))
        return set_aside(cause) if cause else Role("numeric" if holds_numbers(series) else "unordered")
    try:
        role = role_by_type(series)
        if holds_numbers(series):
            cause = _numbers_unusable(series, rows, uniqueness)
        else:
            cause = _levels_unusable(series, 0 if role.kind == "numeric" else rows, uniqueness)
    except WoeError:
        cause = Cause.NESTED
    return set_aside(cause) if cause else role


def identifies_rows(series: "pd.Series[Any]") -> bool:
    """Whether it is named as an ID and has no repeats. A count of the rows is none: it changes with their order."""
    name = str(series.name)
    is_named = ID_NAME.search(name) and not _ROW_NUMBER_NAME.search(name)
    return bool(is_named and guess_role(series, len(series)).cause is Cause.IDENTIFIER)


def _too_few_values(distinct: int, any_missing: bool) -> Cause | None:
    if distinct == 0:
        return Cause.EMPTY
    return Cause.CONSTANT if distinct == 1 and not any_missing else None


def _numbers_unusable(series: "pd.Series[Any]", rows: float, uniqueness: Uniqueness | None) -> Cause | None:
    # A few rows can prove a column varied, and neither an ID nor dates; only if they do not is all of it read.
    head = as_numbers(series.iloc[:: max(1, len(series) // 200)])[0]
    head = head[~np.isnan(head)]
    distinct = np.unique(head)
    may_be_periods = look_like_periods([number_text(value) for value in distinct[:20]])
    if (
        len(distinct) > 1
        and not may_be_periods
        and (2 * len(distinct) < len(head) or not _are_whole(distinct))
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
        exact = series.nunique() if np.abs(present).max() >= 2**53 else len(present)
        own = Uniqueness(is_present.sum(), exact, float(present.min()), float(present.max()))
        if is_identifier(str(series.name), uniqueness or own, rows):
            return Cause.IDENTIFIER
    return _too_few_values(len(present), not is_present.all())


def _are_whole(numbers: np.ndarray) -> bool:
    return bool((np.isfinite(numbers) & (numbers == np.floor(numbers))).all())


def _levels_unusable(series: "pd.Series[Any]", rows: float, uniqueness: Uniqueness | None) -> Cause | None:
    codes, levels = factorize(series)
    if look_like_dates(levels):
        return Cause.DATES
    if look_like_periods(levels):
        return Cause.PERIODS
    if is_identifier(str(series.name), uniqueness or Uniqueness((codes >= 0).sum(), len(levels)), rows):
        return Cause.IDENTIFIER
    return _too_few_values(len(levels), bool((codes < 0).any()))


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
    """A role for each candidate, or for each of `predictors` if they are given. `guesses` are an engine's own."""
    stated = [(name, Role("numeric")) for name in names_in(numeric)]
    stated += [(name, Role("unordered")) for name in names_in(categorical)]
    stated += [
        (str(name), Role("ordered", order=levels_of(order, f"The order of {name!r}")))
        for name, order in ordered.items()
    ]
    by_column = special if isinstance(special, Mapping) else {}
    codes = {
        str(name): special_codes(own, f"The special codes of {name!r}") for name, own in by_column.items()
    }
    for_numbers = special_codes(() if isinstance(special, Mapping) else special, "The special codes")
    exact = dict.fromkeys(names_in(case_sensitive))
    chosen = candidates if predictors is None else names_in(predictors)
    stated_roles = dict(stated)
    for name in [*stated_roles, *codes, *exact, *chosen]:
        if name not in candidates:
            column_of(frame, name)
            raise WoeError(f"{name!r} is the target or the weight, so it cannot be a predictor too.")
    if twice := [name for name, role in stated if role != stated_roles[name]]:
        raise WoeError(f"{twice[0]!r} is given two roles. Make it numeric, categorical or ordered.")
    roles = {}
    for name in chosen:
        if name in guesses and name not in column_places(frame):
            roles[name] = guesses[name]
            continue
        series = column_of(frame, name)
        role = stated_roles.get(name) or guesses.get(name) or guess_role(series, rows)
        if role.is_only_guessed_unfit and predictors is not None:
            role = role_by_type(series)
        own = codes.get(name, for_numbers)
        has_words = any(number_in(code) is None for code in own.codes)
        if has_words and name not in stated_roles and _numbers_but_for(series, own.codes):
            role = role_by_type(series, own.codes)
        if name not in codes and not (
            role.kind == "numeric" or (role.kind == "ignored" and holds_numbers(series))
        ):
            own = SpecialCodes()
        from_file = role_by_type(series, own.codes).special if name in stated_roles else role.special
        meanings = set(map(meaning, own.codes))
        own = replace(own, codes=(*own.codes, *(code for code in from_file if meaning(code) not in meanings)))
        roles[name] = replace(role, exact=name in exact).with_special(own)
    return roles


def _numbers_but_for(series: "pd.Series[Any]", codes: Sequence[str]) -> bool:
    """Whether only special missing values, or special codes that are words, keep a column from being numeric."""
    words = {meaning(code) for code in codes if number_in(code) is None}

    def is_word(level: str) -> bool:
        return is_special_missing(level) or (bool(words) and meaning(level) in words)

    def fits(level: str) -> bool:
        return is_word(level) or (number_in(level) is not None and not is_padded_code(level))

    if holds_numbers(series) or not all(map(fits, factorize(series.iloc[:50])[1])):
        return False
    levels = factorize(series)[1]
    has_cause = bool(words) or any(map(is_special_missing, levels))
    return has_cause and all(map(fits, levels)) and not all(map(is_word, levels))
