"""Recognising dates, and cutting them into periods."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

from woe_core.data.values import MISSING_SPELLINGS, factorize
from woe_core.errors import WoeError, check_option
from woe_core.stats.counts import Indices
from woe_core.wording import listed

Period = Literal["month", "quarter", "year"]

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_TIME = r"(?:[T :]\d{1,2}:\d{2}(?::\d{2}(?:\.\d+)?)?(?: ?[ap]m)?(?: ?(?:Z|UTC|[+-]\d{2}:?\d{2}))?)?"
_DAY_OR_MONTH_FIRST = r"(\d{1,2})[-/.](\d{1,2})[-/.](?:\d{4}|\d{2})"
_SPELLINGS = (
    r"[12]\d{3}[-/.](?:0?[1-9]|1[0-2])[-/.]\d{1,2}",
    r"(?:19|20)\d{2}[-/](?:0[1-9]|1[0-2])",
    _DAY_OR_MONTH_FIRST,
    rf"(?:\d{{1,2}}[- ]?)?{_MONTH}[- ,]*(?:\d{{4}}|\d{{2}})",
    rf"{_MONTH} \d{{1,2}},? \d{{4}}",
)
_DATE = re.compile(f"(?:{'|'.join(_SPELLINGS)}){_TIME}", re.IGNORECASE)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ][\d:.]+)?")


def has_date_type(series: "pd.Series[Any]") -> bool:
    return types.infer_dtype(series) in ("datetime64", "datetime", "date", "period")


def look_like_dates(levels: Sequence[str]) -> bool:
    """Whether at least nine in ten of these distinct values are spelled as dates."""
    present = [level for level in levels if level.casefold() not in MISSING_SPELLINGS]
    others = 0
    for level in present:
        others += not _DATE.fullmatch(level)
        if others > 0.1 * len(present):
            return False
    return bool(present)


def day_comes_first(levels: Sequence[str], name: object) -> bool:
    """Settle 01/02/2024 by the column's other dates, or refuse."""
    pairs = [(int(hit[1]), int(hit[2])) for level in levels if (hit := re.match(_DAY_OR_MONTH_FIRST, level))]
    day_first = any(a > 12 for a, _ in pairs)
    month_first = any(b > 12 for _, b in pairs)
    if day_first == month_first and any(a != b for a, b in pairs):
        raise WoeError(
            f"In {name!r}, day and month could be either way round ({listed(levels, 3)}). "
            "Say whether the day comes first."
        )
    return day_first


def as_dates(series: "pd.Series[Any]", day_first: bool | None = None) -> pd.DatetimeIndex:
    """The column as dates in local wall time, NaT where missing."""
    if types.is_datetime64_any_dtype(series):
        return pd.DatetimeIndex(series).tz_localize(None)
    codes, levels = factorize(series)
    present = [level for level in levels if level.casefold() not in MISSING_SPELLINGS]
    if all(_ISO.fullmatch(level) for level in present):
        with suppress(ValueError):
            known = ["" if level.casefold() in MISSING_SPELLINGS else level for level in levels]
            return pd.to_datetime([*known, ""], format="ISO8601")[codes]
    day_first = day_comes_first(present, series.name) if day_first is None else day_first
    parsed = {level: _parse(level, day_first) for level in present}
    if stray := [level for level, date in parsed.items() if date is None]:
        raise WoeError(
            f"{series.name!r} should hold dates, but has {listed(stray)}. Write them as 2024-12-31."
        )
    return pd.DatetimeIndex([*(parsed.get(level) for level in levels), None])[codes]


def _parse(text: str, day_first: bool) -> pd.Timestamp | None:
    if not _DATE.fullmatch(text):
        return None
    try:
        if re.match(r"\d{4}", text):
            return pd.Timestamp(text).tz_localize(None)
        if re.fullmatch(r"[a-z]{3}-\d{2}", text, re.IGNORECASE):
            return pd.to_datetime(text, format="%b-%y")
        if (hit := re.match(_DAY_OR_MONTH_FIRST, text)) and int(hit[2 if day_first else 1]) > 12:
            # pandas would quietly read this one date the other way round.
            return None
        return pd.to_datetime(text, dayfirst=day_first, format="mixed").tz_localize(None)
    except ValueError:
        return None


def periods_of(series: "pd.Series[Any]", period: Period) -> tuple[Indices, list[str]]:
    """Each row's place among the periods in time order, or -1 without a date; and their names."""
    check_option("period", period, Period)
    codes, periods = pd.factorize(as_dates(series).to_period(period[0].upper()), sort=True)
    return np.asarray(codes), [str(name) for name in periods]
