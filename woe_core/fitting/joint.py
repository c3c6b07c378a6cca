"""This module holds `fit_jointly`, which chooses bins and points together from a boosted additive model.

Each predictor is first divided into fine classes. Boosting gives it a curve: a part of the log odds for each class.
That curve is then cut into a few flat steps, which become the bins.
"""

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
from woe_core.fitting.estimate import estimate_model
from woe_core.fitting.folds import deal_folds, usable_folds
from woe_core.fitting.joint_interactions import best_interactions
from woe_core.fitting.joint_points import boosting_predictor
from woe_core.models.estimation import Estimation, PointShape
from woe_core.models.model import Model
from woe_core.models.terms import Effect, dummy_term, has_single_bin
from woe_core.models.weights import evidence_counts
from woe_core.progress import Progress
from woe_core.public import public
from woe_core.stats.association import calibrated_log_p
from woe_core.stats.counts import Counts, Floats, Indices, pooled
from woe_core.stats.families import BINARY
from woe_core.stats.grouping.segments import monotone, segments, step_means
from woe_core.stats.scoring.boosting import Classed, boost_to_rounds, boosting_path
from woe_core.stats.woe import is_monotone
from woe_core.values.columns import as_name_list
from woe_core.wording import listed

PointsShape = Literal["auto", "monotone", PointShape]

_SHAPES_TO_TRY: dict[PointsShape, tuple[PointShape, ...]] = {
    "auto": ("ascending", "descending", "free"),
    "monotone": ("ascending", "descending"),
    "ascending": ("ascending",),
    "descending": ("descending",),
    "free": ("free",),
}

CLASSING = Classing("round", 48)
MOST_PREDICTORS = 100
_MIN_BIN_SHARE = 0.01
# These prices are in units of deviance. Boosting has shrunk the curves already, so what a coarser cut loses is
# signal and not noise. A bin's price is therefore only that of a longer card, and far below AIC's 2.
_PRICE_OF_A_BIN = 0.25
_PRICE_OF_A_TURN = 3.0
# With this many rows of the rarer outcome, one held-out fold is enough to decide when to stop boosting.
_ENOUGH_FOR_ONE_FOLD = 5000
_PATIENCE = 3
# The deviance that the best rounds must save on the rows left out: the 5% point of a chi-square.
_BEYOND_CHANCE = 3.84
_PROGRESS_STEPS = 4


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
    names = data.predictors if predictors is None else as_name_list(predictors)
    data.count_ahead(CLASSING)
    preparation = Preparation(missing="alone", classing=CLASSING)
    taken = {binning.predictor for binning in kept}
    starts = [
        prepare_for_draft(data, name, preparation) for name in dict.fromkeys(names) if name not in taken
    ]
    model = joint_model(data, starts, kept, shapes or {}, interactions, seed, progress)
    warn(
        model.remarks
        if model.estimates
        else ["No predictor adds anything, so every row gets the same probability."]
    )
    return model


@dataclass(frozen=True, eq=False)
class _Curve:
    """A curve holds, for each class of a predictor, its boosted log odds, its information and its share of the rows."""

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
    """Boost the predictors together, cut each one's curve into bins, and return the model of those bins.

    Args:
        data: the training rows.
        starts: the fine classes of the predictors whose bins are to be found.
        kept: binnings to use as they are.
        shapes: how the risk must run, by predictor. The default is "auto".
        interactions: the most two-by-two interactions to add.
        seed: deals the folds that decide when to stop boosting.
        progress: called with the steps done and their number.
    """
    _check_arguments(data, [*(start.binning for start in starts), *kept], shapes, interactions)
    report = progress or (lambda done, total: None)
    rows = data.sampled
    starts, remarks = _keep_strongest(starts, MOST_PREDICTORS - len(kept))
    binnings = [*(start.binning for start in starts), *kept]
    predictors = [boosting_predictor(binning, binning.finder.locate(rows.frame)[0]) for binning in binnings]
    counts = evidence_counts(rows)
    rounds = _best_rounds(predictors, counts, deal_folds(rows, seed), lambda: report(1, _PROGRESS_STEPS))
    report(2, _PROGRESS_STEPS)
    curves = boost_to_rounds(predictors, counts, rounds)
    eta = curves.log_odds(predictors, counts.shape[1])
    sizes = counts.sum(axis=0)
    information = sizes * expit(eta) * expit(-eta)
    shaped_binnings: list[tuple[Binning, PointShape]] = [
        (binning, kept_binning_shape(binning, shapes)) for binning in kept if rounds
    ]
    for start, predictor, values in zip(starts, predictors, curves.values, strict=False):
        sums = (
            pooled(row_values, predictor.classes, predictor.size)
            for row_values in (information, rows.weights / rows.rows)
        )
        shaped_binnings += _cut_into_bins(
            start, _Curve(values, *sums), shapes.get(start.binning.predictor, "auto")
        )
    report(3, _PROGRESS_STEPS)
    shaped_binnings += [
        (crossed, "free")
        for crossed in best_interactions(data, [b for b, _ in shaped_binnings], eta, interactions)
    ]
    effects = [Effect(binning.predictor, dummy_term(binning), False) for binning, _ in shaped_binnings]
    monotone_shapes = tuple(
        (binning.predictor, shape) for binning, shape in shaped_binnings if shape != "free"
    )
    effects = [effect for effect in effects if not has_single_bin(effect.term)]
    model = estimate_model(rows, effects, Estimation(rounds=rounds, shapes=monotone_shapes))
    report(_PROGRESS_STEPS, _PROGRESS_STEPS)
    return replace(model, remarks=(*remarks, *model.remarks))


def _check_arguments(
    data: Dataset, binnings: list[Binning], shapes: Mapping[str, PointsShape], interactions: int
) -> None:
    data.target.require("joint_fit", "Use the selection instead.")
    check_whole("interactions", interactions, 0, 20)
    by_name = {binning.predictor: binning for binning in binnings}
    if len(by_name) < len(binnings):
        raise WoeError("A predictor has more than one binning. Keep one for each.")
    for binning in binnings:
        binning.check_target(data)
    for name, shape in shapes.items():
        check_option(f"The shape of {name!r}", shape, PointsShape)
        if name not in by_name or not by_name[name].layout.in_order:
            raise WoeError(f"{name!r} has a shape, but is no numeric or ordered predictor of this fit.")


def _keep_strongest(starts: Sequence[InitialBins], most: int) -> tuple[Sequence[InitialBins], list[str]]:
    """Return at most `most` predictors, keeping the strongest, and a remark that names any that were left out.

    There is a limit because boosting's table of pairs of classes grows with the square of their number.
    """
    if len(starts) <= most:
        return starts, []

    ranked = sorted(starts, key=lambda start: calibrated_log_p(start.evidence.effective(start.counts)))
    weak = listed(start.binning.predictor for start in ranked[max(0, most) :])
    return ranked[: max(0, most)], [
        f"A joint fit takes the {MOST_PREDICTORS} strongest predictors, so not {weak}."
    ]


def _best_rounds(
    predictors: list[Classed], counts: Counts, folds: Floats, keep_alive: Callable[[], object]
) -> int:
    """Return the number of boosting rounds with the least deviance on held-out rows, or 0 if the gain may be chance.

    `keep_alive` is called each time that the deviance is measured, to report progress.
    """
    folds = usable_folds(folds, counts)
    folds = folds[:1] if counts.sum(axis=1).min() >= _ENOUGH_FOR_ONE_FOLD else folds

    def subset(shares: Floats) -> tuple[list[Classed], Counts]:
        rows = np.flatnonzero(shares)
        return [predictor.on(rows) for predictor in predictors], counts[:, rows] * shares[rows]

    held_out = [subset(fold) for fold in folds]
    losses: dict[int, float] = {}
    for curves in zip(*(boosting_path(*subset(1 - fold)) for fold in folds), strict=True):
        keep_alive()
        losses[curves[0].rounds] = -sum(
            BINARY.derivatives(fold_curves.log_odds(rows, outcomes.shape[1])[None], outcomes).log_likelihood
            for fold_curves, (rows, outcomes) in zip(curves, held_out, strict=True)
        )
        if min(list(losses.values())[-_PATIENCE:]) > min(losses.values()):
            break
    best = min(losses, key=losses.__getitem__, default=0)
    return best if losses and 2 * (losses[0] - losses[best]) > _BEYOND_CHANCE else 0


def kept_binning_shape(binning: Binning, shapes: Mapping[str, PointsShape]) -> PointShape:
    """Return the shape that the points of a kept binning must have.

    If `shapes` gives "ascending", "descending" or "free", that holds. Otherwise ordered bins take the direction from
    their first WOE to their last, but under "auto" only if the WOE is monotone. Any others are free.
    """
    woe = binning.woe[binning.figures.filled_regular]
    shape = shapes.get(binning.predictor, "auto")
    if shape in ("ascending", "descending", "free"):
        return shape
    if not binning.layout.in_order or len(woe) < 2 or (shape == "auto" and not is_monotone(woe)):
        return "free"
    return "ascending" if woe[-1, 0] > woe[0, 0] else "descending"


def _cut_into_bins(start: InitialBins, curve: _Curve, shape: PointsShape) -> list[tuple[Binning, PointShape]]:
    """Cut a predictor's curve into bins, and return a list of the one binning and its shape.

    The list is empty if the curve varies too little to pay the price of its bins.
    """
    mergeable = start.bins[: start.mergeable]
    values, weights, shares = (
        by_class[mergeable] for by_class in (curve.values, curve.weights, curve.shares)
    )
    order = np.arange(len(mergeable)) if start.binning.layout.in_order else np.argsort(values, kind="stable")

    def cut_with_shape(candidate: PointShape) -> tuple[float, PointShape, Indices]:
        """Return the cost of the best cut with this shape, the shape, and each class's step."""
        shaped_values = (
            values[order] if candidate == "free" else monotone(values, weights, candidate == "ascending")
        )
        steps = segments(shaped_values, weights[order], shares[order], _MIN_BIN_SHARE, _PRICE_OF_A_BIN)[
            order.argsort()
        ]
        error = weights @ (values - step_means(values, weights, steps)) ** 2
        return (
            error + _PRICE_OF_A_BIN * steps.max() + _PRICE_OF_A_TURN * (candidate == "free"),
            candidate,
            steps,
        )

    if not len(mergeable):
        return [(replace(start.binning, method="joint"), "free")]
    _, best_shape, steps = min(
        map(cut_with_shape, _SHAPES_TO_TRY[shape if start.binning.layout.in_order else "free"]),
        key=lambda cut: cut[0],
    )
    binning = replace(start.grouped(steps), method="joint")
    groups = start.all_groups(steps)
    values, weights = curve.values[start.bins], curve.weights[start.bins]
    spread = weights @ (step_means(values, weights, groups) - step_means(values, weights, 0 * groups)) ** 2
    return [(binning, best_shape)] if spread > _PRICE_OF_A_BIN * groups.max() > 0 else []
