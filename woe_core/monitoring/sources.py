"""Counting a frame, an open file, files that stream, or a Spark table."""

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
from woe_core.data.lookup.scoring_input import Expected, parts_like, read_like
from woe_core.drift.layout import Layout
from woe_core.drift.periods import PeriodReader
from woe_core.drift.tally import Tally, are_counts, has_outcomes
from woe_core.errors import WoeError
from woe_core.export.spark import spark_column_types
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.reading import read
from woe_core.progress import Progress
from woe_core.values.columns import check_columns


@dataclass(frozen=True, eq=False)
class LaterRows:
    """`table` is a DataFrame of pandas or Spark; a path, folder or glob; or a file's content."""

    table: Any
    options: ReadOptions = ReadOptions()

    def __post_init__(self) -> None:
        if not isinstance(self.table, pd.DataFrame | str | PathLike | bytes) and not is_spark_frame(
            self.table
        ):
            raise WoeError(
                f"The rows must be a DataFrame of pandas or Spark, or a path, not {type(self.table).__name__}."
            )

    def _parts(self, expected: Expected, read_log: ReadLog) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        if isinstance(self.table, bytes):
            return iter([read_like(io.BytesIO(self.table), self.options, expected, read_log)])
        return parts_like(str(self.table), self.options, expected, read_log)

    def head(self) -> pd.DataFrame:
        """The first rows, as they are written."""
        if isinstance(self.table, pd.DataFrame):
            return self.table.head(1000)
        if is_spark_frame(self.table):
            with spark_failures("the Spark table"):
                return pd.DataFrame(self.table.limit(1000).toArrow().to_pandas())
        return next(self._parts(Expected([]), ReadLog()), (pd.DataFrame(),))[0].head(1000)

    def counted(
        self,
        layout: Layout,
        head: pd.DataFrame,
        date: str | None,
        weight: str | None,
        read_log: ReadLog,
        progress: Progress | None,
    ) -> Tally:
        tally = Tally(layout)
        if are_counts(head.columns):
            tally.add_counts(self._whole(read_log))
        elif is_spark_frame(self.table):
            tally.add_counts(self._on_spark(layout, head, date, weight))
        else:
            dates = PeriodReader(date, self.options.day_first) if date else None
            done = 0
            for frame in self._frames(layout, head, date, weight, read_log):
                tally.add_rows(frame, dates, weight)
                done += len(frame)
                if progress:
                    progress(done, done)
        return tally

    def _whole(self, read_log: ReadLog) -> pd.DataFrame:
        if isinstance(self.table, pd.DataFrame):
            return self.table
        if is_spark_frame(self.table):
            return pd.DataFrame(self.table.toArrow().to_pandas())
        source = io.BytesIO(self.table) if isinstance(self.table, bytes) else self.table
        return read(source, replace(self.options, footer_rows=0), read_log).frame

    def _frames(
        self, layout: Layout, head: pd.DataFrame, date: str | None, weight: str | None, read_log: ReadLog
    ) -> Iterator[pd.DataFrame]:
        if isinstance(self.table, pd.DataFrame):
            return iter([self.table])
        rules = list(layout.card.model.rules)
        rules += [layout.outcome_rule[0]] if has_outcomes(layout, head) else []
        rules += [Levels(date, ())] if date else []
        rules += [Intervals(weight, ())] if weight else []
        return (values for _, values in self._parts(Expected(rules), read_log))

    def _on_spark(
        self, layout: Layout, head: pd.DataFrame, date: str | None, weight: str | None
    ) -> pd.DataFrame:
        # Loading sqlglot takes a fifth of a second.
        from woe_core.export.code.counting_query import CountedBy, counting_query

        check_columns(head, [*layout.card.model.columns, *filter(None, (date, weight))])
        view = f"woe_{uuid4().hex}"
        by = CountedBy(date, weight, has_outcomes(layout, head))
        query = counting_query(layout, by, spark_column_types(self.table), "spark", view)
        session = self.table.sparkSession
        with spark_failures("the Spark table"):
            # A view of the frame itself would take the caller's cache with it when it is dropped.
            self.table.selectExpr("*", f"0 AS {view}").createTempView(view)
            try:
                return pd.DataFrame(session.sql(query).toArrow().to_pandas())
            finally:
                session.catalog.dropTempView(view)
