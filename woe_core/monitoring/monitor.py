"""This module holds `monitor`, which watches a finished scorecard on rows from after its development.

It works in two steps: the rows are counted by month into a tally, and the tally is then judged against thresholds.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from woe_core.drift.layout import Layout, Outcome, Part
from woe_core.drift.lights import Thresholds
from woe_core.drift.periods import group_into_periods, months_until
from woe_core.drift.result import Monitoring
from woe_core.drift.tally import ROWS, Tally, is_counts_table
from woe_core.errors import WoeError, check_option, warn
from woe_core.export.monitoring_layout import project_layout
from woe_core.files.options import ReadLog
from woe_core.models.points_table import PointsTable
from woe_core.models.scorecard import Scorecard
from woe_core.monitoring.sources import LaterRows
from woe_core.outcome_words import words_in_force
from woe_core.progress import Progress
from woe_core.project.project import Project
from woe_core.public import public
from woe_core.values.columns import find_column_name
from woe_core.values.dates import DateOrderError, Period
from woe_core.wording import counted, listed


@public
def monitor(
    card: Scorecard | Project,
    rows: Any,
    *,
    date: str | None = None,
    period: Period = "month",
    outcomes_until: str | None = None,
    weight: str | None = None,
    thresholds: Mapping[str, tuple[float, float]] | None = None,
    progress: Progress | None = None,
) -> Monitoring:
    """Watch a card on later rows: what has shifted, and where outcomes are known, how it ranks and forecasts.

    The training rows are not needed. A project's card is compared with its holdout's Gini, and a bare card with that of
    its training rows, which is too high.

    Args:
        card: a `Scorecard`, or a `Project` with one.
        rows: a DataFrame of pandas or Spark; a path, folder or glob, which is streamed; or the result of the counting
            query. The target may be absent, or blank where it is not known yet.
        date: a column of dates, or of the periods' names. By default the project's, if the rows have it.
        period: dates are grouped by "month", "quarter" or "year".
        outcomes_until: the last month whose outcomes are final, such as "2024-06". Later ones count as unknown.
            By default the project's. With "", every outcome that is not blank is final.
        weight: a column of frequencies. By default the project's, if the rows have it.
        thresholds: for amber and red, such as `{"psi": (0.1, 0.25)}`; also "gini_drop", "calibration", "missing",
            "unseen" and "alpha". By default the project's.
        progress: called with the rows done so far, twice, since their number is not known ahead.

    Returns:
        A result with `summary` (a row for each period), `predictors`, `bins`, `grades`, `lights` and `status`.

    Example:
        >>> project = woe.read_project("loans.woe.json")
        >>> list(woe.monitor(project, "later.csv", date="application_date", period="year").summary.index)
        ['2023', '2024']
    """
    if not isinstance(card, Scorecard | Project):
        raise WoeError(
            f"monitor takes a Scorecard or a Project, not {type(card).__name__}. Use Scorecard(model)."
        )
    limits = (card.use.thresholds if isinstance(card, Project) else Thresholds()).changed(
        {} if thresholds is None else thresholds
    )
    check_option("period", period, Period)
    tally, notes = count_later_rows(
        card, rows if isinstance(rows, LaterRows) else LaterRows(rows), date, weight, progress
    )
    if outcomes_until is None and isinstance(card, Project):
        outcomes_until, remarks = projects_final_month(card, tally)
        notes += remarks
    result = judge_tally(tally, notes, period, outcomes_until or None, limits)
    if isinstance(card, Project):
        result = replace(result, words=card.words)
    warn(result.notes)
    return result


def projects_final_month(project: Project, tally: Tally) -> tuple[str | None, list[str]]:
    """Return the last month with final outcomes that the project remembers, and a note on what that does here.

    Args:
        project: the project.
        tally: the later rows' counts. If they have no such month or period, None is returned.
    """
    if (until := project.use.outcomes_until) is None:
        return None, []
    try:
        final = months_until(tally.periods, until)
    except WoeError:
        return None, [
            f"The project says that outcomes are final until {until}, but these rows have no such period. Every "
            "outcome that is not blank is taken as final."
        ]
    is_any_later = bool(set(tally.periods) - final)
    return until, [f"Outcomes after {until} count as unknown, as the project says."] if is_any_later else []


def count_later_rows(
    card: Scorecard | PointsTable | Project,
    rows: LaterRows,
    date: str | None,
    weight: str | None,
    progress: Progress | None = None,
) -> tuple[Tally, list[str]]:
    """Count the rows by month. Return the tally, and notes for the user on what was lacking or assumed.

    Args:
        card: a scorecard, a bare table of points, or a project with a scorecard.
        rows: the rows to monitor, or the result of the counting query.
        date: the column of dates or periods. None takes the project's, if the rows have it. "" asks for a single
            period.
        weight: the column of frequencies. None takes the project's, if the rows have it and it holds frequencies.
        progress: called with the number of rows counted so far, as both of its arguments.
    """
    layout = project_layout(card) if isinstance(card, Project) else Layout(card)
    head = rows.head()
    notes = list(_missing_development_notes(layout))
    if isinstance(card, Project):
        date = card.rows.date_column if date is None and _has_column(head, card.rows.date_column) else date
        if weight is None and _has_column(head, card.rows.weight) and card.rows.weight_kind == "frequency":
            weight = card.rows.weight
        elif weight is None and _has_column(head, card.rows.weight):
            notes.append(f"Each row counts once: the sampling weight {card.rows.weight!r} is not applied.")
        if card.rows.exclusions and not is_counts_table(head.columns):
            notes.append("Every row is counted: the project's exclusions are not applied.")
    dates, weights = None if date in (None, "") else str(date), weight and str(weight)
    try:
        tally = rows.counted(layout, head, dates, weights, read_log := ReadLog(), progress)
    except DateOrderError:
        day_first = card.rows.source.day_first if isinstance(card, Project) and card.rows.source else None
        if day_first is None:
            raise
        rows = replace(rows, options=replace(rows.options, day_first=day_first))
        tally = rows.counted(layout, head, dates, weights, read_log := ReadLog(), progress)
        notes.append(
            f"Dates were read with the {'day' if day_first else 'month'} first, as in the project's table."
        )
    return tally, [*notes, *read_log.doubts]


def _has_column(head: pd.DataFrame, column: str | None) -> bool:
    return bool(column and find_column_name(head, column))


def _missing_development_notes(layout: Layout) -> Iterator[str]:
    """Yield a note for each comparison that cannot be made, because the card holds too little of its development."""
    remedy = "Save the project again, with its table, to have that."
    if layout.development is None:
        yield f"This card holds no scores and no Gini of its development, so those are not compared. {remedy}"
    if curves := [term.name for term in layout.terms if term.rows is None]:
        yield f"This card does not hold how {listed(curves)} was spread at development, so that has no PSI. {remedy}"


def judge_tally(
    tally: Tally, notes: list[str], period: Period, outcomes_until: str | None, limits: Thresholds
) -> Monitoring:
    """Group the monthly counts into periods, and return the result that judges them. `tally` itself is not changed.

    Args:
        tally: the counts by month. Months without rows are left out.
        notes: the notes for the user so far.
        period: whether to group by month, quarter or year.
        outcomes_until: the last month whose outcomes are final. Later outcomes count as unknown. With None, all are
            final.
        limits: the thresholds of the traffic lights.
    """
    filled = [
        name
        for name, by_part in tally.periods.items()
        if by_part[Part.SCORE][ROWS].any() or by_part[Part.UNSCORED][ROWS].any()
    ]
    if not filled:
        raise WoeError("There are no rows to monitor.")
    if not tally.layout.terms:
        raise WoeError("The card has no term, so there is nothing to monitor.")
    by_month = tally.regrouped({name: name for name in filled})
    if stray := sum(by_part[Part.SCORE][ROWS, Outcome.STRAY].sum() for by_part in by_month.periods.values()):
        target = tally.layout.table.target
        notes = [
            *notes,
            f"In {counted(stray, 'row')}, {target.name!r} is none of {listed(target.levels)}. Those count as unknown.",
        ]
    final = set(filled) if outcomes_until is None else months_until(filled, str(outcomes_until))
    for counts in (
        part_counts for name in set(filled) - final for part_counts in by_month.periods[name].values()
    ):
        counts[:, Outcome.UNKNOWN] += counts[:, : Outcome.UNKNOWN].sum(axis=1)
        counts[:, : Outcome.UNKNOWN] = 0
    return Monitoring(
        by_month.regrouped(group_into_periods(filled, period)), limits, tuple(notes), words_in_force()
    )
