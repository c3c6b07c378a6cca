"""This module holds the score test of adding a dummy for each of many groups to a logit, without fitting them."""

from itertools import product
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from woe_core.fitting.newton import parameter_indices
from woe_core.stats.counts import Counts, Floats, Indices, Mask, TargetKind
from woe_core.stats.families import FAMILIES

_NEGLIGIBLE = 1e-8


def score_test(
    matrix: Floats,
    unequal: Mask,
    counts: Counts,
    kind: TargetKind,
    eta: Floats,
    groups: Indices,
    groups_are_unequal: bool,
    own_part: Floats | float = 0.0,
) -> tuple[float, int]:
    """Return the score statistic for adding a dummy for each group to a model, and its degrees of freedom.

    The dummies' block of the information matrix is diagonal, so even 1,000 groups cost little.

    Args:
        matrix: the model's design, columns by rows.
        unequal: which of its columns have a coefficient of their own in each equation.
        counts: target levels by rows.
        kind: the kind of target.
        eta: the model's fitted linear predictors, equations by rows.
        groups: each row's group, from 0.
        groups_are_unequal: whether a group has a slope for each equation.
        own_part: what a term that is not in `matrix` adds to `eta`. It is taken out, to first order.
    """
    likelihood = FAMILIES[kind].derivatives(eta, counts)
    equations = len(eta)
    curvatures = likelihood.curvature | {
        (b, a): curvature for (a, b), curvature in likelihood.curvature.items()
    }
    own_part = np.broadcast_to(own_part, eta.shape)
    slope = likelihood.slope.copy()
    for (a, b), curvature in curvatures.items():
        slope[a] += curvature * own_part[b]
    # For each equation, these 0/1 matrices say which free parameter each of the model's columns has, and which of a
    # group's parameters applies.
    parameters = parameter_indices(tuple(unequal.tolist()), equations)
    of_model = np.eye(parameters.max() + 1)[parameters.T]
    of_group = np.eye(equations) if groups_are_unequal else np.ones((equations, 1))
    by_group: Any = csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))

    model_score = sum(matrix @ slope[a] @ of_model[a] for a in range(equations))
    group_score = by_group @ slope.T @ of_group
    model_block = np.zeros((of_model.shape[2],) * 2)
    cross_block = np.zeros((*group_score.shape, of_model.shape[2]))
    group_block = np.zeros((*group_score.shape, group_score.shape[1]))
    for a, b in product(range(equations), repeat=2):
        if (a, b) in curvatures:
            weighted = matrix * curvatures[a, b]
            model_block += of_model[a].T @ (weighted @ matrix.T) @ of_model[b]
            cross_block += of_group[a][:, None] * (by_group @ weighted.T @ of_model[b])[:, None]
            group_block += (by_group @ curvatures[a, b])[:, None, None] * np.outer(of_group[a], of_group[b])

    # Change to coordinates in which the model's block and the groups' block of the information are both the identity.
    scales = 1 / np.sqrt(np.maximum(model_block.diagonal(), 1e-290))
    to_model = scales[:, None] * _inverse_root(model_block * scales * scales[:, None])
    to_group = _inverse_root(group_block)
    cross = (to_group.mT @ cross_block @ to_model).reshape(-1, len(to_model))
    model_score = model_score @ to_model
    score = (group_score[:, None] @ to_group).ravel() - cross @ model_score
    directions, overlaps, _ = np.linalg.svd(cross, full_matrices=False)
    unexplained = 1 - overlaps**2
    along = score @ directions
    is_free = unexplained > 100 * _NEGLIGIBLE
    statistic = score @ score - along @ along + (along[is_free] ** 2 / unexplained[is_free]).sum()
    return max(0.0, float(statistic)), int(to_group.any(axis=1).sum() - (~is_free).sum())


def _inverse_root(information: Floats) -> Floats:
    """Return W such that `W' information W` is the identity, but zero in the directions that hold no information."""
    values, vectors = np.linalg.eigh(information)
    is_informed = values > _NEGLIGIBLE * min(1.0, values.max())
    return np.asarray(vectors * (is_informed / np.sqrt(np.where(is_informed, values, 1)))[..., None, :])
