"""This module holds `validate`, which measures how well a card or a model ranks and forecasts known outcomes.

The tests count effective rows: the number of unweighted rows that would carry as much evidence as the weighted ones.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.display import Plotted
from woe_core.errors import WoeError, warn
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard, as_points_table
from woe_core.models.weights import evidence_counts, evidence_factors, observations
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public, public_members
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Z_95, Counts, Floats, Indices, Mask, pooled, ratio
from woe_core.stats.scoring import calibration, scores
from woe_core.stats.scoring.delong import mean_and_error, placements
from woe_core.validation.comparison import assign_groups
from woe_core.validation.findings import Subject, collect_findings, findings_table, fitted_model
from woe_core.validation.performance import curve_and_gains, performance, was_fitted_on

_DECILES = 10


@dataclass(frozen=True, eq=False)
class _Forecast(PicklesFieldsOnly):
    """A forecast holds the predictions of one yes-or-no outcome on a set of rows.

    A binary target has one such outcome. An ordinal target has one for each split, and a nominal one for each level.

    Attributes:
        data: the rows.
        is_yes: for each target level, whether it counts as the event.
        probabilities: each row's predicted probability of the event.
        risks: the value by which each row is ranked. Higher is riskier.
        grades: each row's grade number and the grades' names, if the card has grades.
    """

    data: Dataset
    is_yes: Mask
    probabilities: Floats
    risks: Floats
    grades: tuple[Indices, list[str]] | None = None

    @cached_property
    def is_event(self) -> Mask:
        """Return whether each row had the event."""
        return np.asarray(self.is_yes[self.data.counted.outcomes.codes])

    @cached_property
    def table(self) -> Counts:
        """Return the weighted events and non-events at each distinct risk, the riskiest first."""
        return scores.counts_by_risk(
            self.risks, np.column_stack([self.is_event, ~self.is_event]) * self.data.weights[:, None]
        )[1]

    @cached_property
    def _places(self) -> tuple[Indices, pd.Index]:
        """Return each row's band number, and the bands' labels. Bands are the grades, or else deciles from the
        riskiest.
        """
        if self.grades:
            return self.grades[0], pd.Index(self.grades[1], name="grade")
        groups = scores.equal_groups(self.table, _DECILES)
        deciles = pd.RangeIndex(1, groups[-1] + 2, name="decile")
        return groups[np.unique(-self.risks, return_inverse=True)[1]], deciles

    @cached_property
    def _as_evidence(self) -> tuple[Floats, Floats, Floats]:
        """Return each band's effective rows and events, and the event rate that is forecast among those.

        Effective rows can have other odds than the population, so the forecast's log odds are shifted to match.
        """
        data = self.data
        rows = evidence_counts(data).sum(axis=0)
        factors = evidence_factors(data)
        level_totals = data.totals * factors, data.totals
        effective_odds, population_odds = (
            totals[self.is_yes].sum() / totals[~self.is_yes].sum() if totals[~self.is_yes].any() else 0
            for totals in level_totals
        )
        shift = (
            np.log(effective_odds / population_odds)
            if effective_odds
            else np.log(factors[self.is_yes].mean() / factors[~self.is_yes].mean())
        )
        forecast = expit(logit(np.clip(self.probabilities, 1e-300, 1 - 1e-16)) + shift)
        sizes, events, expected = (
            pooled(rows * per_row, self._places[0], len(self._places[1]))
            for per_row in (1, self.is_event, forecast)
        )
        return sizes, events, ratio(expected, sizes, np.nan)

    @cached_property
    def bands(self) -> pd.DataFrame:
        """Return each band's size, its observed and predicted event rates, and the tests of a forecast that is too
        low.
        """
        places, index = self._places
        rows, events, expected = (
            pooled(self.data.weights * per_row, places, len(index))
            for per_row in (1, self.is_event, self.probabilities)
        )
        columns = {
            "count": rows,
            "share": rows / rows.sum(),
            "events": events,
            "observed": ratio(events, rows, np.nan),
            "predicted": ratio(expected, rows, np.nan),
            "jeffreys_p": calibration.jeffreys_p(*self._as_evidence),
            "binomial_p": calibration.binomial_p(*self._as_evidence),
        }
        return pd.DataFrame(columns, index)

    def figures(self, is_fitted: bool) -> dict[str, float]:
        """Return the measures of discrimination, calibration and concentration by name.

        Args:
            is_fitted: whether the model was fitted on these rows, which costs Hosmer-Lemeshow two degrees of
                freedom.
        """
        weights = self.data.weights
        observed_rows = observations(self.data)._replace(codes=(~self.is_event).astype(np.intp))
        auc, error = mean_and_error(placements(self.risks, observed_rows), observed_rows)
        statistic = calibration.hosmer_lemeshow(*self._as_evidence)
        df = int((self.bands["count"] > 0).sum()) - (2 if is_fitted else 0)
        return {
            "observed": float(np.average(self.is_event, weights=weights)),
            "predicted": float(np.average(self.probabilities, weights=weights)),
            "auc": auc,
            "auc_se": error,
            "gini": 2 * auc - 1,
            "gini_lower": float(np.maximum(2 * (auc - Z_95 * error) - 1, -1)),
            "gini_upper": float(np.minimum(2 * (auc + Z_95 * error) - 1, 1)),
            "ks": scores.ks(self.table),
            "brier": float(np.average((self.probabilities - self.is_event) ** 2, weights=weights)),
            "hosmer_lemeshow": statistic,
            "hosmer_lemeshow_p": chi_square_p(statistic, df) if df > 0 else np.nan,
            "herfindahl": calibration.herfindahl(self.bands["count"].to_numpy()),
        }


@public_members("summary bands gains findings segments in_segment plot")
@dataclass(frozen=True, eq=False, repr=False)
class Validation(Plotted, PicklesFieldsOnly):
    """A validation is the result of `validate`. Its tables are worked out when they are first needed.

    Attributes:
        subject: the card or the model that is judged.
        data: the rows that it is judged on.
        segment: the column that divides the rows into segments, if any.
        sample: the name by which a finding refers to these rows.
    """

    subject: Subject
    data: Dataset
    segment: str | None = None
    sample: str = "validation"

    def __repr__(self) -> str:
        return f"<Validation on {self.data.counted.sample_rows:,.0f} rows>"

    @property
    def model(self) -> Model | None:
        """Return the model that is judged, or the model behind the card. A bare table of points has none."""
        return fitted_model(self.subject)

    @cached_property
    def is_fitted(self) -> bool:
        """Return whether these are the very rows that the model was fitted on."""
        return self.model is not None and was_fitted_on(self.model, self.data)

    @cached_property
    def _forecasts(self) -> dict[str, _Forecast]:
        """Return the forecast of each yes-or-no outcome by name. A binary target has only one, whose name is empty."""
        target = self.data.target
        if not isinstance(self.subject, Model):
            table = as_points_table(self.subject)
            points = table.scores_in(self.data.frame)
            names = [grade.name for grade in table.policy.grades]
            grades = (table.grade_places(points), names) if names else None
            is_event = np.arange(len(target.levels)) == 0
            probabilities = table.probabilities_in(self.data.frame)
            return {"": _Forecast(self.data, is_event, probabilities, -table.sign * points, grades)}
        by_level = self.subject.probabilities(self.data.frame)[0]
        event_levels = target.family.outcomes(target.levels)
        chances = {name: by_level[is_yes].sum(axis=0) for name, is_yes in event_levels.items()}
        return {
            name: _Forecast(self.data, event_levels[name], chance, chance) for name, chance in chances.items()
        }

    @cached_property
    def summary(self) -> "pd.Series[float]":
        """Return the figures by name.

        With more than two target levels, the figures of each outcome are numbered: `auc_1`, `auc_2` and so on.
        """
        figures = {"count": self.data.counted.sample_rows}
        if "" in self._forecasts or self.model is None:
            return pd.Series(figures | self._forecasts[""].figures(self.is_fitted), dtype=float)
        overall = performance(self.model, self.data).figures
        figures |= {name: overall[name] for name in ("mean_deviance", "model_c") if name in overall}
        for number, forecast in enumerate(self._forecasts.values(), 1):
            figures |= {
                f"{name}_{number}": value
                for name, value in forecast.figures(self.is_fitted).items()
                if name != "herfindahl"
            }
        return pd.Series(figures, dtype=float)

    @property
    def outcomes(self) -> list[str]:
        """Return the names of the outcomes that the numbered figures refer to. For a binary target, there are none."""
        return [name for name in self._forecasts if name]

    def _stack_by_outcome(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """Return a binary target's only table, or else all outcomes' tables stacked under an index level `outcome`."""
        return tables[""] if "" in tables else pd.concat(tables, names=["outcome"])

    @property
    def bands(self) -> pd.DataFrame:
        """Return the observed and predicted rates and their tests, by grade or else by decile from the riskiest."""
        return self._stack_by_outcome({name: forecast.bands for name, forecast in self._forecasts.items()})

    @property
    def gains(self) -> pd.DataFrame:
        """Return the events and the lift by decile, from the riskiest."""
        return self._stack_by_outcome(
            {name: curve_and_gains(forecast.table)[1] for name, forecast in self._forecasts.items()}
        )

    @property
    def curve(self) -> pd.DataFrame:
        """Return the points of the ROC and gains curves: the cumulative shares of events, non-events and rows."""
        return self._stack_by_outcome(
            {name: curve_and_gains(forecast.table)[0] for name, forecast in self._forecasts.items()}
        )

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Return a table of what a validator would raise, about the card itself and about its results on these rows."""
        return findings_table(collect_findings(self.subject, {self.sample: self}))

    @cached_property
    def _by_segment(self) -> dict[str, "Validation"]:
        if self.segment is None:
            return {}
        places, names = assign_groups(self.data.frame, self.segment)
        return {
            names[place]: Validation(self.subject, self.data.only(places == place), None, self.sample)
            for place in np.unique(places)
        }

    @property
    def segments(self) -> pd.DataFrame:
        """Return the summary of each segment. The table is empty if no segment column was named."""
        rows: dict[Any, Any] = {name: validation.summary for name, validation in self._by_segment.items()}
        return pd.DataFrame(rows, self.summary.index).T.rename_axis("segment")

    def in_segment(self, name: str) -> "Validation":
        """Return the validation of one segment, with all its tables.

        Args:
            name: as in the index of `segments`.

        Returns:
            A result like this one.
        """
        if str(name) not in self._by_segment:
            raise WoeError(
                f"There is no segment {name!r}. Name a column as `segment`, and choose from `segments`."
            )
        return self._by_segment[str(name)]


@public
def validate(card: Scorecard | Model, data: Dataset, *, segment: str | None = None) -> Validation:
    """Measure discrimination, calibration and concentration on rows with known outcomes.

    A card is judged on its rounded score. The tests count effective rows. Hosmer-Lemeshow has two degrees of freedom
    fewer on the very rows that the model was fitted on.

    Args:
        card: a `Scorecard`, or a fitted model of any target.
        data: a `Dataset`, such as a holdout. Of files or Spark, the models' sample is used.
        segment: a column with at most 50 values, to have every figure for each of them too.

    Returns:
        A result with `summary` (`auc`, `auc_se`, `gini` with its 95% interval, `ks`, `brier`, `hosmer_lemeshow` and
        `herfindahl`), `bands`, `gains`, `findings` and `segments`.

    Example:
        >>> training, holdout = woe.Dataset(woe.read_table("loans.csv"), target="default").split(0.3)
        >>> summary = woe.validate(woe.fit(training, ["bureau_score"]), holdout).summary
        >>> bool(summary["gini_lower"] < summary["gini"] < summary["gini_upper"])
        True
    """
    if not isinstance(card, Scorecard | Model):
        raise WoeError(f"validate takes a Scorecard or a fitted model, not {type(card).__name__}.")
    result = Validation(
        card,
        rows_for_model(data.known if isinstance(data, Dataset) else data),
        None if segment is None else str(segment),
    )
    model = card.model if isinstance(card, Scorecard) else card
    if result.data.target != model.target:
        raise WoeError(f"These rows have another target than the model's, {model.target.name!r}. Use `like`.")
    if segment is not None:
        assign_groups(result.data.frame, str(segment))
    warn(summarise_input_findings(model.probabilities(result.data.frame)[1]))
    return result
