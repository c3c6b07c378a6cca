"""A master scale as the analyst types or uploads it."""

from typing import Any

import pandas as pd

from woe_core.errors import WoeError
from woe_core.models.policy import Grade, master_scale
from woe_core.values.parsing import parse_number
from woe_core.wording import listed


def scale_from_text(text: str) -> tuple[Grade, ...]:
    """Such as "A 1%; B 4%; C 100%": each grade with its highest probability, in percent."""
    entries = [own.replace("%", " ").split() for own in text.split(";") if own.strip()]
    pairs = [
        (" ".join(own[:-1]), parse_number(own[-1].replace(",", "."))) if own else ("", None)
        for own in entries
    ]
    if not pairs or not all(name and percent is not None for name, percent in pairs):
        raise WoeError(
            "Write each grade with its highest probability, separated by semicolons: A 1%; B 4%; C 100%."
        )
    return _checked([name for name, _ in pairs], [(percent or 0) / 100 for _, percent in pairs])


def scale_as_text(scale: tuple[Grade, ...]) -> str:
    return "; ".join(f"{own.name} {own.up_to * 100:.10g}%" for own in scale)


def scale_from_table(frame: pd.DataFrame) -> tuple[Grade, ...]:
    """The grade, perhaps its lowest probability, and its highest; as fractions, or in percent if any is above 1."""
    bounds = frame.iloc[:, 1:]
    if (
        frame.shape[1] not in (2, 3)
        or any(own.kind not in "iuf" for own in bounds.dtypes)
        or frame.isna().any(axis=None)
    ):
        raise WoeError(
            "A master scale has a row for each grade, with no blank: its name, its lowest probability if you wish, "
            f"and its highest. This file has the columns {listed(frame.columns)}."
        )
    numbers = bounds.to_numpy(dtype=float)
    rows = (numbers / (100 if numbers.max() > 1 else 1)).tolist()
    return _checked(list(map(str, frame.iloc[:, 0])), [own if len(own) == 2 else own[0] for own in rows])


def _checked(names: list[str], bounds: list[Any]) -> tuple[Grade, ...]:
    if twice := [name for place, name in enumerate(names) if name in names[:place]]:
        raise WoeError(f"The master scale has the grade {listed(twice)} twice.")
    return master_scale(dict(zip(names, bounds, strict=True)))
