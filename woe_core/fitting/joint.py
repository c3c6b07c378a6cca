"""`fit_jointly`: bins and points that are chosen together, from a boosted additive model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import expit

from woe_core.binning.binning import Binning
from woe_core.binning.search.initial_bins import InitialBins, Preparation, prepare_for_draft
from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.errors import WoeError, check_option, check_whole, warn
from woe_core.fitting.estimate import estimated
from woe_core.fitting.folds import folds_of, usable_folds
from woe_core.fitting.joint_interactions import best_interactions
from woe_core.fitting.joint_points import classed
from woe_core.models.estimation import Estimation, PointShape
from woe_core.models.links import derivatives
from woe_core.models.model import Model
from woe_core.models.terms import Effect, dummies_of, has_single_bin
from woe_core.models.weights import evidence_counts
from woe_core.progress import Progress
from woe_core.public import public
from woe_core.stats.association import calibrated_log_p
from woe_core.stats.counts import Counts, Floats, Indices, pooled
from woe_core.stats.grouping.segments import flattened, monotone, segments
from woe_core.stats.scoring.boosting import Classed, boosted, boosted_for
from woe_core.stats.woe import is_monotone
from woe_core.values.columns import names_in
from woe_core.wording import listed

PointsShape = Literal["auto", "monotone", PointShape]

_WAYS: dict[PointsShape, tuple[PointShape, ...]] = {
    "auto": ("ascending", "descending", "free"),
    "monotone": ("ascending", "descending"),
    "ascending": ("ascending",),
    "descending": ("descending",),
    "free": ("free",),
}

CLASSING = Classing("round", 48)
MOST_PREDICTORS = 100
_MIN_SHARE = 0.01
# In deviance. Boosting has shrunk the curves already, so what a coarser cut loses is no noise: the price is only that
# of a longer card, and far below AIC's 2.
_PRICE_OF_A_BIN = 0.25
_PRICE_OF_A_TURN = 3.0
# With this many of the rarer outcome, one fifth of the rows is enough to stop by.
_ENOUGH_FOR_ONE_FOLD = 5000
_PATIENCE = 3
# The deviance that the best rounds must save on the rows left out: the 5% point of a chi-square.
_BEYOND_CHANCE = 3.84
_STEPS = 4


@public
def fit_jointly(
    data: Dataset,
    *,
    predictors: Iterable[str] | None = None,
    keep: Iterable[Binning] = (),
    shapes: Mapping[str, PointsShape] | None = None,
    interactions: int = 0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Model:
    """Choose bins and points together, for a binary target. Each bin has its own points, and there are no p-values.

    A predictor whose curve stays flat is left out. A weak one may stay, with few points.

    Args:
        data: the training rows, a `Dataset`.
        predictors: the names of those to consider. By default, all.
        keep: binnings to use as they are. Where their WOE is monotone, so are their points.
        shapes: for ordered predictors, how the risk must run: "ascending", "descending", "monotone" or "free". The
            default, "auto", is monotone unless a turn fits clearly better.
        interactions: the most two-by-two interactions to add. Each must be beyond chance among all that were tried.
        seed: deals the rows that decide when to stop.
        progress: called with the steps done and their number.

    Returns:
        A model like that of `fit`. Its bins are in `binnings`.

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> model = woe.fit_jointly(data, shapes={"income": "descending"})
        >>> woe.write_mapping(model.binnings, "joint.csv")
        >>> "bureau_score" in woe.Scorecard(model).card["term"].tolist()
        True
    """
    rows_for_model(data)
    kept = list(keep) if isinstance(keep, Iterable) else [keep]
    if not all(isinstance(binning, Binning) for binning in kept):
        raise WoeError("keep takes a list of binnings.")
    if not isinstance(shapes, Mapping | None):
        raise WoeError("shapes takes a shape for each name, such as {'age': 'descending'}.")
    names = data.predictors if predictors is None else names_in(predictors)
    data.count_ahead(CLASSING)
    how = Preparation(missing="alone", classing=CLASSING)
    taken = {binning.predictor for binning in kept}
    starts = [prepare_for_draft(data, name, how) for name in dict.fromkeys(names) if name not in taken]
    model = joint_model(data, starts, kept, shapes or {}, interactions, seed, progress)
    warn(
        model.remarks
        if model.estimates
        else ["No predictor adds anything, so every row gets the same probability."]
    )
    return model


@dataclass(frozen=True, eq=False)
class _Curve:
    """By class: the boosted log odds, the information, and the share of the rows."""

    values: Floats
    weights: Floats
    shares: Floats


def joint_model(
    data: Dataset,
    starts: Sequence[InitialBins],
    kept: Sequence[Binning],
    shapes: Mapping[str, PointsShape],
    interactions: int,
    seed: int,
    progress: Progress | None,
) -> Model:
    """`starts` are the fine classes of the predictors whose bins are to be found."""
    _check(data, [*(own.binning for own in starts), *kept], shapes, interactions)
    report = progress or (lambda done, total: None)
    rows = data.sampled
    starts, remarks = _strongest(starts, MOST_PREDICTORS - len(kept))
    binnings = [*(own.binning for own in starts), *kept]
    predictors = [classed(binning, binning.locate(rows.frame)[0]) for binning in binnings]
    counts = evidence_counts(rows)
    rounds = _best_rounds(predictors, counts, folds_of(rows, seed), lambda: report(1, _STEPS))
    report(2, _STEPS)
    curves = boosted_for(predictors, counts, rounds)
    eta = curves.log_odds(predictors, counts.shape[1])
    sizes = counts.sum(axis=0)
    information = sizes * expit(eta) * expit(-eta)
    found: list[tuple[Binning, PointShape]] = [(own, own_shape(own, shapes)) for own in kept if rounds]
    for start, predictor, values in zip(starts, predictors, curves.values, strict=False):
        sums = (
            pooled(own, predictor.classes, predictor.size) for own in (information, rows.weights / rows.rows)
        )
        found += _cut(start, _Curve(values, *sums), shapes.get(start.binning.predictor, "auto"))
    report(3, _STEPS)
    found += [(own, "free") for own in best_interactions(data, [b for b, _ in found], eta, interactions)]
    effects = [Effect(binning.predictor, dummies_of(binning), False) for binning, _ in found]
    ordered = tuple((binning.predictor, shape) for binning, shape in found if shape != "free")
    effects = [effect for effect in effects if not has_single_bin(effect.term)]
    model = estimated(rows, effects, Estimation(rounds=rounds, shapes=ordered))
    report(_STEPS, _STEPS)
    return replace(model, remarks=(*remarks, *model.remarks))


def _check(
    data: Dataset, binnings: list[Binning], shapes: Mapping[str, PointsShape], interactions: int
) -> None:
    if not data.target.is_binary:
        raise WoeError("A joint fit needs a binary target. Use the selection instead.")
    check_whole("interactions", interactions, 0, 20)
    by_name = {binning.predictor: binning for binning in binnings}
    if len(by_name) < len(binnings):
        raise WoeError("A predictor has more than one binning. Keep one for each.")
    for binning in binnings:
        binning.check_target(data)
    for name, shape in shapes.items():
        check_option(f"The shape of {name!r}", shape, PointsShape)
        if name not in by_name or not by_name[name].in_order:
            raise WoeError(f"{name!r} has a shape, but is no numeric or ordered predictor of this fit.")


def _strongest(starts: Sequence[InitialBins], most: int) -> tuple[Sequence[InitialBins], list[str]]:
    """The table of pairs grows with the square of the classes."""
    if len(starts) <= most:
        return starts, []

    ranked = sorted(starts, key=lambda own: calibrated_log_p(own.evidence.effective(own.counts)))
    weak = listed(own.binning.predictor for own in ranked[max(0, most) :])
    return ranked[: max(0, most)], [
        f"A joint fit takes the {MOST_PREDICTORS} strongest predictors, so not {weak}."
    ]


def _best_rounds(
    predictors: list[Classed], counts: Counts, folds: Floats, go_on: Callable[[], object]
) -> int:
    """Those with the least deviance on rows that were left out."""
    folds = usable_folds(folds, counts)
    folds = folds[:1] if counts.sum(axis=1).min() >= _ENOUGH_FOR_ONE_FOLD else folds

    def part(shares: Floats) -> tuple[list[Classed], Counts]:
        rows = np.flatnonzero(shares)
        return [own.on(rows) for own in predictors], counts[:, rows] * shares[rows]

    held = [part(own) for own in folds]
    losses: dict[int, float] = {}
    for curves in zip(*(boosted(*part(1 - own)) for own in folds), strict=True):
        go_on()
        losses[curves[0].rounds] = -sum(
            derivatives("binary", own.log_odds(rows, outcomes.shape[1])[None], outcomes).log_likelihood
            for own, (rows, outcomes) in zip(curves, held, strict=True)
        )
        if min(list(losses.values())[-_PATIENCE:]) > min(losses.values()):
            break
    best = min(losses, key=losses.__getitem__, default=0)
    return best if losses and 2 * (losses[0] - losses[best]) > _BEYOND_CHANCE else 0


def own_shape(binning: Binning, shapes: Mapping[str, PointsShape]) -> PointShape:
    woe = binning.woe[binning.filled_regular]
    shape = shapes.get(binning.predictor, "auto")
    if shape in ("ascending", "descending", "free"):
        return shape
    if not binning.in_order or len(woe) < 2 or (shape == "auto" and not is_monotone(woe)):
        return "free"
    return "ascending" if woe[-1, 0] > woe[0, 0] else "descending"


def _cut(start: InitialBins, curve: _Curve, shape: PointsShape) -> list[tuple[Binning, PointShape]]:
    """The predictor's bins and their shape; nothing if it does not pay for them."""
    free = start.bins[: start.mergeable]
    values, weights, shares = (own[free] for own in (curve.values, curve.weights, curve.shares))
    order = np.arange(len(free)) if start.binning.in_order else np.argsort(values, kind="stable")

    def tried(how: PointShape) -> tuple[float, PointShape, Indices]:
        aim = values[order] if how == "free" else monotone(values, weights, how == "ascending")
        steps = segments(aim, weights[order], shares[order], _MIN_SHARE, _PRICE_OF_A_BIN)[order.argsort()]
        error = weights @ (values - flattened(values, weights, steps)) ** 2
        return error + _PRICE_OF_A_BIN * steps.max() + _PRICE_OF_A_TURN * (how == "free"), how, steps

    if not len(free):
        return [(replace(start.binning, method="joint"), "free")]
    _, how, steps = min(
        map(tried, _WAYS[shape if start.binning.in_order else "free"]), key=lambda own: own[0]
    )
    binning = replace(start.grouped(steps), method="joint")
    groups = start.all_groups(steps)
    values, weights = curve.values[start.bins], curve.weights[start.bins]
    spread = weights @ (flattened(values, weights, groups) - flattened(values, weights, 0 * groups)) ** 2
    return [(binning, how)] if spread > _PRICE_OF_A_BIN * groups.max() > 0 else []
