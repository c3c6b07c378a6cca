"""What each column is for: a first guess, and the caller's word over it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Literal

import numpy as np
import pandas as pd

from woe_core.data.dates import has_date_type, look_like_dates
from woe_core.data.special_codes import CodeGroup, SpecialCodes, special_codes
from woe_core.data.values import (
    as_numbers,
    column_of,
    factorize,
    holds_numbers,
    is_padded_code,
    levels_of,
    number_in,
    number_text,
)
from woe_core.errors import WoeError

RoleKind = Literal["numeric", "ordered", "unordered", "ignored"]


class Cause(StrEnum):
    """Why a column was set aside without being asked."""

    DATES = "dates"
    IDENTIFIER = "identifier"
    EMPTY = "empty"
    CONSTANT = "constant"
    NESTED = "nested"
    ROLE_UNFIT = "role unfit"


_REASONS = {
    Cause.DATES: "dates",
    Cause.IDENTIFIER: "an ID: nearly every row has its own value",
    Cause.EMPTY: "empty",
    Cause.CONSTANT: "constant",
    Cause.NESTED: "lists or records, not single values",
    Cause.ROLE_UNFIT: "its earlier role does not fit this table",
}
_ID_NAME = re.compile(r"(?i:(?:^|[\W_])(?:id|key|no|nr|number|index|ref)$|^id[\W_]|^unnamed)|[a-z]I[dD]$")
_ROW_NUMBER_NAME = re.compile(r"^unnamed|^row|index$", re.IGNORECASE)
_SENTINEL = re.compile(r"-?9+[5-9]|-[1-9]|-9{2,}\.9+")
_FEWEST_ROWS_FOR_AN_ID = 20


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

    def with_special(self, stated: SpecialCodes) -> "Role":
        """With these special codes in place of its own."""
        return replace(self, special=stated.codes, special_groups=stated.groups)


def set_aside(cause: Cause) -> Role:
    return Role("ignored", reason=_REASONS[cause], cause=cause)


def role_by_type(series: "pd.Series[Any]", special: Sequence[str] = ()) -> Role:
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        return Role("ordered", order=levels_of(series.dtype.categories, "The categories"))
    return Role("numeric" if holds_numbers(series) or _numbers_but_for(series, special) else "unordered")


def guess_role(series: "pd.Series[Any]", rows: float) -> Role:
    """`rows` is the number of observations, which frequency weights make larger than the column."""
    role = role_by_type(series)
    cause = _numbers_unusable(series, rows) if role.kind == "numeric" else _levels_unusable(series, rows)
    return set_aside(cause) if cause else role


def identifies_rows(series: "pd.Series[Any]") -> bool:
    """Whether it is named as an ID and has no repeats. A count of the rows is none: it changes with their order."""
    name = str(series.name)
    is_named = _ID_NAME.search(name) and not _ROW_NUMBER_NAME.search(name)
    return bool(is_named and guess_role(series, len(series)).cause is Cause.IDENTIFIER)


def _too_few_values(distinct: int, any_missing: bool) -> Cause | None:
    if distinct == 0:
        return Cause.EMPTY
    return Cause.CONSTANT if distinct == 1 and not any_missing else None


def _numbers_unusable(series: "pd.Series[Any]", rows: float) -> Cause | None:
    # The first rows can prove a column varied and not an ID; only if they do not is all of it read.
    head = as_numbers(series.iloc[:200])[0]
    head = head[~np.isnan(head)]
    distinct = len(np.unique(head))
    if distinct > 1 and (distinct < len(head) or (head != np.floor(head)).any()):
        return None
    values = as_numbers(series)[0]
    present = pd.unique(values[~np.isnan(values)])
    if len(present) == len(values) == rows >= _FEWEST_ROWS_FOR_AN_ID and (present == np.floor(present)).all():
        consecutive = np.ptp(present) == len(present) - 1
        return Cause.IDENTIFIER if consecutive or _ID_NAME.search(str(series.name)) else None
    return _too_few_values(len(present), bool(np.isnan(values).any()))


def _levels_unusable(series: "pd.Series[Any]", rows: float) -> Cause | None:
    if has_date_type(series):
        return Cause.DATES
    try:
        codes, levels = factorize(series)
    except WoeError:
        return Cause.NESTED
    if look_like_dates(levels):
        return Cause.DATES
    if rows >= _FEWEST_ROWS_FOR_AN_ID and len(levels) >= 0.9 * rows:
        return Cause.IDENTIFIER
    return _too_few_values(len(levels), bool((codes < 0).any()))


def names_in(names: Iterable[object] | None) -> list[str]:
    if names is None:
        return []
    return (
        [str(name) for name in names]
        if isinstance(names, Iterable) and not isinstance(names, str)
        else [str(names)]
    )


def assign_roles(
    frame: pd.DataFrame,
    candidates: list[str],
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
    exact = names_in(case_sensitive)
    chosen = candidates if predictors is None else names_in(predictors)
    for name in [*dict(stated), *codes, *exact, *chosen]:
        if name not in candidates:
            column_of(frame, name)
            raise WoeError(f"{name!r} is the target or the weight, so it cannot be a predictor too.")
        if len({role for other, role in stated if other == name}) > 1:
            raise WoeError(f"{name!r} is given two roles. Make it numeric, categorical or ordered.")
    roles = {}
    for name in chosen:
        if name in guesses and name not in frame.columns:
            roles[name] = guesses[name]
            continue
        series = column_of(frame, name)
        role = dict(stated).get(name) or guesses.get(name) or guess_role(series, rows)
        if role.cause is Cause.IDENTIFIER and predictors is not None:
            role = role_by_type(series)
        own = codes.get(name, for_numbers)
        if own.codes and name not in dict(stated) and _numbers_but_for(series, own.codes):
            role = Role("numeric")
        if name not in codes and not (
            role.kind == "numeric" or (role.kind == "ignored" and holds_numbers(series))
        ):
            own = SpecialCodes()
        roles[name] = replace(role, exact=name in exact).with_special(own)
    return roles


def _numbers_but_for(series: "pd.Series[Any]", codes: Sequence[str]) -> bool:
    """Whether only special codes that are words keep a column from being numeric."""
    if holds_numbers(series) or all(number_in(code) is not None for code in codes):
        return False
    levels = [level for level in factorize(series)[1] if level not in codes]
    return bool(levels) and all(
        number_in(level) is not None and not is_padded_code(level) for level in levels
    )


def likely_special_codes(series: "pd.Series[Any]") -> list[str]:
    """Values such as -9 or 999 that recur and stand apart from the rest of a numeric column."""
    values = as_numbers(series)[0]
    distinct, repeats = np.unique(values[np.isfinite(values)], return_counts=True)
    ends = {*range(min(4, len(distinct))), *range(max(0, len(distinct) - 4), len(distinct))}
    suspects = [
        end for end in sorted(ends) if repeats[end] > 1 and _SENTINEL.fullmatch(number_text(distinct[end]))
    ]
    rest = np.delete(distinct, suspects)
    if len(rest) < 2:
        return []
    low = rest[0]
    high = rest[-1]
    gap = max((high - low) / 2, 3 * np.diff(rest).min())

    def stands_apart(value: float) -> bool:
        return bool(value < 0 <= low or value < low - gap or value > high + gap)

    return [number_text(distinct[place]) for place in suspects if stands_apart(distinct[place])]
