"""Fitting a model by maximum likelihood, with the errors and tests of its coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from itertools import product

import numpy as np

from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError
from woe_core.fitting.design import Design, TermColumns, block_of
from woe_core.fitting.guard import judge, unmerged
from woe_core.fitting.newton import fit_logit, triangle_of
from woe_core.models.links import derivatives
from woe_core.models.model import Estimate, Matrix, Model
from woe_core.models.terms import Effect, thin_value_notes
from woe_core.models.weights import evidence_counts, evidence_factors, logit_shift, row_counts
from woe_core.stats.association import null_log_likelihood
from woe_core.stats.counts import Counts, Floats, Indices
from woe_core.wording import listed

# statsmodels clips probabilities, which gives rows beyond this log odds a weight that they do not have.
_SATURATED = 30


def design_of(data: Dataset, effects: Sequence[Effect]) -> Design:
    if absent := [level for level, total in zip(data.target.levels, data.totals, strict=True) if not total]:
        raise WoeError(f"These rows have none with the target {listed(absent)}, so no model can be fitted.")
    return Design(
        [block_of(effect, data.frame) for effect in effects], evidence_counts(data), data.target.kind
    )


def fit_effects(data: Dataset, effects: Sequence[Effect], smooth_any_bin: bool = False) -> Model:
    """The model of these effects.

    Args:
        data, effects: rows in memory, and the terms.
        smooth_any_bin: a zero cell gets half a row even in an ordinary bin of dummies.
    """
    model = _fitted(data, effects, smooth_any_bin).developed_on(data)
    return model if data.known is data else _with_tests_on(data.known, model)


def _with_tests_on(accepts: Dataset, model: Model) -> Model:
    """Inferred outcomes are no evidence, so errors and tests are those of the same columns on the accepts alone."""

    def untested(own: Estimate) -> Estimate:
        return replace(own, errors=((0.0,),) * len(own.errors), wald=0.0, search_p=None, is_tested=False)

    def tested(own: Estimate, known: Estimate) -> Estimate:
        if known.has_coefficient != own.has_coefficient:
            return untested(own)
        return replace(own, errors=known.errors, wald=known.wald, search_p=known.p_value)

    try:
        known = _fitted(accepts, model.effects, smooth_any_bin=True)
    except WoeError:
        remarks = (
            *model.remarks,
            "These terms cannot be fitted on the accepts alone, so they have no errors or tests.",
        )
        return replace(
            model, intercept_errors=(0.0,), estimates=tuple(map(untested, model.estimates)), remarks=remarks
        )
    estimates = tuple(map(tested, model.estimates, known.estimates))
    return replace(model, intercept_errors=known.intercept_errors, estimates=estimates)


def _fitted(data: Dataset, effects: Sequence[Effect], smooth_any_bin: bool) -> Model:
    tested = design_of(data, effects)
    remarks = thin_value_notes(data, effects)
    # The population's rate moves only the intercept. Sampling weights are scaled so that a row counts about once.
    scale = data.weight_sums.sums.sum() / data.sample_rows
    design = replace(tested, counts=row_counts(data) / data.population_factors[:, None] / scale)
    matrix = design.matrix()
    equations = len(data.target.splits)
    found = fit_logit(matrix, design.unequal, design.counts, design.kind)
    observed = design.counts
    if found.trouble == "separation":
        smoothed = design.smoothed(smooth_any_bin)
        second = smoothed.fit()
        if not second.trouble:
            culprits = listed(dict.fromkeys(design.owners[column - 1].name for column in found.culprits))
            remarks.append(
                f"A bin or value of {culprits} lacks a target level, and gets half a row in the fit."
            )
            design = smoothed
            found = second
    if problem := design.problem(found):
        raise WoeError(problem)
    means = matrix @ data.weights / data.rows
    kept = np.delete(np.arange(len(matrix)), found.aliased)
    matrix = matrix[kept] if found.aliased else matrix
    final = fit_logit(
        matrix, design.unequal[kept], design.counts, design.kind, found.coefficients[kept], final=True
    )
    if final.covariance is None:
        raise WoeError(
            f"The model of {listed(effect.name for effect in effects)} is too near to singular. Leave a term out."
        )
    covariance = final.covariance
    eta = final.coefficients.T @ matrix
    if data.target.is_binary and np.abs(eta).max() < _SATURATED:
        covariance = _binary_covariance(matrix, design.counts, final.coefficients[:, 0])
    if data.is_sampled and not data.weight_sums.are_all_equal:
        covariance = _sandwich(covariance, matrix, design, eta, design.counts - observed)
    to_population = logit_shift(data.population_factors)
    eta_as_tested = eta + (to_population + logit_shift(evidence_factors(data)))[:, None]

    # Back from centred and scaled columns to the analyst's units.
    scales = np.concatenate([[1], *(block.scales for block in design.blocks)])
    to_units = np.diag(1 / scales)
    to_units[0, 1:] = -np.concatenate([[], *(block.centres for block in design.blocks)]) / scales[1:]
    spread = np.kron(to_units[:, kept], np.eye(equations))
    values = to_units[:, kept] @ final.coefficients
    variances = ((spread @ covariance) * spread).sum(axis=1).reshape(values.shape)
    values[0] += to_population
    if data.population_rate is not None:
        # The sample's own odds no longer count, and nor does their error.
        variances[0] = np.maximum(variances[0] - (1 / data.evidence.effective_totals).sum(), 0)
    errors = np.sqrt(variances)

    def search_p(block: TermColumns, columns: Indices, wald: float) -> float | None:
        if (levels := unmerged(block.effect, data)) is None:
            return None
        others = replace(tested, blocks=[other for other in tested.blocks if other is not block])
        own_part = final.coefficients[columns].T @ matrix[columns]
        return judge(levels, block.effect, others, eta_as_tested, wald, own_part).p_value

    def estimate(block: TermColumns, span: slice) -> Estimate:
        columns = np.flatnonzero((kept >= span.start) & (kept < span.stop))
        free = (columns[:, None] * equations + np.arange(equations if block.effect.unequal else 1)).ravel()
        wald = _wald(final.coefficients.ravel()[free], covariance[np.ix_(free, free)])
        in_units = tuple((means[span] * block.scales + block.centres).tolist())
        return Estimate(
            block.effect,
            _frozen(values[span]),
            _frozen(errors[span]),
            in_units,
            wald,
            len(free),
            search_p(block, columns, wald),
        )

    return Model(
        data.target,
        _frozen(values)[0],
        _frozen(errors)[0],
        tuple(map(estimate, design.blocks, design.spans)),
        -2 * derivatives(tested.kind, eta_as_tested, tested.counts).log_likelihood,
        -2 * null_log_likelihood(tested.counts.sum(axis=1)[None]),
        data.sample_rows,
        tuple(remarks),
    )


def _sandwich(bread: Floats, matrix: Floats, design: Design, eta: Floats, pseudo_counts: Counts) -> Floats:
    """The covariance under sampling weights, over the coefficients column by column.

    Pseudo-counts add their own information, or a zero cell would seem to be known exactly.
    """
    equations = len(eta)
    slopes = derivatives(design.kind, eta, design.counts).slope
    bends = derivatives(design.kind, eta, pseudo_counts).curvature
    meat = np.zeros((len(matrix), equations, len(matrix), equations))
    for a, b in product(range(equations), repeat=2):
        by_row = slopes[a] * slopes[b] + bends.get((min(a, b), max(a, b)), 0)
        meat[:, a, :, b] = (matrix * by_row) @ matrix.T
    return bread @ meat.reshape(bread.shape) @ bread


def _frozen(values: Floats) -> Matrix:
    return tuple(map(tuple, values.tolist()))


def _wald(values: Floats, covariance: Floats) -> float:
    errors = np.sqrt(covariance.diagonal())
    return float(
        values
        / errors
        @ np.linalg.pinv(covariance / np.outer(errors, errors), hermitian=True)
        @ (values / errors)
    )


def load_fitter() -> None:
    """Import now, while nobody waits for it, what the first fit will need."""
    import_module("statsmodels.genmod.generalized_linear_model")


def _binary_covariance(matrix: Floats, counts: Counts, coefficients: Floats) -> Floats:
    # Importing statsmodels takes about a second.
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    weights = counts.sum(axis=0)
    # Orthogonal columns, because statsmodels inverts the information as it stands.
    back = np.linalg.inv(triangle_of(matrix * np.sqrt(weights)))
    model = GLM(counts[0] / weights, matrix.T @ back, Binomial(), freq_weights=weights, hasconst=True)
    information = -model.hessian(np.linalg.solve(back, coefficients), scale=1)
    return np.asarray(back @ np.linalg.inv(information) @ back.T)
