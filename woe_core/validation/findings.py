"""This module lists the findings that a validator would raise about a model or a scorecard.

Each finding names the page of the app on which it can be fixed.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, Protocol, get_args

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.checks.stability import holdout_gap, sizes_for_psi, stability_summary
from woe_core.binning.describe import high_iv_notes
from woe_core.data.dataset import Dataset
from woe_core.data.rows.holdout import sample_phrase
from woe_core.models.card_tables import ranges
from woe_core.models.model import Model
from woe_core.models.points_table import PointsTable
from woe_core.models.scorecard import Scorecard, as_points_table
from woe_core.stats.counts import pooled
from woe_core.stats.holdout import psi, psi_p
from woe_core.validation.performance import overfitting_warning, vif
from woe_core.wording import listed

# The kinds are listed from the gravest to the mildest, and findings are sorted in this order.
FindingKind = Literal[
    "leak",
    "sign",
    "gap",
    "calibration",
    "reversal",
    "instability",
    "concentration",
    "overlap",
    "thin bins",
    "weak term",
    "process",
]
Subject = Scorecard | PointsTable | Model
Page = Literal["Upload", "Collapse", "Review", "Model", "Scorecard"]

FEWEST_OF_AN_OUTCOME = 10
PSI_LIMIT = 0.1
VIF_LIMIT = 5
GRADE_SHARE_LIMIT = 0.35
RANGE_SHARE_LIMIT = 0.5
_ALPHA = 0.05
_FEWEST_TO_SPREAD = 4


class Finding(NamedTuple):
    """A finding is one objection to a model or a card. Its kind, subject and sample together identify it.

    Attributes:
        kind: what sort of problem it is.
        subject: the predictor that it is about, or "" if it is about the whole model or card.
        sample: the name of the sample on which it was seen, or "" if it belongs to no sample.
        text: the sentence that is shown to the user.
        page: the page of the app on which it can be fixed.
    """

    kind: FindingKind
    subject: str
    sample: str
    text: str
    page: Page

    @property
    def key(self) -> str:
        """Return the name that identifies the finding, such as "Reversal, age, holdout"."""
        return ", ".join(filter(None, (self.kind.capitalize(), self.subject, self.sample)))


class Validated(Protocol):
    """This protocol describes the members of a `Validation`, the results on one sample, that the findings need."""

    @property
    def data(self) -> Dataset: ...

    @property
    def is_fitted(self) -> bool: ...

    @property
    def summary(self) -> "pd.Series[float]": ...

    @property
    def bands(self) -> pd.DataFrame: ...


def findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """Return the findings as a table, indexed by their keys."""
    rows = [(finding.key, finding.kind, finding.text, finding.page) for finding in findings]
    return pd.DataFrame(rows, columns=["finding", "kind", "text", "page"]).set_index("finding")


def fitted_model(subject: Subject) -> Model | None:
    """Return the model itself, or the one behind a card. A bare table of points has none."""
    if isinstance(subject, PointsTable):
        return None
    return subject.model if isinstance(subject, Scorecard) else subject


def collect_findings(subject: Subject, samples: Mapping[str, Validated]) -> list[Finding]:
    """Return the findings about the model itself and on each sample that it was not fitted on, the gravest first.

    Args:
        subject: the card or the model to judge.
        samples: its validation on each sample, by the sample's name. The first is used for the checks of the model
            itself. The one named "training", if there is one, is what the others are compared with.
    """
    model = fitted_model(subject)
    binnings = list(model.binnings) if model else []
    first_sample = next(iter(samples.values()))
    findings = [
        *(_term_findings(model, first_sample.data) if model else ()),
        *(finding for binning in binnings for finding in _bin_findings(binning)),
    ]
    if not isinstance(subject, Model):
        findings += _concentration_findings(as_points_table(subject), first_sample.bands)
    training_gini = samples["training"].summary.get("gini", np.nan) if "training" in samples else None
    for name, validation in samples.items():
        if name != "training" and not validation.is_fitted:
            # After reject inference, the bins' counts include the rejects. A holdout has only accepts, so it is
            # compared with the training rows instead.
            training_rows = samples["training"].data if "training" in samples else None
            findings += (
                finding
                for binning in binnings
                for finding in _bin_findings_on_sample(binning, validation.data, name, training_rows)
            )
            findings += _model_findings_on_sample(model, validation, name, training_gini, training_rows)
    return sorted(findings, key=lambda finding: get_args(FindingKind).index(finding.kind))


def _term_findings(model: Model, data: Dataset) -> Iterator[Finding]:
    """Yield a finding for each term that has the wrong sign, is not significant, or has a high VIF."""
    for name in model.wrong_signs:
        yield Finding(
            "sign", name, "", f"The riskier bins of {name!r} lower the risk in this model.", "Model"
        )
    for estimate in model.estimates:
        if estimate.p_value > _ALPHA:
            name = estimate.effect.name
            yield Finding(
                "weak term", name, "", f"{name!r} may add nothing: its p is {estimate.p_value:.2f}.", "Model"
            )
    inflation = vif(model, data)[0] if len(model.estimates) > 1 else pd.Series(dtype=float)
    for effect in model.effects:
        # The dummies or powers of one term overlap by design.
        if len(effect.term.names) == 1 and (factor := inflation.get(effect.term.names[0], 0)) > VIF_LIMIT:
            text = f"Other terms say much the same as {effect.name!r}: its VIF is {factor:.1f}."
            yield Finding("overlap", effect.name, "", text, "Model")


def _bin_findings(binning: Binning) -> Iterator[Finding]:
    """Yield findings for bins with too few rows of an outcome, and for an IV so high that it suggests a leak."""
    name = binning.predictor
    rarest = binning.evidence.effective(binning.counts).min(axis=1)
    is_decided = binning.figures.is_neutral | binning.figures.is_set
    thin = [
        binning.labels[bin_number][:40]
        for bin_number in binning.figures.filled
        if rarest[bin_number] < FEWEST_OF_AN_OUTCOME and not is_decided[bin_number]
    ]
    if thin:
        text = f"{name!r} has fewer than {FEWEST_OF_AN_OUTCOME} rows of an outcome in {listed(thin)}."
        yield Finding("thin bins", name, "", text, "Collapse")
    yield from (
        Finding("leak", name, "", f"{name!r}: {text}", "Collapse") for text in high_iv_notes(binning.iv)
    )


def _concentration_findings(card: PointsTable, bands: pd.DataFrame) -> Iterator[Finding]:
    """Yield a finding if one band holds too many of the rows, or one term too much of the range of points."""
    largest = bands["share"].idxmax()
    if (share := bands["share"].max()) > GRADE_SHARE_LIMIT:
        opening = f"The grade {largest!r} holds" if card.policy.grades else "A single score, or a few, hold"
        yield Finding("concentration", "", "", f"{opening} {share:.0%} of the rows.", "Scorecard")
    range_shares = ranges(card)["range_share"]
    if len(card.parts) >= _FEWEST_TO_SPREAD and (share := range_shares.iloc[0]) > RANGE_SHARE_LIMIT:
        name = range_shares.index[0]
        yield Finding(
            "concentration", name, "", f"{name!r} has {share:.0%} of the card's range of points.", "Scorecard"
        )


def _notable_psi(expected: np.ndarray, actual: np.ndarray) -> float:
    """Return the PSI between two sets of bin sizes if it is over the limit and more than chance, or else 0."""
    index = psi(expected, actual)[0]
    bins = int(((expected > 0) | (actual > 0)).sum())
    return index if index > PSI_LIMIT and psi_p(index, expected.sum(), actual.sum(), bins) < _ALPHA else 0.0


def _bin_findings_on_sample(
    binning: Binning, data: Dataset, sample: str, training: Dataset | None
) -> Iterator[Finding]:
    """Yield findings for bins that change order on a sample, lose much of their IV there, or shift in size.

    If the binning was counted on other rows than `training`, it is first counted again on those.
    """
    name = binning.predictor
    if training and not np.isclose(training.rows, binning.counts.sum() + (binning.missing_left_out or 0)):
        binning = binning.recount(training)
    if (summary := stability_summary(binning, data)) is None:
        return
    if pairs := summary["order_changes"]:
        text = (
            f"{sample_phrase(sample).capitalize()}, these bins of {name!r} rank the other way round: {pairs}."
        )
        yield Finding("reversal", name, sample, text, "Collapse")
    if gap := holdout_gap(binning, data, sample):
        yield Finding("gap", name, sample, f"{name!r}: {gap}", "Collapse")
    if index := _notable_psi(*sizes_for_psi(binning, data)):
        yield Finding(
            "instability",
            name,
            sample,
            f"{name!r} has a PSI of {index:.2f} {sample_phrase(sample)}.",
            "Collapse",
        )


def _model_findings_on_sample(
    model: Model | None,
    validation: Validated,
    sample: str,
    training_gini: float | None,
    training: Dataset | None,
) -> Iterator[Finding]:
    """Yield findings for a forecast that is too low on a sample, a fall in the Gini, and a shift in the score.

    If `training_gini` or `training` is None, what the model recorded at development is used in its place.
    """
    bands = validation.bands.dropna(subset="jeffreys_p")
    if len(low := bands[bands["jeffreys_p"] < _ALPHA / len(bands)]):
        names = listed(
            " ".join(map(str, place)) if isinstance(place, tuple) else place for place in low.index
        )
        text = f"{sample_phrase(sample).capitalize()}, the forecast is too low in the {bands.index.names[-1]} {names}."
        yield Finding(
            "calibration",
            "",
            sample,
            text,
            "Scorecard" if validation.data.target.supports("card") else "Model",
        )
    if model is None:
        return
    development = (model.developed_on(training) if training else model).development
    if development is None:
        return
    data = validation.data
    training_gini = development.gini if training_gini is None else training_gini
    if gap := overfitting_warning(
        training_gini, validation.summary["gini"], data.evidence.effective_totals, sample
    ):
        yield Finding("gap", "", sample, gap, "Model")
    places = np.searchsorted(development.cuts, model.log_odds(data.frame)[0][0])
    actual = pooled(data.weights, places, len(development.band_rows)) / data.evidence.mean_row_weight
    if index := _notable_psi(np.array(development.band_rows), actual):
        yield Finding(
            "instability", "", sample, f"The score has a PSI of {index:.2f} {sample_phrase(sample)}.", "Model"
        )
