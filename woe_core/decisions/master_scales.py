"""Reading a master scale as the analyst types or uploads it: named grades, each up to a probability of the event."""

from typing import Any

import pandas as pd

from woe_core.errors import WoeError
from woe_core.models.policy import Grade, master_scale
from woe_core.values.parsing import parse_number
from woe_core.wording import listed


def scale_from_text(text: str) -> tuple[Grade, ...]:
    """Parse text such as "A 1%; B 4%; C 100%", which gives each grade with its highest probability in percent."""
    entries = [entry.replace("%", " ").split() for entry in text.split(";") if entry.strip()]
    pairs = [
        (" ".join(words[:-1]), parse_number(words[-1].replace(",", "."))) if words else ("", None)
        for words in entries
    ]
    if not pairs or not all(name and percent is not None for name, percent in pairs):
        raise WoeError(
            "Write each grade with its highest probability, separated by semicolons: A 1%; B 4%; C 100%."
        )
    return _build_scale([name for name, _ in pairs], [(percent or 0) / 100 for _, percent in pairs])


def scale_as_text(scale: tuple[Grade, ...]) -> str:
    """Return a master scale as text such as "A 1%; B 4%; C 100%"."""
    return "; ".join(f"{grade.name} {grade.up_to * 100:.10g}%" for grade in scale)


def scale_from_table(frame: pd.DataFrame) -> tuple[Grade, ...]:
    """Read a master scale from a table with a row for each grade.

    The columns are the grade's name, perhaps its lowest probability, and its highest. The probabilities are
    fractions, or in percent if any is above 1.
    """
    bounds = frame.iloc[:, 1:]
    if (
        frame.shape[1] not in (2, 3)
        or any(dtype.kind not in "iuf" for dtype in bounds.dtypes)
        or frame.isna().any(axis=None)
    ):
        raise WoeError(
            "A master scale has a row for each grade, with no blank: its name, its lowest probability if you wish, "
            f"and its highest. This file has the columns {listed(frame.columns)}."
        )
    numbers = bounds.to_numpy(dtype=float)
    rows = (numbers / (100 if numbers.max() > 1 else 1)).tolist()
    return _build_scale(list(map(str, frame.iloc[:, 0])), [row if len(row) == 2 else row[0] for row in rows])


def _build_scale(names: list[str], bounds: list[Any]) -> tuple[Grade, ...]:
    if twice := [name for place, name in enumerate(names) if name in names[:place]]:
        raise WoeError(f"The master scale has the grade {listed(twice)} twice.")
    return master_scale(dict(zip(names, bounds, strict=True)))
