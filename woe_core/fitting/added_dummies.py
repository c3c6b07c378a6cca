"""This module holds the score tests of adding a dummy for each of many groups to a logit, without fitting them."""

from typing import Any

import numpy as np
from scipy.sparse import csc_array

from woe_core.fitting.newton import parameter_indices
from woe_core.stats.counts import Counts, Floats, Indices, Mask, TargetKind
from woe_core.stats.families import FAMILIES

_NEGLIGIBLE = 1e-8


class ScoreTests:
    """This tests what any grouping of the rows, or any column, would add to one fitted model.

    The model's part of the work is done once. The dummies' block of the information matrix is diagonal, so even
    1,000 groups cost little.

    Args:
        matrix: the model's design, columns by rows.
        unequal: which of its columns have a coefficient of their own in each equation.
        counts: target levels by rows.
        kind: the kind of target.
        eta: the model's fitted linear predictors, equations by rows.
        term_eta: what a term that is not in `matrix` adds to `eta`. It is taken out, to first order.
    """

    def __init__(
        self,
        matrix: Floats,
        unequal: Mask,
        counts: Counts,
        kind: TargetKind,
        eta: Floats,
        term_eta: Floats | float = 0.0,
    ) -> None:
        likelihood = FAMILIES[kind].derivatives(eta, counts)
        self._equations = len(eta)
        self._curvatures = likelihood.curvature | {
            (b, a): curvature for (a, b), curvature in likelihood.curvature.items()
        }
        term_eta = np.broadcast_to(term_eta, eta.shape)
        self._slope = likelihood.slope.copy()
        for (a, b), curvature in self._curvatures.items():
            self._slope[a] += curvature * term_eta[b]
        self._by_row = np.ascontiguousarray(matrix.T)
        self._row_numbers = np.arange(len(self._by_row) + 1, dtype=np.int32)
        # For each equation, a 0/1 matrix says which free parameter each of the model's columns has.
        parameters = parameter_indices(tuple(unequal.tolist()), self._equations)
        self._of_model = np.eye(parameters.max() + 1)[parameters.T]
        score = sum(matrix @ self._slope[a] @ self._of_model[a] for a in range(self._equations))
        information = np.zeros((self._of_model.shape[2],) * 2)
        for (a, b), curvature in self._curvatures.items():
            information += self._of_model[a].T @ ((matrix * curvature) @ self._by_row) @ self._of_model[b]
        # This changes to coordinates in which the model's block of the information is the identity.
        scales = 1 / np.sqrt(np.maximum(information.diagonal(), 1e-290))
        self._to_model = scales[:, None] * _inverse_root(information * scales * scales[:, None])
        self._model_score = score @ self._to_model

    def _sums(
        self, groups: Indices, are_unequal: bool, values: Floats | float = 1.0
    ) -> tuple[Floats, Floats, Floats]:
        """Return, by group, the score that is left given the model, the information, and its cross block with the
        model's.

        Each group's column holds `values` in the group's rows, and 0 elsewhere.
        """
        size = int(groups.max()) + 1
        places = groups.astype(np.int32)
        # For each equation, this 0/1 matrix says which of a group's parameters applies.
        of_group = np.eye(self._equations) if are_unequal else np.ones((self._equations, 1))
        score = (
            np.column_stack([np.bincount(groups, slope * values, size) for slope in self._slope]) @ of_group
        )
        cross = np.zeros((*score.shape, self._of_model.shape[2]))
        information = np.zeros((*score.shape, score.shape[1]))
        for (a, b), curvature in self._curvatures.items():
            weights = curvature * values
            weighted: Any = csc_array((weights, places, self._row_numbers), shape=(size, len(groups)))
            cross += of_group[a][:, None] * (weighted @ self._by_row @ self._of_model[b])[:, None]
            totals = np.bincount(groups, weights * values, size)
            information += totals[:, None, None] * np.outer(of_group[a], of_group[b])
        cross = cross @ self._to_model
        return score - cross @ self._model_score, information, cross

    def of_groups(self, groups: Indices, are_unequal: bool) -> tuple[float, int]:
        """Return the score statistic for adding a dummy for each group, and its degrees of freedom.

        Args:
            groups: each row's group, from 0.
            are_unequal: whether a group has a slope for each equation.
        """
        return grouped_statistic(*self._sums(groups, are_unequal))

    def of_column(self, values: Floats, is_unequal: bool) -> tuple[float, int]:
        """Return the score statistic for adding one column, and its degrees of freedom.

        Args:
            values: the column.
            is_unequal: whether it has a slope for each equation.
        """
        return grouped_statistic(*self._sums(np.zeros(len(values), dtype=np.intp), is_unequal, values))

    def moments(self, groups: Indices) -> tuple[Floats, Floats, Floats]:
        """Return each group's score, its information, and the part of that which the model explains, for a binary
        target.

        The scores' covariance is `diag(information) - explained @ explained.T`.
        """
        score, information, cross = self._sums(groups, are_unequal=False)
        return score[:, 0], information[:, 0, 0], cross[:, 0]


def grouped_statistic(score: Floats, information: Floats, cross: Floats) -> tuple[float, int]:
    """Return the score statistic of some groups' parameters together, and its degrees of freedom.

    Args:
        score: groups by parameters, given the model.
        information: groups by parameters by parameters.
        cross: groups by parameters by the model's parameters, whose own information is the identity.
    """
    # Change to coordinates in which the groups' block of the information is the identity too.
    to_group = _inverse_root(information)
    whitened = (score[:, None] @ to_group).ravel()
    directions, overlaps, _ = np.linalg.svd(
        (to_group.mT @ cross).reshape(len(whitened), -1), full_matrices=False
    )
    unexplained = 1 - overlaps**2
    along = whitened @ directions
    is_free = unexplained > 100 * _NEGLIGIBLE
    statistic = whitened @ whitened - along @ along + (along[is_free] ** 2 / unexplained[is_free]).sum()
    return max(0.0, float(statistic)), int(to_group.any(axis=1).sum() - (~is_free).sum())


def _inverse_root(information: Floats) -> Floats:
    """Return W such that `W' information W` is the identity, but zero in the directions that hold no information."""
    values, vectors = np.linalg.eigh(information)
    is_informed = values > _NEGLIGIBLE * min(1.0, values.max())
    return np.asarray(vectors * (is_informed / np.sqrt(np.where(is_informed, values, 1)))[..., None, :])
