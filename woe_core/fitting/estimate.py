"""`fit`: a model of given terms, by maximum likelihood or in another way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.errors import WoeError, check_option, check_whole, warn
from woe_core.fitting.constrained import best_strength, constrained_coefficients
from woe_core.fitting.design import Design, TermColumns
from woe_core.fitting.folds import folds_of
from woe_core.fitting.joint_points import joint_coefficients
from woe_core.fitting.maximum_likelihood import design_of, fit_effects
from woe_core.models.estimation import Estimation, PointShape, Shrinkage, Signs
from woe_core.models.links import derivatives
from woe_core.models.model import Estimate, Model
from woe_core.models.terms import Dummies, Effect, Slopes, TermLike, effects_of, thin_value_notes
from woe_core.models.weights import evidence_factors, logit_shift
from woe_core.public import public
from woe_core.stats.association import null_log_likelihood
from woe_core.stats.counts import Floats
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
    """A binary, cumulative or generalized logit, by the target's kind.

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
    effects = effects_of(data, terms, slopes)
    if rounds is not None or shapes:
        check_whole("rounds", rounds, 0)
        if penalty or signs != "any" or not all(isinstance(own.term, Dummies) for own in effects):
            raise WoeError(
                "With rounds, every term must be Dummies, and there can be no penalty and no signs."
            )
        for shape in (shapes or {}).values():
            check_option("A shape", shape, PointShape)
    how = Estimation(signs, penalty or "none", strength, rounds, tuple((shapes or {}).items()))
    model = estimated(data, effects, how, False, seed)
    warn(model.remarks)
    return model


def estimated(
    data: Dataset,
    effects: Sequence[Effect],
    estimation: Estimation,
    smooth_any_bin: bool = True,
    seed: int = 0,
) -> Model:
    """`smooth_any_bin` is as in `fit_effects`. `seed` deals the folds, if a strength has to be chosen."""
    if estimation.is_plain or not effects:
        return replace(fit_effects(data, effects, smooth_any_bin), estimation=estimation)
    if not data.target.is_binary:
        raise WoeError("Expected signs and penalties need a binary target. Fit it without them.")
    design = design_of(data, effects)
    if not estimation.is_joint and (problem := design.lone_bins):
        raise WoeError(problem)
    if estimation.penalty != "none" and estimation.strength is None:
        strength = best_strength(design.smoothed(any_bin=True), estimation, folds_of(data, seed))
        estimation = replace(estimation, strength=strength)
    model = _untested(data, design, coefficients_of(design, estimation)[:, 0], estimation).developed_on(data)
    return model if estimation.is_joint or estimation.strength else _tested_if_possible(data, model)


def coefficients_of(design: Design, estimation: Estimation, start: Floats | None = None) -> Floats:
    """Of the design's columns, by equation, with no errors or tests."""
    if estimation.is_joint:
        return joint_coefficients(design, estimation)[:, None]
    if not estimation.is_plain and design.blocks:
        return constrained_coefficients(design.smoothed(any_bin=True), estimation)[:, None]
    fit = design.fit(start)
    return (design.smoothed(any_bin=True).fit() if fit.trouble == "separation" else fit).coefficients


def _untested(data: Dataset, design: Design, coefficients: Floats, estimation: Estimation) -> Model:
    matrix = design.matrix()
    means = matrix @ data.weights / data.rows

    def estimate(block: TermColumns, span: slice) -> Estimate:
        values = tuple((value,) for value in (coefficients[span] / block.scales).tolist())
        in_units = tuple((means[span] * block.scales + block.centres).tolist())
        return _without_test(block.effect, values, in_units)

    moved = sum(
        coefficients[s] / b.scales @ b.centres for b, s in zip(design.blocks, design.spans, strict=True)
    )
    estimates = tuple(map(estimate, design.blocks, design.spans))
    idle = [own.effect.name for own in estimates if not own.parameters]
    cause = "The penalty" if estimation.penalty == "lasso" else "The expected sign"
    remarks = [f"{cause} holds {listed(idle)} at 0, without effect."] if idle else []
    return Model(
        data.target,
        (float(coefficients[0] - moved - logit_shift(evidence_factors(data))[0]),),
        (0.0,),
        estimates,
        -2 * derivatives("binary", (coefficients @ matrix)[None], design.counts).log_likelihood,
        -2 * null_log_likelihood(design.counts.sum(axis=1)[None]),
        data.sample_rows,
        (*thin_value_notes(data, [own.effect for own in estimates]), *remarks),
        estimation=estimation,
    )


def _without_test(
    effect: Effect, values: tuple[tuple[float, ...], ...], means: tuple[float, ...]
) -> Estimate:
    parameters = len({round(value, 12) for (value,) in values} - {0})
    return Estimate(effect, values, ((0.0,),) * len(values), means, 0.0, parameters, is_tested=False)


def _tested_if_possible(data: Dataset, held: Model) -> Model:
    """If the signs only take whole terms out, the rest is a plain fit, with its errors.

    Without a penalty, separation has no finite answer, so that fit's refusal stands.
    """
    plain = fit_effects(data, [own.effect for own in held.estimates if own.parameters], smooth_any_bin=True)
    free = {own.effect.name: own for own in plain.estimates}
    estimates = tuple(free.get(own.effect.name, own) for own in held.estimates)
    # Weights and zero cells may move the two fits a little apart, so they are compared by what binds.
    if any(own.parameters < free[own.effect.name].parameters for own in held.estimates if own.parameters):
        return held
    if any(
        np.vdot(a.coefficients, b.coefficients) < 0 for a, b in zip(estimates, held.estimates, strict=True)
    ):
        return held
    remarks = tuple(dict.fromkeys((*plain.remarks, *held.remarks)))
    return replace(plain, estimates=estimates, remarks=remarks, estimation=held.estimation)
