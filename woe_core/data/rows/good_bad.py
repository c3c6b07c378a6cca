"""This module defines a binary target from a status, or from a number such as days past due.

A row whose value is neither an event nor a non-event is indeterminate.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from woe_core.errors import WoeError, check_range
from woe_core.outcome_words import worded
from woe_core.stats.counts import Indices
from woe_core.values.parsing import as_numbers, checked_levels, factorize, match_levels, number_text
from woe_core.wording import listed

LEVELS = ("event", "non-event")
# These codes stand in for the level of a row that has none: its target is blank, or has some other value.
BLANK = -1
OTHER = -2


@dataclass(frozen=True)
class ByValues:
    """This defines a binary target by listing the values that are events and those that are non-events.

    Any other value is indeterminate. If `non_events` is None, any other value is a non-event.
    """

    events: tuple[str, ...]
    non_events: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if not self.events or self.non_events == ():
            raise WoeError(worded("At least one value must be an event, and one a non-event."))
        places = match_levels(self.events, self.non_events or (), missing=-1, unseen=-1)
        if both := [level for level, place in zip(self.events, places, strict=False) if place >= 0]:
            raise WoeError(f"{listed(both)} cannot be both an event and a non-event.")

    def __str__(self) -> str:
        events = f"{worded('Event')}: {', '.join(self.events)}."
        if self.non_events is None:
            return f"{events} {worded('Non-event')}: any other value."
        return f"{events} {worded('Non-event')}: {', '.join(self.non_events)}. Any other is indeterminate."

    def classify(self, series: "pd.Series[Any]") -> Indices:
        """Return for each row 0 (event), 1 (non-event), `BLANK` or `OTHER` (indeterminate)."""
        codes, levels = factorize(series)
        return self.classify_levels(levels)[codes]

    def classify_levels(self, found: list[str]) -> Indices:
        """Return what `classify` gives for each of these distinct values, and one more entry at the end for missing."""
        places = match_levels(found, self.events + (self.non_events or ()), missing=BLANK, unseen=OTHER)
        sides = np.where(places < 0, places, places >= len(self.events))
        return np.where(sides == OTHER, 1, sides) if self.non_events is None else sides


@dataclass(frozen=True)
class ByCuts:
    """This defines a binary target by cutting a number. What lies between the two cuts is indeterminate."""

    event_from: float
    non_event_below: float

    def __post_init__(self) -> None:
        for name, cut in vars(self).items():
            check_range(name, cut, -1e300, 1e300)
        if self.non_event_below > self.event_from:
            raise WoeError(
                f"Values from {self.event_from:g} are events, so those below {self.non_event_below:g} cannot all be "
                "non-events. Lower that cut."
            )

    def __str__(self) -> str:
        low, high = number_text(self.non_event_below), number_text(self.event_from)
        return worded(f"Event: {high} or more. Non-event: below {low}.") + (
            " Between is indeterminate." if low != high else ""
        )

    def classify(self, series: "pd.Series[Any]") -> Indices:
        """Return for each row 0 (event), 1 (non-event), `BLANK` or `OTHER` (indeterminate)."""
        values = as_numbers(series)[0]
        return np.select(
            [np.isnan(values), values >= self.event_from, values < self.non_event_below], [BLANK, 0, 1], OTHER
        )


GoodBad = ByValues | ByCuts


def parse_good_bad(event: object, non_event: object, event_from: Any, non_event_below: Any) -> GoodBad | None:
    """Return the definition that these arguments of `Dataset` state, or None if the target's values stay as they
    are.
    """
    if event_from is not None or non_event_below is not None:
        if event is not None or non_event is not None or event_from is None:
            raise WoeError("To cut the target, give event_from, and neither event nor non_event.")
        return ByCuts(event_from, event_from if non_event_below is None else non_event_below)
    if non_event is None and (isinstance(event, str) or not isinstance(event, Iterable)):
        return None
    events = () if event is None else checked_levels(event, "The events")  # type: ignore[arg-type]
    return ByValues(events, None if non_event is None else checked_levels(non_event, "The non-events"))  # type: ignore[arg-type]
