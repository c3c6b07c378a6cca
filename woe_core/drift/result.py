"""`Monitoring`: the tables that the counts give."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from woe_core.display import Plotted
from woe_core.drift.figures import PeriodDrift
from woe_core.drift.lights import (
    COLOURS,
    NEED_OUTCOMES,
    Colour,
    Light,
    Thresholds,
    lights_of,
    worst,
)
from woe_core.drift.periods import NO_DATE
from woe_core.drift.tally import Tally
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public_members


def _stacked(parts: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Of dictionaries with equal keys, whose values are arrays of one length or single texts."""
    own = list(parts)
    sizes = [max(len(value) for value in part.values() if not isinstance(value, str)) for part in own]
    return pd.DataFrame(
        {
            name: np.concatenate(
                [
                    np.full(size, part[name], object) if isinstance(part[name], str) else part[name]
                    for part, size in zip(own, sizes, strict=True)
                ]
            )
            for name in own[0]
        }
    ).infer_objects()


@public_members("summary predictors bins grades lights status development notes plot")
@dataclass(frozen=True, eq=False, repr=False)
class Monitoring(Plotted, PicklesFieldsOnly):
    """The result of `monitor`. `notes` tell what the card or the rows lack."""

    tally: Tally
    thresholds: Thresholds
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Monitoring of {len(self._periods)} periods: {self.status}>"

    @cached_property
    def _periods(self) -> dict[str, PeriodDrift]:
        return {name: PeriodDrift(self.tally.layout, own) for name, own in self.tally.periods.items()}

    @cached_property
    def _lights(self) -> dict[str, list[Light]]:
        return {name: list(lights_of(own, self.thresholds)) for name, own in self._periods.items()}

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each period: volume, mean score, acceptance, PSI, event rates, Gini, and its worst light."""
        table = pd.DataFrame(
            [own.figures for own in self._periods.values()], pd.Index(list(self._periods), name="period")
        )
        return table.assign(light=[worst(light.light for light in own) for own in self._lights.values()])

    @cached_property
    def predictors(self) -> pd.DataFrame:
        """By period and term: its PSI, its part of the change in mean score, missing and unseen rates, and fit."""
        rows = {
            (name, own.term.name): own.figures
            for name, period in self._periods.items()
            for own in period.terms
        }
        return pd.DataFrame(
            list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["period", "term"])
        )

    @cached_property
    def bins(self) -> pd.DataFrame:
        """By period, term and bin: its share now and at development, its part of the PSI and of the points moved."""
        table = _stacked(
            {"period": name, "term": own.term.name} | own.bins()
            for name, period in self._periods.items()
            for own in period.terms
        )
        return table[(table["count"] > 0) | (table["development_share"] > 0)].set_index(
            ["period", "term", "bin"]
        )

    @cached_property
    def grades(self) -> pd.DataFrame:
        """By period and grade: rows, observed and predicted rates, and the tests of a forecast that is too low."""
        return _stacked({"period": name} | own.grades for name, own in self._periods.items()).set_index(
            ["period", "grade"]
        )

    @cached_property
    def lights(self) -> pd.DataFrame:
        """A row for each check of each period, with the `term` and `bin` to look at, and a sentence."""
        rows = [(name, *light) for name, own in self._lights.items() for light in own]
        return pd.DataFrame(rows, columns=["period", *Light._fields]).astype({"bin": "Int64"})

    @cached_property
    def latest(self) -> pd.DataFrame:
        """The lights of the last period; and for the checks that need outcomes, of the last period that has them."""
        lights = self.lights
        dated = lights[lights["period"] != NO_DATE] if len(self._periods) > 1 else lights
        needs_outcomes = dated["check"].isin(NEED_OUTCOMES)
        return dated[dated["period"] == dated.groupby(needs_outcomes)["period"].transform("last")]

    @property
    def status(self) -> Colour:
        """The worst light of the last period, and of the last with outcomes: "green", "amber" or "red"."""
        return worst(self.latest["light"])

    @property
    def alarms(self) -> pd.DataFrame:
        """The lights that are not green: the latest first, and within a period the worst."""
        lit = self.lights[self.lights["light"] != "green"]
        order = {name: -1 if name == NO_DATE else place for place, name in enumerate(self._periods)}
        return lit.iloc[
            np.lexsort(
                (-lit["light"].map(COLOURS.index).to_numpy(int), -lit["period"].map(order).to_numpy(int))
            )
        ]

    @property
    def development(self) -> "pd.Series[float]":
        """The mean score, the acceptance and the Gini that the periods are compared with."""
        layout = self.tally.layout
        own = layout.development
        figures = {
            "mean_score": layout.card.base + sum(term.development_points for term in layout.terms),
            "acceptance": own and own.acceptance,
            "gini": own and own.gini,
        }
        return pd.Series(figures, dtype=float)
