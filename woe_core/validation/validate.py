"""`validate`: how well a card or a model ranks and forecasts on rows with known outcomes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.data.lookup.input_checks import sentences
from woe_core.display import Plotted
from woe_core.errors import WoeError, warn
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.models.weights import evidence_counts, evidence_factors, observations
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public, public_members
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Z_95, Counts, Floats, Indices, Mask, pooled, ratio
from woe_core.stats.scoring import calibration, scores
from woe_core.stats.scoring.delong import mean_and_error, placements
from woe_core.validation.comparison import groups_in
from woe_core.validation.findings import findings_on, findings_table
from woe_core.validation.performance import curve_and_gains, performance, was_fitted_on

_DECILES = 10


@dataclass(frozen=True, eq=False)
class _Forecast(PicklesFieldsOnly):
    """One yes-or-no outcome: which target levels are a yes, each row's probability of that, and its rank."""

    data: Dataset
    is_yes: Mask
    probabilities: Floats
    risks: Floats
    grades: tuple[Indices, list[str]] | None = None

    @cached_property
    def is_event(self) -> Mask:
        return np.asarray(self.is_yes[self.data.outcomes.codes])

    @cached_property
    def table(self) -> Counts:
        return scores.ranked(
            self.risks, np.column_stack([self.is_event, ~self.is_event]) * self.data.weights[:, None]
        )[1]

    @cached_property
    def _places(self) -> tuple[Indices, pd.Index]:
        if self.grades:
            return self.grades[0], pd.Index(self.grades[1], name="grade")
        groups = scores.equal_groups(self.table, _DECILES)
        deciles = pd.RangeIndex(1, groups[-1] + 2, name="decile")
        return groups[np.unique(-self.risks, return_inverse=True)[1]], deciles

    @cached_property
    def _as_evidence(self) -> tuple[Floats, Floats, Floats]:
        """Each band's effective rows and events, and the rate that is forecast among those."""
        data = self.data
        rows = evidence_counts(data).sum(axis=0)
        factors = evidence_factors(data)
        sides = data.totals * factors, data.totals
        effective, population = (
            own[self.is_yes].sum() / own[~self.is_yes].sum() if own[~self.is_yes].any() else 0
            for own in sides
        )
        shift = (
            np.log(effective / population)
            if effective
            else np.log(factors[self.is_yes].mean() / factors[~self.is_yes].mean())
        )
        forecast = expit(logit(np.clip(self.probabilities, 1e-300, 1 - 1e-16)) + shift)
        sizes, events, expected = (
            pooled(rows * own, self._places[0], len(self._places[1])) for own in (1, self.is_event, forecast)
        )
        return sizes, events, ratio(expected, sizes, np.nan)

    @cached_property
    def bands(self) -> pd.DataFrame:
        places, index = self._places
        rows, events, expected = (
            pooled(self.data.weights * own, places, len(index))
            for own in (1, self.is_event, self.probabilities)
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
        weights = self.data.weights
        seen = observations(self.data)._replace(codes=(~self.is_event).astype(np.intp))
        auc, error = mean_and_error(placements(self.risks, seen), seen)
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
    """The result of `validate`. `sample` is the rows' name in a finding."""

    subject: Scorecard | Model
    data: Dataset
    segment: str | None = None
    sample: str = "validation"

    def __repr__(self) -> str:
        return f"<Validation on {self.data.sample_rows:,.0f} rows>"

    @property
    def model(self) -> Model:
        return self.subject.model if isinstance(self.subject, Scorecard) else self.subject

    @cached_property
    def is_fitted(self) -> bool:
        return was_fitted_on(self.model, self.data)

    @cached_property
    def _forecasts(self) -> dict[str, _Forecast]:
        card = self.subject
        target = self.model.target
        levels = np.arange(len(target.levels))
        if isinstance(card, Scorecard):
            points = card.scores_in(self.data.frame)
            names = [own.name for own in card.policy.grades]
            grades = (card.grade_places(points), names) if names else None
            own = card.scoring_model.probabilities(self.data.frame)[0][0]
            return {"": _Forecast(self.data, levels == 0, own, -card.sign * points, grades)}
        by_level = card.probabilities(self.data.frame)[0]
        if target.is_binary:
            sides = {"": levels == 0}
        elif target.kind == "ordinal":
            sides = {split: levels <= place for place, split in enumerate(target.splits)}
        else:
            sides = {
                f"{level} against the rest": levels == place for place, level in enumerate(target.levels)
            }
        chances = {name: by_level[own].sum(axis=0) for name, own in sides.items()}
        return {name: _Forecast(self.data, sides[name], own, own) for name, own in chances.items()}

    @cached_property
    def summary(self) -> "pd.Series[float]":
        """The figures by name. With more than two target levels, each outcome's are numbered: `auc_1`, ..."""
        figures = {"count": self.data.sample_rows}
        if "" in self._forecasts:
            return pd.Series(figures | self._forecasts[""].figures(self.is_fitted), dtype=float)
        overall = performance(self.model, self.data).figures
        figures |= {name: overall[name] for name in ("mean_deviance", "model_c") if name in overall}
        for number, own in enumerate(self._forecasts.values(), 1):
            figures |= {
                f"{name}_{number}": value
                for name, value in own.figures(self.is_fitted).items()
                if name != "herfindahl"
            }
        return pd.Series(figures, dtype=float)

    @property
    def outcomes(self) -> list[str]:
        """What the numbered figures are of. Empty for a binary target."""
        return [name for name in self._forecasts if name]

    def _stacked(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        return tables[""] if "" in tables else pd.concat(tables, names=["outcome"])

    @property
    def bands(self) -> pd.DataFrame:
        """By grade, or by decile from the riskiest: observed and predicted rates, and their tests."""
        return self._stacked({name: own.bands for name, own in self._forecasts.items()})

    @property
    def gains(self) -> pd.DataFrame:
        """Events and lift by decile, from the riskiest."""
        return self._stacked({name: curve_and_gains(own.table)[1] for name, own in self._forecasts.items()})

    @property
    def curve(self) -> pd.DataFrame:
        return self._stacked({name: curve_and_gains(own.table)[0] for name, own in self._forecasts.items()})

    @cached_property
    def findings(self) -> pd.DataFrame:
        """What a validator would raise, about the card and about these rows."""
        return findings_table(findings_on(self.subject, {self.sample: self}))

    @cached_property
    def _by_segment(self) -> dict[str, "Validation"]:
        if self.segment is None:
            return {}
        places, names = groups_in(self.data.frame, self.segment)
        return {
            names[own]: Validation(self.subject, self.data.only(places == own), None, self.sample)
            for own in np.unique(places)
        }

    @property
    def segments(self) -> pd.DataFrame:
        """The summary of each segment. Empty if no segment column was named."""
        rows: dict[Any, Any] = {name: own.summary for name, own in self._by_segment.items()}
        return pd.DataFrame(rows, self.summary.index).T.rename_axis("segment")

    def in_segment(self, name: str) -> "Validation":
        """All the tables, for one segment.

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
    """Discrimination, calibration and concentration on rows with known outcomes.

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
    if result.data.target != result.model.target:
        raise WoeError(
            f"These rows have another target than the model's, {result.model.target.name!r}. Use `like`."
        )
    if segment is not None:
        groups_in(result.data.frame, str(segment))
    warn(sentences(result.model.probabilities(result.data.frame)[1]))
    return result
