"""The parts that a report is made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from woe_core.charts.style import Spec
from woe_core.project.results import StoredTable

CHART_WIDTH = 400


@dataclass(frozen=True, eq=False)
class ReportBlock:
    """A block is a paragraph, a warning, a table with its `marked` row, or charts side by side.

    On screen, a table that `is_folded` opens on a click. A chart that `is_wide` takes the page's width.
    """

    kind: Literal["text", "warning", "table", "charts"]
    text: str
    table: pd.DataFrame | None = None
    charts: tuple[Spec, ...] = ()
    marked: int | None = None
    is_folded: bool = False
    is_wide: bool = False


@dataclass(frozen=True, eq=False)
class Section:
    """A section is a titled run of blocks. In the workbook, each is a sheet."""

    title: str
    blocks: list[ReportBlock]
    is_predictor: bool = False
    starts_page: bool = False


def table_block(
    caption: str, table: pd.DataFrame | StoredTable | None, marked: int | None = None, is_folded: bool = False
) -> Iterator[ReportBlock]:
    """Yield a block for a table, without the columns that are blank throughout. Yield nothing if it is absent or
    empty.

    `marked` is the position of a row to highlight.
    """
    frame = table.frame if isinstance(table, StoredTable) else table
    if frame is not None and len(frame):
        frame = frame.reset_index(drop=frame.index.names == [None])
        yield ReportBlock(
            "table",
            caption,
            frame.loc[:, (frame.notna() & (frame != "")).any()],
            marked=marked,
            is_folded=is_folded,
        )


def notes_in(table: StoredTable | None, otherwise: list[str]) -> list[str]:
    """Return the texts of a stored table of one column, or `otherwise` if there is no such table."""
    return [str(text) for (text,) in table.rows] if table else otherwise


def sized(chart: Spec, is_wide: bool = False) -> Spec:
    """Return a chart's specification with the report's width and a white background."""
    return chart | {
        "width": 2 * CHART_WIDTH if is_wide else CHART_WIDTH,
        "autosize": {"type": "fit-x", "contains": "padding"},
        "background": "white",
    }
