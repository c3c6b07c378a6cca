"""This module finds the period of each monitored row. Dates are counted by month, and grouped further only later."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from woe_core.errors import WoeError
from woe_core.stats.counts import Indices
from woe_core.values.columns import find_column_name, get_column
from woe_core.values.dates import (
    Period,
    as_dates,
    day_comes_first,
    has_date_type,
    infer_first_year,
    look_like_dates,
    look_like_periods,
    tells_day_from_month,
)
from woe_core.values.parsing import MISSING_SPELLINGS, factorize, natural_order

ALL = "all"
NO_DATE = "(no date)"


_MONTH = re.compile(r"(\d{4})-(\d\d)")
_MOST_PERIODS = 360
_MOST_VALUES_TO_INSPECT = 200


def check_period_count(names: Iterable[str]) -> None:
    """Raise a `WoeError` if there are too many periods. The one for rows without a date does not count."""
    if sum(name != NO_DATE for name in names) > _MOST_PERIODS:
        raise WoeError(
            f"There are more than {_MOST_PERIODS} months or periods. Choose a column of dates, or fewer rows."
        )


def month_name(month: int) -> str:
    """Return a name such as "2024-01" for a number such as 202401.

    The counting query gives 0 if it was asked for no date. That is named "all".
    """
    return f"{month // 100:04}-{month % 100:02}" if month else ALL


@dataclass(eq=False)
class PeriodReader:
    """A period reader finds each row's month in the chunks of a table, which it reads one after another.

    What an earlier chunk has settled about the column holds for the rest. If the column holds no dates, its values
    are themselves the names of the periods.

    Attributes:
        column: the name of the column.
        day_first: whether the day is written before the month, or None until that is known.
        first_year: settles the century of two-digit years.
        holds_dates: whether the column holds dates, or None until a value has been seen.
    """

    column: str
    day_first: bool | None = None
    first_year: int | None = None
    holds_dates: bool | None = None

    def read(self, frame: pd.DataFrame) -> tuple[Indices, list[str]]:
        """Return each row's period number, and the periods' names. These always include that for rows with no date."""
        series = get_column(frame, find_column_name(frame, self.column) or self.column)
        if types.is_datetime64_any_dtype(series):
            codes, days = pd.factorize(as_dates(series).to_numpy().astype("datetime64[D]"))
            names = list(pd.DatetimeIndex(days).strftime("%Y-%m"))
        else:
            codes, levels = factorize(series)
            names = self._period_names(levels, has_date_type(series.iloc[:1]))
        places, distinct = pd.factorize(pd.Index([*names, NO_DATE]))
        check_period_count(distinct)
        return places.take(codes), list(distinct)

    def _period_names(self, levels: list[str], is_typed: bool) -> list[str]:
        """Return the period's name for each distinct value. `is_typed` says that the column has a date type."""
        present = [level for level in levels if level.casefold() not in MISSING_SPELLINGS]
        if self.holds_dates is None and present:
            inspected = present[:_MOST_VALUES_TO_INSPECT]
            self.holds_dates = is_typed or look_like_dates(inspected) or look_like_periods(inspected * 2)
            self.first_year = infer_first_year(present)
        if not self.holds_dates:
            return [NO_DATE if level.casefold() in MISSING_SPELLINGS else level for level in levels]
        if self.day_first is None and any(map(tells_day_from_month, present)):
            self.day_first = day_comes_first(present, self.column)
        dates = as_dates(pd.Series(levels, name=self.column, dtype="str"), self.day_first, self.first_year)
        months = np.asarray(dates.year * 100 + dates.month, dtype=float)
        return [NO_DATE if np.isnan(month) else month_name(int(month)) for month in months]


def group_into_periods(names: Collection[str], period: Period) -> dict[str, str]:
    """Map each month or label to the name of the month, quarter or year that holds it. A label stays as it is.

    The keys are in their natural order, with that for rows without a date last.
    """

    def period_name(name: str) -> str:
        if not (match := _MONTH.fullmatch(name)) or period == "month":
            return name
        return match[1] if period == "year" else f"{match[1]}Q{(int(match[2]) + 2) // 3}"

    ordered = sorted(names, key=lambda name: (name == NO_DATE, natural_order(name)))
    return {name: period_name(name) for name in ordered}


def months_until(names: Collection[str], last: str) -> set[str]:
    """Return those of the names that are no later than `last`, leaving out that for rows without a date.

    Args:
        names: months such as "2024-06", or the table's labels for its periods.
        last: one of those labels; or a day, month, quarter or year, which stands for the month in which it ends.
    """
    if last in names and not _MONTH.fullmatch(last):
        return {name for name in names if natural_order(name) <= natural_order(last)} - {NO_DATE}
    if not all(_MONTH.fullmatch(name) for name in set(names) - {NO_DATE}):
        raise WoeError(f"outcomes_until cannot be {last!r}: the table has no such period.")
    try:
        end = pd.Period(last).end_time.strftime("%Y-%m")
    except ValueError:
        raise WoeError(f"outcomes_until cannot be {last!r}. Give a month such as 2024-06.") from None
    return {name for name in names if name <= end} - {NO_DATE}
