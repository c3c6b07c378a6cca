"""This module counts the rows to be monitored, from a DataFrame, a file's content, streamed files or a Spark table.

Any of these may instead hold the result of the counting query: exported SQL that counts the rows in a database.
"""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any
from uuid import uuid4

import pandas as pd

from woe_core.data.engines.opening import is_spark_frame
from woe_core.data.engines.spark import spark_failures
from woe_core.data.lookup.cells import Intervals, Levels
from woe_core.data.lookup.scoring_input import Expected, read_for_scoring, stream_for_scoring
from woe_core.drift.layout import Layout
from woe_core.drift.periods import PeriodReader
from woe_core.drift.tally import Tally, has_outcomes, is_counts_table
from woe_core.errors import WoeError
from woe_core.export.spark import spark_column_types
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.reading import read
from woe_core.progress import Progress
from woe_core.values.columns import check_columns


@dataclass(frozen=True, eq=False)
class LaterRows:
    """This is the source of the rows on which a card is monitored.

    Attributes:
        table: a DataFrame of pandas or Spark; a path, folder or glob; or a file's content as bytes.
        options: how a file is to be read.
    """

    table: Any
    options: ReadOptions = ReadOptions()

    def __post_init__(self) -> None:
        if not isinstance(self.table, pd.DataFrame | str | PathLike | bytes) and not is_spark_frame(
            self.table
        ):
            raise WoeError(
                f"The rows must be a DataFrame of pandas or Spark, or a path, not {type(self.table).__name__}."
            )

    def _file_chunks(
        self, expected: Expected, read_log: ReadLog
    ) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """Return an iterator over the file's chunks, each a pair of the rows as written and their values."""
        if isinstance(self.table, bytes):
            return iter([read_for_scoring(io.BytesIO(self.table), self.options, expected, read_log)])
        return stream_for_scoring(str(self.table), self.options, expected, read_log)

    def head(self) -> pd.DataFrame:
        """Return up to 1,000 of the first rows, as they are written."""
        if isinstance(self.table, pd.DataFrame):
            return self.table.head(1000)
        if is_spark_frame(self.table):
            with spark_failures("the Spark table"):
                return pd.DataFrame(self.table.limit(1000).toArrow().to_pandas())
        return next(self._file_chunks(Expected([]), ReadLog()), (pd.DataFrame(),))[0].head(1000)

    def counted(
        self,
        layout: Layout,
        head: pd.DataFrame,
        date: str | None,
        weight: str | None,
        read_log: ReadLog,
        progress: Progress | None,
    ) -> Tally:
        """Count the rows by month, and return the tally. If the table already holds counts, those are taken.

        Args:
            layout: the card, and how its rows are counted.
            head: the first rows, from `head()`, which show what columns there are.
            date: the column of dates or periods. Without one, all rows are in a single period.
            weight: the column of frequencies, if any.
            read_log: collects what is noticed while a file is read.
            progress: called after each chunk with the number of rows so far, as both of its arguments.
        """
        tally = Tally(layout)
        if is_counts_table(head.columns):
            tally.add_counts(self._read_counts_table(read_log))
        elif is_spark_frame(self.table):
            tally.add_counts(self._count_on_spark(layout, head, date, weight))
        else:
            dates = PeriodReader(date, self.options.day_first) if date else None
            done = 0
            for frame in self._row_chunks(layout, head, date, weight, read_log):
                tally.add_rows(frame, dates, weight)
                done += len(frame)
                if progress:
                    progress(done, done)
        return tally

    def _read_counts_table(self, read_log: ReadLog) -> pd.DataFrame:
        """Return the whole table in memory. It is the result of the counting query, and so is small."""
        if isinstance(self.table, pd.DataFrame):
            return self.table
        if is_spark_frame(self.table):
            return pd.DataFrame(self.table.toArrow().to_pandas())
        source = io.BytesIO(self.table) if isinstance(self.table, bytes) else self.table
        return read(source, replace(self.options, footer_rows=0), read_log).frame

    def _row_chunks(
        self, layout: Layout, head: pd.DataFrame, date: str | None, weight: str | None, read_log: ReadLog
    ) -> Iterator[pd.DataFrame]:
        """Return an iterator over chunks of rows, in which the card's columns, the target, date and weight are read."""
        if isinstance(self.table, pd.DataFrame):
            return iter([self.table])
        rules = list(layout.table.rules)
        rules += [layout.outcome_rule[0]] if has_outcomes(layout, head) else []
        rules += [Levels(date, ())] if date else []
        rules += [Intervals(weight, ())] if weight else []
        return (values for _, values in self._file_chunks(Expected(rules), read_log))

    def _count_on_spark(
        self, layout: Layout, head: pd.DataFrame, date: str | None, weight: str | None
    ) -> pd.DataFrame:
        """Run the counting query in the table's Spark session, and return its result."""
        # This is imported only when needed, because loading sqlglot takes a fifth of a second.
        from woe_core.export.code.counting_query import CountedBy, counting_query

        check_columns(head, [*layout.table.columns, *filter(None, (date, weight))])
        view = f"woe_{uuid4().hex}"
        by = CountedBy(date, weight, has_outcomes(layout, head))
        query = counting_query(layout, by, spark_column_types(self.table), "spark", view)
        session = self.table.sparkSession
        with spark_failures("the Spark table"):
            # Dropping a view of the frame itself would also drop the caller's cache of it. The added column makes
            # this a view of another frame.
            self.table.selectExpr("*", f"0 AS {view}").createTempView(view)
            try:
                return pd.DataFrame(session.sql(query).toArrow().to_pandas())
            finally:
                session.catalog.dropTempView(view)
