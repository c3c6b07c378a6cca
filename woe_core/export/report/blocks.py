"""The parts that a report is made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from woe_core.charts.style import Spec
from woe_core.project.results import StoredTable


@dataclass(frozen=True, eq=False)
class ReportBlock:
    """A paragraph, a warning, a table with its `marked` row, or charts side by side."""

    kind: Literal["text", "warning", "table", "charts"]
    text: str
    table: pd.DataFrame | None = None
    charts: tuple[Spec, ...] = ()
    marked: int | None = None


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    blocks: list[ReportBlock]
    is_predictor: bool = False


def table_block(
    caption: str, table: pd.DataFrame | StoredTable | None, marked: int | None = None
) -> Iterator[ReportBlock]:
    """Without the columns that are blank throughout."""
    frame = table.frame if isinstance(table, StoredTable) else table
    if frame is not None and len(frame):
        frame = frame.reset_index(drop=frame.index.names == [None])
        yield ReportBlock(
            "table", caption, frame.loc[:, (frame.notna() & (frame != "")).any()], marked=marked
        )


def notes_in(table: StoredTable | None, otherwise: list[str]) -> list[str]:
    return [str(text) for (text,) in table.rows] if table else otherwise
