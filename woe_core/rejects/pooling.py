"""This module infers the rejects' outcomes, pools them with the accepts, and fits a model again on the pooled rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.errors import WoeError, check_option, check_range, check_whole
from woe_core.fitting.estimate import estimate_model
from woe_core.models.curve import Curve
from woe_core.models.model import Model
from woe_core.models.terms import Effect, Woe, dummy_term, has_single_bin
from woe_core.models.weights import row_counts
from woe_core.outcome_words import worded
from woe_core.pickling import PicklesFieldsOnly
from woe_core.rejects.applications import Applications
from woe_core.stats.counts import Floats, pooled, rates, ratio
from woe_core.stats.scoring.inference import Bands, divide_into_bands, hard_shares, worsen_odds

InferenceMethod = Literal["fuzzy", "parcelling", "hard_cut_off", "reweighting"]

METHODS: dict[InferenceMethod, str] = {
    "fuzzy": "Fuzzy augmentation",
    "parcelling": "Parcelling",
    "hard_cut_off": "Hard cut-off",
    "reweighting": "Reweighting",
}
_FEW_ACCEPTS = 20


@dataclass(frozen=True)
class Assumption:
    """An assumption says how the rejects are taken to behave. Its fields are the options of `infer_rejects`.

    Attributes:
        method: the method of inference.
        k: how many times as high the rejects' odds are, or in parcelling their event rate, as those of like accepts.
        bands: the number of score bands, for parcelling and reweighting.
        event_above: the probability above which a hard cut-off makes a reject an event. If None, k decides.
        reject_share: the rejects' share of all applications. If None, it follows from the two tables' sizes.
    """

    method: InferenceMethod = "fuzzy"
    k: float = 2.0
    bands: int = 10
    event_above: float | None = None
    reject_share: float | None = None

    def __post_init__(self) -> None:
        check_option("method", self.method, InferenceMethod)
        check_range("k", self.k, 0.01, 100)
        check_whole("bands", self.bands, 1, 100)
        if self.event_above is not None:
            check_range("event_above", self.event_above, 0, 1)

    def __str__(self) -> str:
        if self.method == "reweighting":
            return f"Reweighting in {self.bands} bands: rejects are taken to behave as the accepts of their band."
        if not self.uses_k:
            return worded(
                f"Hard cut-off: a reject is an event if its probability is above {self.event_above:.2%}."
            )
        worse = (
            worded("event rate of the accepts in their band")
            if self.method == "parcelling"
            else "odds of accepts with their score"
        )
        return f"{METHODS[self.method]}: rejects are taken to have {self.k:g} times the {worse}."

    @property
    def uses_bands(self) -> bool:
        """Return whether the number of bands affects the inferred outcomes."""
        return self.method in ("parcelling", "reweighting")

    @property
    def uses_k(self) -> bool:
        """Return whether k affects the inferred outcomes."""
        return self.method != "reweighting" and (self.method != "hard_cut_off" or self.event_above is None)


@dataclass(frozen=True, eq=False)
class Pooling(PicklesFieldsOnly):
    """A pooling infers the outcomes of the rejects under one assumption, and joins them to the accepts.

    Attributes:
        scorer: the model that was fitted on the accepts, and that scores all applications.
        rows: the accepts and the rejects.
        assumption: how the rejects are taken to behave.
        join_empty: whether a band without accepts joins the next safer one that has some, or else the safest that
            has.
    """

    scorer: Model
    rows: Applications
    assumption: Assumption
    join_empty: bool = False

    @cached_property
    def risks(self) -> Floats:
        """Return each reject's probability of the event under the accepts' model."""
        return np.asarray(self.scorer.probabilities(self.rows.rejects)[0][0])

    @cached_property
    def bands(self) -> Bands:
        """Return the score bands, which hold about equal numbers of applications, with their accepts and rejects."""
        accepts = self.rows.accepts
        accept_risks = self.scorer.probabilities(accepts.frame)[0][0]
        return divide_into_bands(
            accept_risks,
            row_counts(accepts).T,
            self.risks,
            self.rows.weights,
            self.assumption.bands,
            join_empty=self.join_empty,
        )

    def _describe_band(self, place: int) -> str:
        """Return the opening words of a message about this band."""
        span = f"from {self.bands.lowest[place]:.1%} to {self.bands.highest[place]:.1%}"
        return f"Band {place + 1}, with probabilities {span},"

    @cached_property
    def event_shares(self) -> Floats:
        """Return the share of each reject's weight that is inferred to be an event.

        Under reweighting, it is the event rate of the accepts that stand for the reject.
        """
        assumption = self.assumption
        if assumption.method == "fuzzy":
            return worsen_odds(self.risks, assumption.k)
        if assumption.method == "hard_cut_off":
            if assumption.event_above is None:
                return hard_shares(self.risks, self.rows.weights, assumption.k)
            return (self.risks > assumption.event_above).astype(float)
        if len(empty := np.flatnonzero(~self.bands.accepts.any(axis=1))):
            raise WoeError(
                f"{self._describe_band(empty[0])} has rejects but no accepts, so {METHODS[assumption.method].lower()} "
                "has nothing to go by there. Use fewer bands, or fuzzy augmentation, which extends the model to them."
            )
        return self.bands.parcelled(assumption.k if assumption.uses_k else 1)

    @cached_property
    def data(self) -> Dataset:
        """Return the pooled rows. Under reweighting they are the accepts alone, weighted to stand for the rejects
        too.
        """
        shares = self.event_shares
        if self.assumption.method == "reweighting":
            return self.rows.reweighted(self.bands.reweighting)
        return self.rows.pooled(shares)

    @property
    def event_rate(self) -> float:
        """Return the inferred event rate of the rejects."""
        return float(np.average(self.event_shares, weights=self.rows.weights))

    @property
    def table(self) -> pd.DataFrame:
        """Return each band's range of probabilities, its accepts and rejects, and the event rate of each."""
        bands = self.bands
        inferred = pooled(self.rows.weights * self.event_shares, bands.of_rejects, len(bands.rejects))
        columns = {
            "probability_from": bands.lowest,
            "probability_to": bands.highest,
            "accepts": bands.accepts.sum(axis=1),
            "accepts_rate": rates(bands.accepts, np.nan)[:, 0],
            "rejects": bands.rejects,
            "inferred_rate": ratio(inferred, bands.rejects, np.nan),
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(inferred) + 1, name="band"))

    @property
    def warnings(self) -> list[str]:
        """Return warnings on bands where few accepts speak for many rejects, and on how the rejects' columns differ."""
        rows = self.rows.accepts.evidence.effective(self.bands.accepts).sum(axis=1)
        thin = np.flatnonzero((rows < _FEW_ACCEPTS) & (self.bands.rejects > self.bands.accepts.sum(axis=1)))
        guesses = [
            f"{self._describe_band(place)} has more rejects than its {rows[place]:.0f} accepts. "
            "What is inferred there is a guess."
            for place in thin.tolist()
        ]
        unlike = summarise_input_findings(self.scorer.probabilities(self.rows.rejects)[1])
        return [*guesses, *(f"Among the rejects, who may well differ: {text}" for text in unlike)]


def refit_model(model: Model, data: Dataset) -> Model:
    """Return a model with the same bins and terms, whose WOE and coefficients are estimated on other rows.

    A term that is left with a single bin is dropped.
    """

    def recount_effect(effect: Effect) -> Effect:
        if isinstance(term := effect.term, Curve):
            return effect
        binning = term.binning.recount(data)
        return replace(
            effect, term=replace(term, binning=binning) if isinstance(term, Woe) else dummy_term(binning)
        )

    effects = [effect for effect in map(recount_effect, model.effects) if not has_single_bin(effect.term)]
    return replace(estimate_model(data, effects, model.estimation), convention=model.convention)
