"""The period of each later row. Dates are counted by month, and only then put into longer periods."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from woe_core.errors import WoeError
from woe_core.stats.counts import Indices
from woe_core.values.columns import column_of, name_in
from woe_core.values.dates import (
    Period,
    as_dates,
    day_comes_first,
    first_year_of,
    has_date_type,
    look_like_dates,
    look_like_periods,
    tells_day_from_month,
)
from woe_core.values.parsing import MISSING_SPELLINGS, factorize, natural_order

ALL = "all"
NO_DATE = "(no date)"


_MONTH = re.compile(r"(\d{4})-(\d\d)")
_MOST_PERIODS = 360
_MOST_TO_LOOK_AT = 200


def check_period_count(names: Iterable[str]) -> None:
    if sum(name != NO_DATE for name in names) > _MOST_PERIODS:
        raise WoeError(
            f"There are more than {_MOST_PERIODS} months or periods. Choose a column of dates, or fewer rows."
        )


def month_name(month: int) -> str:
    """From a number such as 202401. The query gives 0 where it was asked for no date."""
    return f"{month // 100:04}-{month % 100:02}" if month else ALL


@dataclass(eq=False)
class PeriodReader:
    """Reads a table's parts one after another. What the first has settled holds for the rest.

    A column that holds no dates names the periods itself.
    """

    column: str
    day_first: bool | None = None
    first_year: int | None = None
    holds_dates: bool | None = None

    def read(self, frame: pd.DataFrame) -> tuple[Indices, list[str]]:
        """Each row's place among the periods, and their names."""
        series = column_of(frame, name_in(frame, self.column) or self.column)
        if types.is_datetime64_any_dtype(series):
            codes, days = pd.factorize(as_dates(series).to_numpy().astype("datetime64[D]"))
            names = list(pd.DatetimeIndex(days).strftime("%Y-%m"))
        else:
            codes, levels = factorize(series)
            names = self._names(levels, has_date_type(series.iloc[:1]))
        places, distinct = pd.factorize(pd.Index([*names, NO_DATE]))
        check_period_count(distinct)
        return places.take(codes), list(distinct)

    def _names(self, levels: list[str], is_typed: bool) -> list[str]:
        present = [level for level in levels if level.casefold() not in MISSING_SPELLINGS]
        if self.holds_dates is None and present:
            some = present[:_MOST_TO_LOOK_AT]
            self.holds_dates = is_typed or look_like_dates(some) or look_like_periods(some * 2)
            self.first_year = first_year_of(present)
        if not self.holds_dates:
            return [NO_DATE if level.casefold() in MISSING_SPELLINGS else level for level in levels]
        if self.day_first is None and any(map(tells_day_from_month, present)):
            self.day_first = day_comes_first(present, self.column)
        dates = as_dates(pd.Series(levels, name=self.column, dtype="str"), self.day_first, self.first_year)
        months = np.asarray(dates.year * 100 + dates.month, dtype=float)
        return [NO_DATE if np.isnan(own) else month_name(int(own)) for own in months]


def in_periods(names: Collection[str], period: Period) -> dict[str, str]:
    """For each month or label, in order, the name of the period that holds it."""

    def longer(name: str) -> str:
        if not (found := _MONTH.fullmatch(name)) or period == "month":
            return name
        return found[1] if period == "year" else f"{found[1]}Q{(int(found[2]) + 2) // 3}"

    ordered = sorted(names, key=lambda name: (name == NO_DATE, natural_order(name)))
    return {name: longer(name) for name in ordered}


def months_until(names: Collection[str], last: str) -> set[str]:
    """Those up to a day's month, or up to a period that is named as the table names it."""
    if last in names and not _MONTH.fullmatch(last):
        return {name for name in names if natural_order(name) <= natural_order(last)} - {NO_DATE}
    if not all(_MONTH.fullmatch(name) for name in set(names) - {NO_DATE}):
        raise WoeError(f"outcomes_until cannot be {last!r}: the table has no such period.")
    try:
        end = pd.Period(last).end_time.strftime("%Y-%m")
    except ValueError:
        raise WoeError(f"outcomes_until cannot be {last!r}. Give a month such as 2024-06.") from None
    return {name for name in names if name <= end} - {NO_DATE}
