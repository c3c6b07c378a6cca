"""This module holds `fit`, which estimates a model of given terms.

It uses plain maximum likelihood, unless expected signs, a penalty or boosting are asked for. An effect is a term
with its name and its choice of equal or unequal slopes.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.errors import WoeError, check_option, check_whole, warn
from woe_core.fitting.constrained import best_strength, constrained_coefficients
from woe_core.fitting.design import Design, TermColumns
from woe_core.fitting.folds import deal_folds
from woe_core.fitting.joint_points import joint_coefficients
from woe_core.fitting.maximum_likelihood import build_design, fit_effects
from woe_core.models.estimation import Estimation, PointShape, Shrinkage, Signs
from woe_core.models.model import Estimate, Model
from woe_core.models.terms import Dummies, Effect, TermLike, build_effects, thin_value_notes
from woe_core.models.weights import evidence_factors, logit_shift
from woe_core.public import public
from woe_core.stats.association import null_log_likelihood
from woe_core.stats.counts import Floats
from woe_core.stats.families import BINARY, Slopes
from woe_core.wording import listed


@public
def fit(
    data: Dataset,
    terms: Iterable[TermLike],
    *,
    slopes: Slopes | Mapping[str, Slopes] | None = None,
    signs: Signs = "any",
    penalty: Shrinkage | None = None,
    strength: float | None = None,
    seed: int = 0,
    rounds: int | None = None,
    shapes: Mapping[str, PointShape] | None = None,
) -> Model:
    """Fit a binary, cumulative or generalized logit, according to the kind of target.

    Separation, collinearity, failure to converge and crossing probabilities are refused, naming the term. Where a
    zero cell of a WOE, or of missing or special values, is the cause, it gets half a row instead, with a warning.

    Args:
        data: the training rows, a `Dataset`.
        terms: each a column's name (linear if numeric, else dummies), a `Binning` (its WOE), `Dummies(binning)`, or a
            result of `fsp`.
        slopes: "equal" or "unequal", for all terms or by predictor. By default an ordinal target has equal slopes, a
            nominal one unequal, and a result of `fsp` those it was chosen with.
        signs: "expected" lets no term run against the direction that it has alone. For a binary target.
        penalty: "ridge" or "lasso", on standardised columns. For a binary target. There are then no errors or tests.
        strength: of the penalty, as glmnet's lambda. By default, five-fold cross-validation chooses it.
        seed: deals those folds.
        rounds, shapes: to repeat a joint fit on given bins, as an exported script does. The points of `Dummies` are
            boosted so often, and those of a term in `shapes` are "ascending" or "descending".

    Returns:
        A model, with `coefficients`, `tests` and `predict`.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> model = woe.fit(data, [woe.optimal(data, "age")])
        >>> round(float(model.coefficients["estimate"]["age_woe"]), 6)
        1.0
    """
    data = rows_for_model(data)
    effects = build_effects(data, terms, slopes)
    if rounds is not None or shapes:
        check_whole("rounds", rounds, 0)
        if penalty or signs != "any" or not all(isinstance(effect.term, Dummies) for effect in effects):
            raise WoeError(
                "With rounds, every term must be Dummies, and there can be no penalty and no signs."
            )
        for shape in (shapes or {}).values():
            check_option("A shape", shape, PointShape)
    estimation = Estimation(signs, penalty or "none", strength, rounds, tuple((shapes or {}).items()))
    model = estimate_model(data, effects, estimation, False, seed)
    warn(model.remarks)
    return model


def estimate_model(
    data: Dataset,
    effects: Sequence[Effect],
    estimation: Estimation,
    smooth_any_bin: bool = True,
    seed: int = 0,
) -> Model:
    """Return the model of these effects, estimated in the way that `estimation` describes.

    Args:
        data: the rows, in memory.
        effects: the model's terms.
        estimation: the signs, penalty or rounds of boosting to use.
        smooth_any_bin: if a plain fit is separated, give half a row even to a zero cell in an ordinary bin of
            dummies.
        seed: deals the folds, if the strength of a penalty has to be chosen.
    """
    if estimation.is_plain or not effects:
        return replace(fit_effects(data, effects, smooth_any_bin), estimation=estimation)
    data.target.require("penalties", "Fit it without them.")
    design = build_design(data, effects)
    if not estimation.is_joint and (problem := design.lone_bins):
        raise WoeError(problem)
    if estimation.penalty != "none" and estimation.strength is None:
        strength = best_strength(design.smoothed(any_bin=True), estimation, deal_folds(data, seed))
        estimation = replace(estimation, strength=strength)
    model = _model_without_tests(
        data, design, estimate_coefficients(design, estimation)[:, 0], estimation
    ).developed_on(data)
    return model if estimation.is_joint or estimation.strength else _tested_if_possible(data, model)


def estimate_coefficients(design: Design, estimation: Estimation, start: Floats | None = None) -> Floats:
    """Return only the coefficients of a design, as columns by equations, with no errors or tests.

    A plain fit begins at `start`, if that is given. If it is separated, it is repeated with its zero cells filled.
    """
    if estimation.is_joint:
        return joint_coefficients(design, estimation)[:, None]
    if not estimation.is_plain and design.blocks:
        return constrained_coefficients(design.smoothed(any_bin=True), estimation)[:, None]
    fit = design.fit(start)
    return (design.smoothed(any_bin=True).fit() if fit.trouble == "separation" else fit).coefficients


def _model_without_tests(
    data: Dataset, design: Design, coefficients: Floats, estimation: Estimation
) -> Model:
    """Return the binary model that has these coefficients of the design's columns, without errors or tests."""
    matrix = design.matrix()
    means = matrix @ data.weights / data.rows

    def estimate(block: TermColumns, span: slice) -> Estimate:
        values = tuple((value,) for value in (coefficients[span] / block.scales).tolist())
        in_units = tuple((means[span] * block.scales + block.centres).tolist())
        return _estimate_without_test(block.effect, values, in_units)

    centring_shift = sum(
        coefficients[span] / block.scales @ block.centres
        for block, span in zip(design.blocks, design.spans, strict=True)
    )
    estimates = tuple(map(estimate, design.blocks, design.spans))
    held_at_zero = [term_estimate.effect.name for term_estimate in estimates if not term_estimate.parameters]
    cause = "The penalty" if estimation.penalty == "lasso" else "The expected sign"
    remarks = [f"{cause} holds {listed(held_at_zero)} at 0, without effect."] if held_at_zero else []
    return Model(
        data.target,
        (float(coefficients[0] - centring_shift - logit_shift(evidence_factors(data))[0]),),
        (0.0,),
        estimates,
        -2 * BINARY.derivatives((coefficients @ matrix)[None], design.counts).log_likelihood,
        -2 * null_log_likelihood(design.counts.sum(axis=1)[None]),
        data.counted.sample_rows,
        (*thin_value_notes(data, [term_estimate.effect for term_estimate in estimates]), *remarks),
        estimation=estimation,
    )


def _estimate_without_test(
    effect: Effect, values: tuple[tuple[float, ...], ...], means: tuple[float, ...]
) -> Estimate:
    """Return an estimate without errors, counting each distinct non-zero coefficient as one parameter."""
    parameters = len({round(value, 12) for (value,) in values} - {0})
    return Estimate(effect, values, ((0.0,),) * len(values), means, 0.0, parameters, is_tested=False)


def _tested_if_possible(data: Dataset, constrained: Model) -> Model:
    """Return a model that was held to its expected signs, with errors and tests where they are valid.

    If the signs only take whole terms out, the rest is a plain fit, which has errors. Otherwise the model is
    returned as it is.

    Without a penalty, separation has no finite answer, so that fit's refusal stands.
    """
    plain = fit_effects(
        data,
        [estimate.effect for estimate in constrained.estimates if estimate.parameters],
        smooth_any_bin=True,
    )
    unconstrained = {estimate.effect.name: estimate for estimate in plain.estimates}
    estimates = tuple(unconstrained.get(estimate.effect.name, estimate) for estimate in constrained.estimates)
    # Weights and zero cells may move the two fits a little apart, so their values cannot be compared. Instead, look
    # for a constraint that binds: a term with fewer parameters than in the plain fit, or with the other sign.
    if any(
        estimate.parameters < unconstrained[estimate.effect.name].parameters
        for estimate in constrained.estimates
        if estimate.parameters
    ):
        return constrained
    if any(
        np.vdot(a.coefficients, b.coefficients) < 0
        for a, b in zip(estimates, constrained.estimates, strict=True)
    ):
        return constrained
    remarks = tuple(dict.fromkeys((*plain.remarks, *constrained.remarks)))
    return replace(plain, estimates=estimates, remarks=remarks, estimation=constrained.estimation)
