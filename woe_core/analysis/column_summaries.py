"""The summaries of a table's columns that the Upload page shows. Each is cached."""

from datetime import date

import pandas as pd

from woe_core.analysis.caching import cached
from woe_core.analysis.project_data import ProjectData
from woe_core.project import reads
from woe_core.values.dates import Period, as_dates

_ROWS_FOR_EXAMPLES = 200
_MOST_EXAMPLES = 5


@cached(reads.COLUMN)
def distinct_count(rows: ProjectData, column: str) -> int:
    """Return how many different values a column has."""
    return rows.frame[column].nunique()


@cached(reads.COLUMN)
def missing_share_and_examples(rows: ProjectData, column: str) -> tuple[float, str]:
    """Return a column's share of missing values, and its first few values as one text."""
    if column not in rows.frame:
        return 0.0, ""
    series = rows.frame[column]
    first_values = series.dropna().head(_ROWS_FOR_EXAMPLES)
    texts = dict.fromkeys(
        f"{value:.6g}" if isinstance(value, float) else str(value) for value in first_values
    )
    return float(series.isna().mean()), ", ".join(list(texts)[:_MOST_EXAMPLES])


@cached(reads.COLUMN)
def first_and_last_date(rows: ProjectData, column: str) -> tuple[date, date]:
    """Return the earliest and the latest date in a column."""
    dates = as_dates(rows.frame[column]).dropna()
    return dates.min().date(), dates.max().date()


@cached(reads.ACCEPTS)
def column_levels(rows: ProjectData, column: str) -> tuple[str, ...]:
    """Return a column's levels among the rows that are not excluded, in their natural order."""
    return rows.whole.counted.levels(column)


@cached(reads.ACCEPTS)
def volume_by_period(rows: ProjectData, column: str, period: Period) -> pd.DataFrame:
    """Return the rows and the event rate of each month, quarter or year of a column of dates."""
    return rows.whole.by_period(column, period=period)


@cached(reads.ACCEPTS)
def spelling_notes(rows: ProjectData) -> dict[str, str]:
    """Return a sentence for each column in which several spellings were taken as one level."""
    return rows.whole.spelling_notes()
