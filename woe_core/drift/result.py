"""This module holds `Monitoring`, which turns the counts of a card's later rows into tables and traffic lights."""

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
    period_lights,
    worst_colour,
)
from woe_core.drift.periods import NO_DATE
from woe_core.drift.tally import Tally
from woe_core.outcome_words import USUAL_WORDS, OutcomeWords, using_words
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public_members


def _stack_columns(parts: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Stack dictionaries of columns, all with the same keys, into one table.

    Within a dictionary, the arrays have one length, and a single string is repeated to that length.
    """
    blocks = list(parts)
    sizes = [max(len(value) for value in part.values() if not isinstance(value, str)) for part in blocks]
    return pd.DataFrame(
        {
            name: np.concatenate(
                [
                    np.full(size, part[name], object) if isinstance(part[name], str) else part[name]
                    for part, size in zip(blocks, sizes, strict=True)
                ]
            )
            for name in blocks[0]
        }
    ).infer_objects()


@public_members("summary predictors bins grades lights status development notes plot")
@dataclass(frozen=True, eq=False, repr=False)
class Monitoring(Plotted, PicklesFieldsOnly):
    """This is the result of `monitor`. Its tables are worked out when they are first needed.

    Attributes:
        tally: the counts of each period.
        thresholds: the values from which each check is amber, and red.
        notes: sentences that tell what the card or the rows lack.
        words: what the sentences call an event and a non-event.
    """

    tally: Tally
    thresholds: Thresholds
    notes: tuple[str, ...]
    words: OutcomeWords = USUAL_WORDS

    def __repr__(self) -> str:
        return f"<Monitoring of {len(self._periods)} periods: {self.status}>"

    @cached_property
    def _periods(self) -> dict[str, PeriodDrift]:
        return {name: PeriodDrift(self.tally.layout, counts) for name, counts in self.tally.periods.items()}

    @cached_property
    def _lights(self) -> dict[str, list[Light]]:
        with using_words(self.words):
            return {
                name: list(period_lights(period, self.thresholds)) for name, period in self._periods.items()
            }

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Return a row for each period: volume, mean score, acceptance, PSI, event rates, Gini and worst light."""
        table = pd.DataFrame(
            [period.figures for period in self._periods.values()],
            pd.Index(list(self._periods), name="period"),
        )
        return table.assign(
            light=[worst_colour(light.light for light in lights) for lights in self._lights.values()]
        )

    @cached_property
    def predictors(self) -> pd.DataFrame:
        """Return a row for each period and term.

        It has the term's PSI, its part of the change in the mean score, its missing and unseen rates, and its fit.
        """
        rows = {
            (name, drift.term.name): drift.figures
            for name, period in self._periods.items()
            for drift in period.terms
        }
        return pd.DataFrame(
            list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["period", "term"])
        )

    @cached_property
    def bins(self) -> pd.DataFrame:
        """Return a row for each period, term and bin.

        It has the bin's share now and at development, and its part of the PSI and of the change in the mean score.
        """
        table = _stack_columns(
            {"period": name, "term": drift.term.name} | drift.bins()
            for name, period in self._periods.items()
            for drift in period.terms
        )
        return table[(table["count"] > 0) | (table["development_share"] > 0)].set_index(
            ["period", "term", "bin"]
        )

    @cached_property
    def grades(self) -> pd.DataFrame:
        """Return a row for each period and grade.

        It has the rows, the observed and predicted event rates, and the tests of a forecast that is too low.
        """
        return _stack_columns(
            {"period": name} | period.grades for name, period in self._periods.items()
        ).set_index(["period", "grade"])

    @cached_property
    def lights(self) -> pd.DataFrame:
        """Return a row for each check of each period: its light, the `term` and `bin` to look at, and a sentence."""
        rows = [(name, *light) for name, lights in self._lights.items() for light in lights]
        return pd.DataFrame(rows, columns=["period", *Light._fields]).astype({"bin": "Int64"})

    @cached_property
    def latest(self) -> pd.DataFrame:
        """Return the lights of the last period. Checks that need outcomes come from the last period that has them."""
        lights = self.lights
        dated = lights[lights["period"] != NO_DATE] if len(self._periods) > 1 else lights
        needs_outcomes = dated["check"].isin(NEED_OUTCOMES)
        return dated[dated["period"] == dated.groupby(needs_outcomes)["period"].transform("last")]

    @property
    def status(self) -> Colour:
        """Return the worst light of the last period and of the last with outcomes: "green", "amber" or "red"."""
        return worst_colour(self.latest["light"])

    @property
    def alarms(self) -> pd.DataFrame:
        """Return the lights that are not green, with the latest period first, and within a period the worst first."""
        lit = self.lights[self.lights["light"] != "green"]
        order = {name: -1 if name == NO_DATE else place for place, name in enumerate(self._periods)}
        return lit.iloc[
            np.lexsort(
                (-lit["light"].map(COLOURS.index).to_numpy(int), -lit["period"].map(order).to_numpy(int))
            )
        ]

    @property
    def development(self) -> "pd.Series[float]":
        """Return the mean score, the acceptance and the Gini at development, which the periods are compared with."""
        layout = self.tally.layout
        development = layout.development
        figures = {
            "mean_score": layout.table.base + sum(term.development_points for term in layout.terms),
            "acceptance": development and development.acceptance,
            "gini": development and development.gini,
        }
        return pd.Series(figures, dtype=float)
