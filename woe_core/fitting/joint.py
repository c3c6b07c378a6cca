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
from woe_core.fitting.admission import admitted_predictors
from woe_core.fitting.estimate import estimate_model
from woe_core.fitting.folds import deal_folds
from woe_core.fitting.joint_interactions import MOST_AUTOMATIC, CornerSearch
from woe_core.fitting.joint_points import boosting_predictor_on
from woe_core.fitting.joint_rounds import best_rounds, inner_folds
from woe_core.models.estimation import Estimation, PointShape
from woe_core.models.model import Model
from woe_core.models.terms import Effect, dummy_term, has_single_bin
from woe_core.models.weights import evidence_counts
from woe_core.progress import Progress
from woe_core.public import public
from woe_core.stats.association import calibrated_log_p
from woe_core.stats.counts import Floats, Indices, compact, pooled
from woe_core.stats.discoveries import DEFAULT_FDR, FEW_LEFT, OneOfMany, check_fdr
from woe_core.stats.grouping.segments import monotone, segments, step_means
from woe_core.stats.scoring.boosting import Classed, boost_to_rounds
from woe_core.stats.woe import is_monotone
from woe_core.values.columns import as_name_list
from woe_core.wording import listed

PointsShape = Literal["auto", "monotone", PointShape]
Interactions = int | Literal["auto"]

_SHAPES_TO_TRY: dict[PointsShape, tuple[PointShape, ...]] = {
    "auto": ("ascending", "descending", "free"),
    "monotone": ("ascending", "descending"),
    "ascending": ("ascending",),
    "descending": ("descending",),
    "free": ("free",),
}

CLASSING = Classing("round", 48)
MOST_PREDICTORS = 100
MOST_INTERACTIONS = 20
_MIN_BIN_SHARE = 0.01
# These prices are in units of deviance. Boosting has shrunk the curves already, so what a coarser cut loses is
# signal and not noise. A bin's price is therefore only that of a longer card, and far below AIC's 2.
_PRICE_OF_A_BIN = 0.25
_PRICE_OF_A_TURN = 3.0
_PROGRESS_STEPS = 5


@public
def fit_jointly(
    data: Dataset,
    *,
    predictors: Iterable[str] | None = None,
    keep: Iterable[Binning] = (),
    shapes: Mapping[str, PointsShape] | None = None,
    interactions: Interactions = 0,
    seed: int = 0,
    progress: Progress | None = None,
    fdr: float | None = DEFAULT_FDR,
    unguarded: Iterable[str] = (),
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
            With "auto", up to 10 are added if they improve the fit to rows that are left out in turn.
        seed: deals the rows that decide when to stop.
        progress: called with the steps done and their number.
        fdr: the false discovery rate by which predictors are admitted, where more than 25 of them add nothing clear.
            With None, all take part.
        unguarded: the names of predictors that take part without that test.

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
    if unknown := set(as_name_list(unguarded)) - {*names, *taken}:
        raise WoeError(f"{listed(sorted(unknown))} is unguarded, but is not among the predictors.")
    plan = JointPlan(shapes or {}, interactions, seed, fdr, tuple(as_name_list(unguarded)))
    model, kept_out = joint_model(data, starts, kept, plan, progress)
    nothing = ["No predictor adds anything, so every row gets the same probability."]
    warn([*(model.remarks if model.estimates else nothing), *filter(None, [kept_out.text])])
    return model


@dataclass(frozen=True, eq=False)
class _Curve:
    """A curve holds, for each class of a predictor, its boosted log odds, its information and its share of the rows."""

    values: Floats
    weights: Floats
    shares: Floats


@dataclass(frozen=True)
class JointPlan:
    """This holds the options of a joint fit, as `fit_jointly` takes them.

    `dropped_as_weak` counts the predictors that were screened out beforehand. They too had their chance.
    """

    shapes: Mapping[str, PointsShape]
    interactions: Interactions
    seed: int
    fdr: float | None
    unguarded: tuple[str, ...]
    dropped_as_weak: int = 0


def joint_model(
    data: Dataset,
    starts: Sequence[InitialBins],
    kept: Sequence[Binning],
    plan: JointPlan,
    progress: Progress | None,
) -> tuple[Model, OneOfMany]:
    """Boost the predictors together, and cut each one's curve into bins.

    Args:
        data: the training rows.
        starts: the fine classes of the predictors whose bins are to be found.
        kept: binnings to use as they are.
        plan: the options.
        progress: called with the steps done and their number.

    Returns:
        The model of those bins, and the predictors that were kept out because of the number of candidates.
    """
    shapes = plan.shapes
    _check_arguments(data, [*(start.binning for start in starts), *kept], plan)

    def at_step(step: int) -> Callable[[], object]:
        return lambda: progress and progress(step, _PROGRESS_STEPS)

    rows = data.sampled
    starts, kept_out = _admit(rows.known, starts, kept, plan, at_step(0))
    starts, remarks = _keep_strongest(starts, MOST_PREDICTORS - len(kept))
    predictors = [
        boosting_predictor_on(binning, rows) for binning in (*(start.binning for start in starts), *kept)
    ]
    counts = evidence_counts(rows)
    rounds = best_rounds(predictors, counts, inner_folds(deal_folds(rows, plan.seed), counts), at_step(1))
    at_step(2)()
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
    if plan.interactions:
        search = CornerSearch(data, [binning for binning, _ in shaped_binnings], at_step(3))
        if plan.interactions != "auto" or search.do_pay(rounds, plan.seed):
            most = MOST_AUTOMATIC if plan.interactions == "auto" else plan.interactions
            shaped_binnings += [(crossed, "free") for crossed in search.best(eta, most)]
    at_step(4)()
    effects = [Effect(binning.predictor, dummy_term(binning), False) for binning, _ in shaped_binnings]
    monotone_shapes = tuple(
        (binning.predictor, shape) for binning, shape in shaped_binnings if shape != "free"
    )
    effects = [effect for effect in effects if not has_single_bin(effect.term)]
    model = estimate_model(rows, effects, Estimation(rounds=rounds, shapes=monotone_shapes))
    at_step(_PROGRESS_STEPS)()
    return replace(model, remarks=(*remarks, *model.remarks)), kept_out


def _admit(
    rows: Dataset,
    starts: Sequence[InitialBins],
    kept: Sequence[Binning],
    plan: JointPlan,
    keep_alive: Callable[[], object],
) -> tuple[Sequence[InitialBins], OneOfMany]:
    """Return the predictors that may take part, and those that were kept out because of the number of candidates."""
    tested = [start for start in starts if start.binning.predictor not in plan.unguarded]
    tried = len(tested) + plan.dropped_as_weak
    if plan.fdr is None or tried <= FEW_LEFT:
        return starts, OneOfMany()

    def in_classes(binning: Binning) -> Classed:
        keep_alive()
        predictor = boosting_predictor_on(binning, rows)
        return replace(predictor, classes=compact(predictor.classes))

    untested = [start for start in starts if start.binning.predictor in plan.unguarded]
    admitted, one_of_many = admitted_predictors(
        [in_classes(start.binning) for start in tested],
        [in_classes(binning) for binning in (*kept, *(start.binning for start in untested))],
        evidence_counts(rows),
        plan.fdr,
        tried,
        keep_alive,
    )
    names = tuple(tested[place].binning.predictor for place in one_of_many)
    kept_out = OneOfMany(names, len(starts) + len(kept) + plan.dropped_as_weak)
    return [*(tested[place] for place in admitted), *untested], kept_out


def _check_arguments(data: Dataset, binnings: list[Binning], plan: JointPlan) -> None:
    data.target.require("joint_fit", "Use the selection instead.")
    if plan.interactions != "auto":
        check_whole("interactions", plan.interactions, 0, MOST_INTERACTIONS)
    check_fdr(plan.fdr)
    by_name = {binning.predictor: binning for binning in binnings}
    if len(by_name) < len(binnings):
        raise WoeError("A predictor has more than one binning. Keep one for each.")
    for binning in binnings:
        binning.check_target(data)
    for name, shape in plan.shapes.items():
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
