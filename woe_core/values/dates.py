"""This module recognises and parses dates, and groups them into months, quarters or years.

The `levels` that its functions take are a column's distinct values, as text.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

from woe_core.errors import WoeError, check_option
from woe_core.stats.counts import Indices
from woe_core.values.parsing import MISSING_SPELLINGS, factorize
from woe_core.wording import listed

Period = Literal["month", "quarter", "year"]

TIME_OF_DAY = r"[T :]\d{1,2}:\d{2}(?::\d{2}(?:\.\d+)?)?(?: ?[ap]m)?(?: ?(?:Z|UTC|[+-]\d{2}:?\d{2}))?"

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_DAY = r"(?:0?[1-9]|[12]\d|3[01])"
_TO_12 = r"(?:0?[1-9]|1[0-2])"
_YEAR = r"(?:19|20)\d\d"
_DAY_AND_MONTH = rf"(?:{_DAY}[-/.]{_TO_12}|{_TO_12}[-/.]{_DAY})"
_DAY_OR_MONTH_FIRST = r"(\d{1,2})[-/.](\d{1,2})[-/.]\d\d"
_BEFORE_THE_YEAR = (
    # 1.2.10 is a version, and 01.02.10 a date.
    rf"{_DAY_AND_MONTH}[-/]|(?=\d\d\.\d\d|.*\d{{4}}){_DAY_AND_MONTH}\."
    rf"|(?:{_DAY}[- ]?)?{_MONTH}[- ,]*"
)
_SPELLINGS = (
    rf"[12]\d{{3}}[-/.]{_TO_12}[-/.]{_DAY}",
    rf"{_YEAR}[-/](?:0[1-9]|1[0-2])",
    rf"(?:{_BEFORE_THE_YEAR})(?:[12]\d{{3}}|9999|\d\d)",
    rf"{_MONTH} {_DAY},? \d{{4}}",
)
_DATE = re.compile(f"(?:{'|'.join(_SPELLINGS)})(?:{TIME_OF_DAY})?", re.IGNORECASE)
_SHORT_YEAR = re.compile(rf"(?:{_BEFORE_THE_YEAR})(\d\d)(?:{TIME_OF_DAY})?", re.IGNORECASE)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ][\d:.]+)?")
_PERIODS = [
    re.compile(spelling, re.IGNORECASE)
    for spelling in (
        rf"(?P<year>{_YEAR})(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])?",
        rf"(?P<year>{_YEAR})[- ]?M(?P<month>{_TO_12})",
        rf"(?P<month>0[1-9]|1[0-2]|[1-9](?=/))[-/.](?P<year>{_YEAR})",
        rf"(?P<year>{_YEAR})[-/ ]?Q(?P<quarter>[1-4])",
        rf"Q(?P<quarter>[1-4])[-/ ]?(?P<year>{_YEAR})",
    )
]
# POSIX reads later two-digit years as 19xx, and nobody is surprised by that.
_LAST_DOUBTFUL_YEAR = 68


def has_date_type(series: "pd.Series[Any]") -> bool:
    """Return whether the column's values are stored as dates, timestamps or periods, rather than as text."""
    return types.infer_dtype(series) in ("datetime64", "datetime", "date", "period")


def _without_missing(levels: Iterable[str]) -> list[str]:
    return [level for level in levels if level.casefold() not in MISSING_SPELLINGS]


def look_like_dates(levels: Sequence[str]) -> bool:
    """Return whether at least nine in ten of these distinct values, missing ones aside, are spelled as dates."""
    present = _without_missing(levels)
    non_dates = 0
    for level in present:
        non_dates += not _DATE.fullmatch(level)
        if non_dates > 0.1 * len(present):
            return False
    return bool(present)


def look_like_periods(levels: Sequence[str]) -> bool:
    """Return whether there are several values, missing ones aside, all such as 20240131, 202401, 01.2024 or 2024Q1."""
    count = 0
    for level in (level for level in levels if level.casefold() not in MISSING_SPELLINGS):
        if not _period_start(level):
            return False
        count += 1
    return count > 1


def _period_start(text: str) -> date | None:
    """Return the first day of a period such as 202401 or 2024Q1, or None if the text spells no period."""
    parts = next((hit.groupdict() for spelling in _PERIODS if (hit := spelling.fullmatch(text))), None)
    if parts is None:
        return None
    month = 3 * int(parts["quarter"]) - 2 if "quarter" in parts else int(parts["month"])
    try:
        return date(int(parts["year"]), month, int(parts.get("day") or 1))
    except ValueError:
        return None


def tells_day_from_month(text: str) -> bool:
    """Return whether a date such as 01/02/2024 depends on which of day and month comes first."""
    match = re.match(r"(\d{1,2})[-/.](\d{1,2})[-/.]\d\d", text)
    return bool(match and int(match[1]) != int(match[2]))


class DateOrderError(WoeError):
    """This is raised when a column's dates do not show whether the day or the month comes first."""


def day_comes_first(levels: Sequence[str], name: object) -> bool:
    """Return whether the day comes first in a date such as 01/02/2024, judging by the column's other dates.

    Raise `DateOrderError`, which names the column `name`, if the order matters and the dates show neither or both.
    """
    pairs = [(int(hit[1]), int(hit[2])) for level in levels if (hit := re.match(_DAY_OR_MONTH_FIRST, level))]
    day_first = any(a > 12 for a, _ in pairs)
    month_first = any(b > 12 for _, b in pairs)
    if day_first == month_first and any(a != b for a, b in pairs):
        raise DateOrderError(
            f"In {name!r}, day and month could be either way round ({listed(levels, 3)}). "
            "Say whether the day comes first."
        )
    return day_first


def _two_digit_years(levels: Iterable[str]) -> list[int]:
    return sorted({int(hit[1]) for level in levels if (hit := _SHORT_YEAR.fullmatch(level))})


def infer_first_year(levels: Iterable[str]) -> int:
    """Return the first of the hundred years in which a column's two-digit years are taken to lie.

    That is 2000, unless some year would then be in the future. Otherwise it is chosen so that the years lie close
    together, and the earliest is not in the future.
    """
    years = _two_digit_years(levels)
    this_year = date.today().year
    if not years or 2000 + years[-1] <= this_year:
        return 2000
    first = years[int(np.diff([years[-1] - 100, *years]).argmax())]
    return first + (2000 if 2000 + first <= this_year else 1900)


def _full_year(short: int, first_year: int) -> int:
    return first_year + (short - first_year) % 100


def century_warning(levels: Sequence[str], name: object) -> str:
    """Return a warning if a two-digit year could well be in either century, and otherwise an empty string."""
    years = _two_digit_years(levels)
    if not any(date.today().year - 2000 < year <= _LAST_DOUBTFUL_YEAR for year in years):
        return ""
    first_year = infer_first_year(levels)
    last_year = max(_full_year(year, first_year) for year in years)
    return (
        f"{name!r} has years of two digits, which were read as {first_year} to {last_year}. "
        "If that is wrong, write them with four."
    )


def as_dates(
    series: "pd.Series[Any]", day_first: bool | None = None, first_year: int | None = None
) -> pd.DatetimeIndex:
    """Return the column as dates in local wall time, NaT where missing. Refuse a value that is not a date.

    Args:
        series: dates, or text that spells dates or periods.
        day_first: whether 01/02/2024 is in February. If None, it is found from the column.
        first_year: the first of the hundred years in which two-digit years lie. If None, it is found from the
            column.
    """
    if types.is_datetime64_any_dtype(series):
        return pd.DatetimeIndex(series).tz_localize(None)
    codes, levels = factorize(series)
    present = _without_missing(levels)
    if all(_ISO.fullmatch(level) for level in present):
        with suppress(ValueError):
            known = ["" if level.casefold() in MISSING_SPELLINGS else level for level in levels]
            return pd.to_datetime([*known, ""], format="ISO8601")[codes]
    day_first = day_comes_first(present, series.name) if day_first is None else day_first
    first_year = first_year or infer_first_year(present)
    parsed = {level: _parse_date(level, day_first, first_year) for level in present}
    if stray := [level for level, day in parsed.items() if day is None]:
        raise WoeError(
            f"{series.name!r} should hold dates, but has {listed(stray)}. Write them as 2024-12-31."
        )
    return pd.DatetimeIndex([*(parsed.get(level) for level in levels), None])[codes]


def _parse_date(text: str, day_first: bool, first_year: int) -> pd.Timestamp | None:
    """Return the date, or the first day of the period, that the text spells, or None if it spells neither."""
    if not _DATE.fullmatch(text):
        start = _period_start(text)
        return pd.Timestamp(start) if start else None
    if short := _SHORT_YEAR.fullmatch(text):
        text = f"{text[: short.start(1)]}{_full_year(int(short[1]), first_year)}{text[short.end(1) :]}"
    try:
        if re.match(r"\d{4}", text):
            return pd.Timestamp(text).tz_localize(None).as_unit("us")
        if (hit := re.match(_DAY_OR_MONTH_FIRST, text)) and int(hit[2 if day_first else 1]) > 12:
            # pandas would quietly read this one date the other way round.
            return None
        return pd.to_datetime(text, dayfirst=day_first, format="mixed").tz_localize(None).as_unit("us")
    except (ValueError, OverflowError):
        return None


def assign_periods(series: "pd.Series[Any]", period: Period) -> tuple[Indices, list[str]]:
    """Return each row's position among the periods in time order, or -1 without a date; and the periods' names."""
    check_option("period", period, Period)
    codes, periods = pd.factorize(as_dates(series).to_period(period[0].upper()), sort=True)
    return np.asarray(codes), [str(name) for name in periods]
