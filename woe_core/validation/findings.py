"""What a validator would raise about a model or a card, each with the page on which it is mended."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, Protocol, get_args

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.checks.stability import holdout_gap, sizes_for_psi, stability_summary
from woe_core.binning.describe import high_iv_notes
from woe_core.data.dataset import Dataset
from woe_core.data.rows.holdout import on_sample
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.stats.counts import pooled
from woe_core.stats.holdout import psi, psi_p
from woe_core.validation.performance import overfitting_warning, vif
from woe_core.wording import listed

# The gravest first.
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
Page = Literal["Upload", "Collapse", "Review", "Model", "Scorecard"]

FEWEST_OF_AN_OUTCOME = 10
PSI_LIMIT = 0.1
VIF_LIMIT = 5
GRADE_SHARE_LIMIT = 0.35
RANGE_SHARE_LIMIT = 0.5
_ALPHA = 0.05
_FEWEST_TO_SPREAD = 4


class Finding(NamedTuple):
    """`subject` is a predictor, or empty for the whole. With the kind and the sample, it names the finding."""

    kind: FindingKind
    subject: str
    sample: str
    text: str
    page: Page

    @property
    def key(self) -> str:
        return ", ".join(filter(None, (self.kind.capitalize(), self.subject, self.sample)))


class Validated(Protocol):
    @property
    def data(self) -> Dataset: ...

    @property
    def is_fitted(self) -> bool: ...

    @property
    def summary(self) -> "pd.Series[float]": ...

    @property
    def bands(self) -> pd.DataFrame: ...


def findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    rows = [(own.key, own.kind, own.text, own.page) for own in findings]
    return pd.DataFrame(rows, columns=["finding", "kind", "text", "page"]).set_index("finding")


def findings_on(subject: Scorecard | Model, samples: Mapping[str, Validated]) -> list[Finding]:
    """Those about the model itself, and those on each sample that it was not fitted on."""
    model = subject.model if isinstance(subject, Scorecard) else subject
    first = next(iter(samples.values()))
    found = [
        *_about_terms(model, first.data),
        *(own for binning in model.binnings for own in _about_bins(binning)),
    ]
    if isinstance(subject, Scorecard):
        found += _about_card(subject, first.bands)
    before = samples["training"].summary.get("gini", np.nan) if "training" in samples else None
    for name, own in samples.items():
        if name != "training" and not own.is_fitted:
            # Bins of pooled rows are not those of the accepts, with whom a holdout is to be compared.
            known = samples["training"].data if "training" in samples else None
            found += (each for b in model.binnings for each in _bins_on(b, own.data, name, known))
            found += _model_on(model, own, name, before, known)
    return sorted(found, key=lambda own: get_args(FindingKind).index(own.kind))


def _about_terms(model: Model, data: Dataset) -> Iterator[Finding]:
    for name in model.wrong_signs:
        yield Finding(
            "sign", name, "", f"The riskier bins of {name!r} lower the risk in this model.", "Model"
        )
    for own in model.estimates:
        if own.p_value > _ALPHA:
            name = own.effect.name
            yield Finding(
                "weak term", name, "", f"{name!r} may add nothing: its p is {own.p_value:.2f}.", "Model"
            )
    inflation = vif(model, data)[0] if len(model.estimates) > 1 else pd.Series(dtype=float)
    for effect in model.effects:
        # The dummies or powers of one term overlap by design.
        if len(effect.term.names) == 1 and (factor := inflation.get(effect.term.names[0], 0)) > VIF_LIMIT:
            text = f"Other terms say much the same as {effect.name!r}: its VIF is {factor:.1f}."
            yield Finding("overlap", effect.name, "", text, "Model")


def _about_bins(binning: Binning) -> Iterator[Finding]:
    name = binning.predictor
    rarest = binning.evidence.effective(binning.counts).min(axis=1)
    thin = [
        binning.labels[own][:40]
        for own in binning.filled
        if rarest[own] < FEWEST_OF_AN_OUTCOME and own not in binning.neutral
    ]
    if thin:
        text = f"{name!r} has fewer than {FEWEST_OF_AN_OUTCOME} rows of an outcome in {listed(thin)}."
        yield Finding("thin bins", name, "", text, "Collapse")
    yield from (
        Finding("leak", name, "", f"{name!r}: {text}", "Collapse") for text in high_iv_notes(binning.iv)
    )


def _about_card(card: Scorecard, bands: pd.DataFrame) -> Iterator[Finding]:
    largest = bands["share"].idxmax()
    if (share := bands["share"].max()) > GRADE_SHARE_LIMIT:
        what = f"The grade {largest!r} holds" if card.policy.grades else "A single score, or a few, hold"
        yield Finding("concentration", "", "", f"{what} {share:.0%} of the rows.", "Scorecard")
    if (
        len(card.parts) >= _FEWEST_TO_SPREAD
        and (share := card.ranges["range_share"].iloc[0]) > RANGE_SHARE_LIMIT
    ):
        name = card.ranges.index[0]
        yield Finding(
            "concentration", name, "", f"{name!r} has {share:.0%} of the card's range of points.", "Scorecard"
        )


def _notable_psi(expected: np.ndarray, actual: np.ndarray) -> float:
    """The PSI if it is over the limit and more than chance; else 0."""
    index = psi(expected, actual)[0]
    bins = int(((expected > 0) | (actual > 0)).sum())
    return index if index > PSI_LIMIT and psi_p(index, expected.sum(), actual.sum(), bins) < _ALPHA else 0.0


def _bins_on(binning: Binning, data: Dataset, sample: str, training: Dataset | None) -> Iterator[Finding]:
    name = binning.predictor
    if training and not np.isclose(training.rows, binning.counts.sum() + (binning.missing_left_out or 0)):
        binning = binning.recount(training)
    if (summary := stability_summary(binning, data)) is None:
        return
    if pairs := summary["order_changes"]:
        text = f"{on_sample(sample).capitalize()}, these bins of {name!r} rank the other way round: {pairs}."
        yield Finding("reversal", name, sample, text, "Collapse")
    if gap := holdout_gap(binning, data, sample):
        yield Finding("gap", name, sample, f"{name!r}: {gap}", "Collapse")
    if index := _notable_psi(*sizes_for_psi(binning, data)):
        yield Finding(
            "instability", name, sample, f"{name!r} has a PSI of {index:.2f} {on_sample(sample)}.", "Collapse"
        )


def _model_on(
    model: Model, own: Validated, sample: str, before: float | None, training: Dataset | None
) -> Iterator[Finding]:
    bands = own.bands.dropna(subset="jeffreys_p")
    if len(low := bands[bands["jeffreys_p"] < _ALPHA / len(bands)]):
        names = listed(
            " ".join(map(str, place)) if isinstance(place, tuple) else place for place in low.index
        )
        text = f"{on_sample(sample).capitalize()}, the forecast is too low in the {bands.index.names[-1]} {names}."
        yield Finding("calibration", "", sample, text, "Scorecard" if model.target.is_binary else "Model")
    development = (model.developed_on(training) if training else model).development
    if development is None:
        return
    data = own.data
    before = development.gini if before is None else before
    if gap := overfitting_warning(before, own.summary["gini"], data.evidence.effective_totals, sample):
        yield Finding("gap", "", sample, gap, "Model")
    places = np.searchsorted(development.cuts, model.log_odds(data.frame)[0][0])
    actual = pooled(data.weights, places, len(development.band_rows)) / data.evidence.mean_row_weight
    if index := _notable_psi(np.array(development.band_rows), actual):
        yield Finding(
            "instability", "", sample, f"The score has a PSI of {index:.2f} {on_sample(sample)}.", "Model"
        )
