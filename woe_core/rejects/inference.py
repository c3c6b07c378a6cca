"""This module holds `infer_rejects` and its result, which can also test the assumption's effect and try each method.

The pooled rows are the accepts together with the rejects and their inferred outcomes. The factor k says how many
times as high the rejects' odds are taken to be as those of like accepts.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import logit

from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.errors import WoeError, check_range, collected_warnings, warn
from woe_core.models.card_rules import score_table
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.models.weights import row_counts
from woe_core.pickling import PicklesFieldsOnly
from woe_core.progress import Progress
from woe_core.public import public, public_members
from woe_core.rejects.applications import Applications, prepare_applications
from woe_core.rejects.pooling import METHODS, Assumption, InferenceMethod, Pooling, refit_model
from woe_core.stats.counts import ratio
from woe_core.stats.scoring.cut_offs import calibration_shift
from woe_core.stats.scoring.scores import counts_by_risk, gini

CardMaker = Callable[[Model, Dataset], Scorecard]

USUAL_K = (1, 1.5, 2, 3, 4)
_FEWEST_HIDDEN_EVENTS = 10


@public_members("data model bands sensitivity self_test")
@dataclass(frozen=True, eq=False, repr=False)
class Inference(PicklesFieldsOnly):
    """An inference is the result of `infer_rejects`.

    Attributes:
        pooling: the applications, and the assumption under which they are pooled.
        terms: the model whose bins and terms are fitted again on the pooled rows.
    """

    pooling: Pooling
    terms: Model

    def __repr__(self) -> str:
        return (
            f"<Inference: {self.pooling.event_rate:.1%} of the rejects are events. {self.pooling.assumption}>"
        )

    @property
    def data(self) -> Dataset:
        """Return the pooled rows, to bin and fit like any others. They carry only the evidence of the accepts."""
        return self.pooling.data

    @cached_property
    def model(self) -> Model:
        """Return the same bins and terms, estimated on the pooled rows, with the errors and tests of the accepts."""
        return refit_model(self.terms, self.data)

    @property
    def bands(self) -> pd.DataFrame:
        """Return the accepts, the rejects and the event rate of each by score band, the riskiest band first."""
        return self.pooling.table

    def sensitivity(
        self,
        make_card: CardMaker | None = None,
        *,
        k: Iterable[float] = USUAL_K,
        progress: Progress | None = None,
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Infer and fit again under other values of k.

        Args:
            make_card: makes the card from a model and its pooled rows, such as
                `lambda model, data: Scorecard(model).with_cut_off(data, event_rate=0.05)`. By default, `Scorecard`.
            k: the values to try.
            progress: called with the steps done and their number.

        Returns:
            A DataFrame by k, with the inferred event rate, and any cut-off with what it accepts of all applications;
            and one with each line's points under each k.
        """
        if not self.pooling.assumption.uses_k:
            raise WoeError("This method does not use k, so nothing moves with it. Choose another method.")
        values = list(dict.fromkeys(k)) if isinstance(k, Iterable) else [k]
        if not values:
            raise WoeError("Give at least one value of k.")
        figures = {}
        points = {}
        for done, value in enumerate(values, 1):
            pooling = replace(self.pooling, assumption=replace(self.pooling.assumption, k=value))
            model = refit_model(self.terms, pooling.data)
            card = make_card(model, pooling.data) if make_card else Scorecard(model)
            figures[value] = {"inferred_rate": pooling.event_rate, **_cut_off_figures(card, pooling.data)}
            points[f"k = {value:g}"] = (
                card.card.dropna(subset="points").groupby(["term", "label"], sort=False)["points"].first()
            )
            if progress:
                progress(done, len(values))
        by_k = pd.DataFrame.from_dict(figures, "index").rename_axis("k_assumed")
        lines = next(iter(points.values())).index
        return by_k, pd.DataFrame(points).reindex(lines)

    def self_test(self, share: float = 0.2, *, progress: Progress | None = None) -> pd.DataFrame:
        """Hide the outcomes of the riskiest accepts, fit on the rest, and infer the hidden ones by each method.

        They are hidden by the score alone. Real rejects were also declined for reasons that the table does not show,
        so this tests how far the model can be extended, and not the assumption.

        Args:
            share: of the accepts to hide.
            progress: called with the steps done and their number.

        Returns:
            A DataFrame by method. It has the event rate given to the hidden rows; and for its model, the Gini on all
            accepts and the mean gap from the probabilities of a model that saw every outcome. The last row is that
            model's, with the true rate, and the k that would have been right.
        """
        check_range("share", share, 0.01, 0.9)
        accepts = self.pooling.rows.accepts
        informed = refit_model(self.terms, accepts)
        truth = informed.probabilities(accepts.frame)[0][0]
        risks, sizes = counts_by_risk(truth, accepts.weights)
        is_hidden = truth >= risks[np.abs(np.cumsum(sizes) / sizes.sum() - share).argmin()]
        rest, hidden = accepts.only(~is_hidden), accepts.only(is_hidden)
        if min(subset.evidence.effective_totals.min() for subset in (rest, hidden)) < _FEWEST_HIDDEN_EVENTS:
            raise WoeError(
                f"The trial needs {_FEWEST_HIDDEN_EVENTS} rows of each outcome among the hidden accepts, and as many "
                "among the rest. Hide another share."
            )

        def judge(model: Model) -> dict[str, float]:
            probabilities = model.probabilities(accepts.frame)[0][0]
            gap = np.average(np.abs(probabilities - truth), weights=accepts.weights)
            return {
                "somers_d": gini(counts_by_risk(probabilities, row_counts(accepts).T)[1]),
                "probability_gap": float(gap),
            }

        blind = refit_model(self.terms, rest)
        rows = Applications(rest, hidden.frame.rename(columns=str), hidden.weights, hidden.frame)
        plain_assumption = replace(self.pooling.assumption, method="fuzzy", k=1, event_above=None)
        plain = Pooling(blind, rows, plain_assumption, join_empty=True)
        by_method = {"No inference": {"hidden_rate": plain.event_rate, **judge(blind)}}
        for done, (method, title) in enumerate(METHODS.items(), 1):
            pooling = replace(
                plain, assumption=replace(plain_assumption, method=method, k=self.pooling.assumption.k)
            )
            by_method[title] = {
                "hidden_rate": pooling.event_rate,
                **judge(refit_model(self.terms, pooling.data)),
            }
            if progress:
                progress(done, len(METHODS))
        true_rate = float(hidden.totals[0] / hidden.rows)
        log_odds = logit(np.clip(plain.risks, 1e-15, 1 - 1e-15))
        right_k = float(np.exp(calibration_shift(log_odds, hidden.weights, true_rate)))
        by_method["True outcomes"] = {"hidden_rate": true_rate, **judge(informed), "right_k": right_k}
        return pd.DataFrame.from_dict(by_method, "index").rename_axis("method")


def _cut_off_figures(card: Scorecard, data: Dataset) -> dict[str, float]:
    """Return the card's cut-off, the share that it accepts and their event rate, or nothing if it has no cut-off."""
    if card.cut_off is None:
        return {}
    scores, table = score_table(card.points_table, card.checked_rows(data))
    accepted = table[card.points_table.decision_places(scores) == 0].sum(axis=0)
    rate = float(ratio(accepted[0], accepted.sum(), np.nan))
    return {"cut_off": card.cut_off, "acceptance": accepted.sum() / table.sum(), "accepted_rate": rate}


@public
def infer_rejects(
    model: Model,
    accepts: Dataset,
    rejects: pd.DataFrame,
    *,
    method: InferenceMethod = "fuzzy",
    k: float = 2,
    bands: int = 10,
    event_above: float | None = None,
    reject_share: float | None = None,
) -> Inference:
    """Give rejected applications an outcome, and pool them with the accepts.

    The outcomes rest on an assumption that no data can confirm. Measure performance on known outcomes only.

    Args:
        model: binary, and fitted on the accepts.
        accepts: its training rows, a `Dataset`. Of files or Spark, the models' sample is pooled.
        rejects: a DataFrame with the model's raw columns. Any other predictor that it lacks is set aside.
        method: "fuzzy" makes each reject part event and part non-event, by its probability. "parcelling" does so by
            its band's event rate. "hard_cut_off" makes the riskiest rejects events. "reweighting" lets the accepts of
            each band stand for its rejects.
        k: how many times as high the rejects' odds are, or in parcelling their event rate, as those of like accepts.
        bands: for parcelling and reweighting. Each holds as many applications.
        event_above: the probability of a hard cut-off. By default, it gives as many events as "fuzzy" does.
        reject_share: of all applications, where the rejects are a sample. By default, their share beside the whole
            table of accepts, before any split.

    Returns:
        A result with the pooled `data`, and the `model` fitted on it.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> is_rejected = (frame["bureau_score"] < 620) & (frame["noise"] < 1)
        >>> accepts = woe.Dataset(frame[~is_rejected], target="default", event=1)
        >>> model = woe.fit(accepts, ["bureau_score", "purpose"])
        >>> inference = woe.infer_rejects(model, accepts, frame[is_rejected], k=2)
        >>> round(inference.data.rows) == len(frame)
        True
    """
    pooling = pool_applications(
        model, accepts, rejects, Assumption(method, k, bands, event_above, reject_share)
    )
    return Inference(pooling, model)


def pool_applications(
    model: Model, accepts: Dataset, rejects: pd.DataFrame, assumption: Assumption
) -> Pooling:
    """Check the inputs, pool the rejects with the accepts under the assumption, and issue any warnings about them."""
    if not isinstance(model, Model):
        raise WoeError("Reject inference needs a fitted model of a binary target.")
    model.target.require("reject_inference")
    accepts = rows_for_model(accepts)
    if accepts.target != model.target or accepts.known is not accepts:
        raise WoeError(
            "The accepts must be rows with the model's target, and with no inferred outcome among them."
        )
    with collected_warnings() as messages:
        pooling = Pooling(
            model, prepare_applications(accepts, rejects, model.columns, assumption.reject_share), assumption
        )
        _ = pooling.data
    warn([*messages, *pooling.warnings])
    return pooling
