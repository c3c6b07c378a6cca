"""This module fits a model by maximum likelihood, with the standard errors and tests of its coefficients.

An effect is a term with its name and its choice of equal or unequal slopes. Matrices are columns by rows, and `eta`
holds the linear predictors as equations by rows.
"""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from itertools import product

import numpy as np

from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError
from woe_core.fitting.design import Design, TermColumns, term_columns
from woe_core.fitting.guard import Guard, unmerged_levels
from woe_core.fitting.newton import fit_logit, qr_triangle
from woe_core.models.model import Estimate, Matrix, Model
from woe_core.models.terms import Effect, thin_value_notes
from woe_core.models.weights import evidence_counts, evidence_factors, logit_shift, row_counts
from woe_core.stats.association import null_log_likelihood
from woe_core.stats.counts import Counts, Floats, Indices
from woe_core.stats.families import FAMILIES
from woe_core.wording import listed

# statsmodels clips probabilities, which gives rows beyond this log odds a weight that they do not have.
_SATURATED_LOG_ODDS = 30


def build_design(data: Dataset, effects: Sequence[Effect]) -> Design:
    """Return the design of these effects, with the rows weighted as evidence for tests.

    Rows that lack a target level altogether are refused.
    """
    if absent := [level for level, total in zip(data.target.levels, data.totals, strict=True) if not total]:
        raise WoeError(f"These rows have none with the target {listed(absent)}, so no model can be fitted.")
    return Design(
        [term_columns(effect, data.frame) for effect in effects], evidence_counts(data), data.target.kind
    )


def fit_effects(data: Dataset, effects: Sequence[Effect], smooth_any_bin: bool = False) -> Model:
    """Fit a model of these effects by maximum likelihood, and return it with its errors and tests.

    Args:
        data: the rows, in memory.
        effects: the model's terms.
        smooth_any_bin: if the fit is separated, give half a row even to a zero cell in an ordinary bin of dummies.
            Otherwise only WOE terms and missing and special values get one.
    """
    model = _fit_model(data, effects, smooth_any_bin).developed_on(data)
    return model if data.known is data else _with_tests_on(data.known, model)


def _with_tests_on(accepts: Dataset, model: Model) -> Model:
    """Return the model with the errors and tests of the same terms fitted on the accepts alone.

    The outcomes that reject inference makes up are no evidence, so they must not narrow the errors.
    """

    def untested(estimate: Estimate) -> Estimate:
        return replace(
            estimate, errors=((0.0,),) * len(estimate.errors), wald=0.0, search_p=None, is_tested=False
        )

    def tested(estimate: Estimate, on_accepts: Estimate) -> Estimate:
        if on_accepts.has_coefficient != estimate.has_coefficient:
            return untested(estimate)
        return replace(estimate, errors=on_accepts.errors, wald=on_accepts.wald, search_p=on_accepts.p_value)

    try:
        accepts_model = _fit_model(accepts, model.effects, smooth_any_bin=True)
    except WoeError:
        remarks = (
            *model.remarks,
            "These terms cannot be fitted on the accepts alone, so they have no errors or tests.",
        )
        return replace(
            model, intercept_errors=(0.0,), estimates=tuple(map(untested, model.estimates)), remarks=remarks
        )
    estimates = tuple(map(tested, model.estimates, accepts_model.estimates))
    return replace(model, intercept_errors=accepts_model.intercept_errors, estimates=estimates)


def _fit_model(data: Dataset, effects: Sequence[Effect], smooth_any_bin: bool) -> Model:
    """Fit the effects, and return the model in the analyst's units with its errors, tests and deviance."""
    evidence_design = build_design(data, effects)
    remarks = thin_value_notes(data, effects)
    # The population's rate moves only the intercept. Sampling weights are scaled so that a row counts about once.
    scale = data.counted.weight_sums.sums.sum() / data.counted.sample_rows
    design = replace(
        evidence_design, counts=row_counts(data) / data.counted.population_factors[:, None] / scale
    )
    matrix = design.matrix()
    equations = len(data.target.splits)
    initial_fit = fit_logit(matrix, design.unequal, design.counts, design.kind)
    observed = design.counts
    if initial_fit.trouble == "separation":
        smoothed = design.smoothed(smooth_any_bin)
        smoothed_fit = smoothed.fit()
        if not smoothed_fit.trouble:
            culprits = listed(
                dict.fromkeys(design.owners[column - 1].name for column in initial_fit.culprits)
            )
            remarks.append(
                f"A bin or value of {culprits} lacks a target level, and gets half a row in the fit."
            )
            design = smoothed
            initial_fit = smoothed_fit
    if problem := design.problem(initial_fit):
        raise WoeError(problem)
    means = matrix @ data.weights / data.rows
    kept = np.delete(np.arange(len(matrix)), initial_fit.aliased)
    matrix = matrix[kept] if initial_fit.aliased else matrix
    final = fit_logit(
        matrix, design.unequal[kept], design.counts, design.kind, initial_fit.coefficients[kept], final=True
    )
    if final.covariance is None:
        raise WoeError(
            f"The model of {listed(effect.name for effect in effects)} is too near to singular. Leave a term out."
        )
    covariance = final.covariance
    eta = final.coefficients.T @ matrix
    if data.target.is_binary and np.abs(eta).max() < _SATURATED_LOG_ODDS:
        covariance = _binary_covariance(matrix, design.counts, final.coefficients[:, 0])
    if data.counted.is_sampled and not data.counted.weight_sums.are_all_equal:
        covariance = _sandwich_covariance(covariance, matrix, design, eta, design.counts - observed)
    to_population = logit_shift(data.counted.population_factors)
    eta_as_tested = eta + (to_population + logit_shift(evidence_factors(data)))[:, None]

    # Back from centred and scaled columns to the analyst's units.
    scales = np.concatenate([[1], *(block.scales for block in design.blocks)])
    to_units = np.diag(1 / scales)
    to_units[0, 1:] = -np.concatenate([[], *(block.centres for block in design.blocks)]) / scales[1:]
    to_units_by_equation = np.kron(to_units[:, kept], np.eye(equations))
    values = to_units[:, kept] @ final.coefficients
    variances = ((to_units_by_equation @ covariance) * to_units_by_equation).sum(axis=1).reshape(values.shape)
    values[0] += to_population
    if data.counted.weighting.population_rate is not None:
        # The sample's own odds no longer count, and nor does their error.
        variances[0] = np.maximum(variances[0] - (1 / data.evidence.effective_totals).sum(), 0)
    errors = np.sqrt(variances)

    def search_p(block: TermColumns, columns: Indices, wald: float) -> float | None:
        """Return the term's p-value allowing for the search for its bins, or None if there was no such search."""
        if (levels := unmerged_levels(block.effect, data)) is None:
            return None
        others = replace(
            evidence_design, blocks=[other for other in evidence_design.blocks if other is not block]
        )
        term_eta = final.coefficients[columns].T @ matrix[columns]
        return Guard(others, eta_as_tested, term_eta).judge(levels, block.effect, wald).p_value

    def estimate(block: TermColumns, span: slice) -> Estimate:
        columns = np.flatnonzero((kept >= span.start) & (kept < span.stop))
        free = (columns[:, None] * equations + np.arange(equations if block.effect.unequal else 1)).ravel()
        wald = _wald_statistic(final.coefficients.ravel()[free], covariance[np.ix_(free, free)])
        in_units = tuple((means[span] * block.scales + block.centres).tolist())
        return Estimate(
            block.effect,
            _as_tuples(values[span]),
            _as_tuples(errors[span]),
            in_units,
            wald,
            len(free),
            search_p(block, columns, wald),
        )

    return Model(
        data.target,
        _as_tuples(values)[0],
        _as_tuples(errors)[0],
        tuple(map(estimate, design.blocks, design.spans)),
        -2 * FAMILIES[evidence_design.kind].derivatives(eta_as_tested, evidence_design.counts).log_likelihood,
        -2 * null_log_likelihood(evidence_design.counts.sum(axis=1)[None]),
        data.counted.sample_rows,
        tuple(remarks),
    )


def _sandwich_covariance(
    bread: Floats, matrix: Floats, design: Design, eta: Floats, pseudo_counts: Counts
) -> Floats:
    """Return the sandwich covariance for sampling weights, with the coefficients ordered by column, then equation.

    `bread` is the ordinary covariance. The pseudo-counts that fill zero cells add their own information, or a zero
    cell would seem to be known exactly.
    """
    equations = len(eta)
    slopes = FAMILIES[design.kind].derivatives(eta, design.counts).slope
    curvatures = FAMILIES[design.kind].derivatives(eta, pseudo_counts).curvature
    meat = np.zeros((len(matrix), equations, len(matrix), equations))
    for a, b in product(range(equations), repeat=2):
        by_row = slopes[a] * slopes[b] + curvatures.get((min(a, b), max(a, b)), 0)
        meat[:, a, :, b] = (matrix * by_row) @ matrix.T
    return bread @ meat.reshape(bread.shape) @ bread


def _as_tuples(values: Floats) -> Matrix:
    return tuple(map(tuple, values.tolist()))


def _wald_statistic(values: Floats, covariance: Floats) -> float:
    """Return the Wald chi-square for the hypothesis that all these coefficients are 0."""
    errors = np.sqrt(covariance.diagonal())
    return float(
        values
        / errors
        @ np.linalg.pinv(covariance / np.outer(errors, errors), hermitian=True)
        @ (values / errors)
    )


def load_fitter() -> None:
    """Import statsmodels ahead of time, so that nobody has to wait for it at the first fit."""
    import_module("statsmodels.genmod.generalized_linear_model")


def _binary_covariance(matrix: Floats, counts: Counts, coefficients: Floats) -> Floats:
    """Return the covariance of a binary logit's coefficients, from statsmodels' Hessian."""
    # Importing statsmodels takes about a second.
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    weights = counts.sum(axis=0)
    # Make the columns orthogonal first, because statsmodels does not itself guard against ill-conditioning.
    from_orthogonal = np.linalg.inv(qr_triangle(matrix * np.sqrt(weights)))
    model = GLM(
        counts[0] / weights, matrix.T @ from_orthogonal, Binomial(), freq_weights=weights, hasconst=True
    )
    information = -model.hessian(np.linalg.solve(from_orthogonal, coefficients), scale=1)
    return np.asarray(from_orthogonal @ np.linalg.inv(information) @ from_orthogonal.T)
