"""This module holds what all charts share: their colours, and the steps from a table to a Vega-Lite specification."""

import json
from typing import Any

import altair as alt
import pandas as pd

# These colours follow Okabe and Ito. Colour-blind readers can tell them apart, and they are legible on white and on
# black.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#2F8FCB", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#8A8F98"
)  # fmt: skip
PALETTE = [BLUE, ORANGE, GREEN, PURPLE, RED, SKY, "#B8A800", GREY]

# A Vega-Lite specification, as Altair writes it.
Spec = dict[str, Any]


def base_chart(frame: pd.DataFrame) -> alt.Chart:
    """Start an Altair chart that holds the frame's rows.

    The columns must have fixed names, not the user's, because Altair reads a dot or a bracket in a name as a path.
    """
    # The rows are passed as a tuple, because Altair would copy a list at every step.
    return alt.Chart({"values": tuple(json.loads(frame.to_json(orient="records")))})


def to_spec(chart: Any, height: int | None = None) -> Spec:
    """Return an Altair chart's Vega-Lite specification, with the height in pixels if one is given."""
    # Validation takes most of the time of a click. The tests validate every chart instead.
    spec: Spec = (chart.properties(height=height) if height else chart).to_dict(validate=False)
    return spec | {"datasets": {name: list(rows) for name, rows in spec["datasets"].items()}}


def series_colour(field: str, names: list[str], legend: bool = True, columns: int = 4) -> alt.Color:
    """Return the encoding that colours a field's values from the palette, in the order of `names`."""
    top_legend = (
        alt.Legend(orient="top", title=None, labelLimit=65 * columns, columns=columns, offset=4)
        if legend
        else None
    )
    return alt.Color(f"{field}:N", scale=alt.Scale(domain=names, range=PALETTE), legend=top_legend)


def sample_colour(samples: list[str]) -> alt.Color:
    """Return the encoding that colours the samples as on the Collapse page, even if there is no holdout.

    Its legend is compact, to fit above a small square plot.
    """
    colours = [BLUE, GREEN] if samples == ["training", "out-of-time"] else PALETTE
    legend = alt.Legend(
        orient="top",
        title=None,
        offset=4,
        padding=0,
        columnPadding=4,
        symbolSize=50,
        labelOffset=2,
        labelFontSize=12,
    )
    return alt.Color("sample:N", scale=alt.Scale(domain=samples, range=colours), legend=legend)
