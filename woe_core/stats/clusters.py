"""This module finds clusters of variables from their correlation matrix, by splitting as PROC VARCLUS does."""

import numpy as np
from scipy.linalg import eigh

from woe_core.progress import Progress
from woe_core.stats.counts import Floats, Indices, Mask, ratio

_MOST_ROUNDS = 20


def _leading_components(correlations: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the `count` largest eigenvalues in falling order, and their vectors as columns."""
    size = len(correlations)
    values, vectors = eigh(correlations, subset_by_index=(max(0, size - count), size - 1))
    return values[::-1], vectors[:, ::-1]


def cluster_r_squared(correlations: Floats, members: Indices | Mask) -> Floats:
    """Return each variable's R² with the first principal component of the variables in `members`."""
    values, vectors = _leading_components(correlations[np.ix_(members, members)], 1)
    return np.asarray(np.minimum((correlations[:, members] @ vectors[:, 0]) ** 2 / values[0], 1))


def _split_in_two(correlations: Floats) -> Mask:
    """Split a cluster in two, and return a mask of the variables in the first part.

    The first two components, after a quartimax rotation, give a first split. Then each variable repeatedly joins the
    part that explains it better.
    """
    values, vectors = _leading_components(correlations, 2)
    loadings = (vectors * np.sqrt(np.maximum(values, 0))) @ [1, 1j]
    rotated = loadings * np.exp(-0.25j * np.angle((loadings**4).sum()))
    lean = rotated.real**2 - rotated.imag**2
    is_first: Mask = lean > 0 if lean.min() <= 0 < lean.max() else np.arange(len(lean)) == lean.argmax()
    for _ in range(_MOST_ROUNDS):
        moved = cluster_r_squared(correlations, is_first) >= cluster_r_squared(correlations, ~is_first)
        if (moved == is_first).all() or moved.all() or not moved.any():
            break
        is_first = moved
    return is_first


def variable_clusters(
    correlations: Floats, max_eigenvalue: float, progress: Progress | None = None
) -> list[Indices]:
    """Return the indices of each cluster's variables.

    A cluster is split for as long as its second eigenvalue exceeds `max_eigenvalue`.
    """
    waiting = [np.arange(len(correlations))]
    clusters: list[Indices] = []
    while waiting:
        members = waiting.pop()
        within_cluster = correlations[np.ix_(members, members)]
        if len(members) > 1 and _leading_components(within_cluster, 2)[0][1] > max_eigenvalue + 1e-9:
            is_first = _split_in_two(within_cluster)
            waiting += [members[is_first], members[~is_first]]
            continue
        clusters.append(members)
        if progress:
            progress(sum(map(len, clusters)), len(correlations))
    return sorted(clusters, key=lambda members: members[0])


def representation(correlations: Floats, clusters: list[Indices]) -> tuple[Floats, Floats, Floats]:
    """Return each variable's R² with its own cluster, its R² with the nearest other, and their 1 - R² ratio.

    That ratio is `(1 - R² with its cluster) / (1 - R² with the nearest)`. It is low for a good representative.
    """
    explained = np.array([cluster_r_squared(correlations, members) for members in clusters])
    with_cluster = np.zeros(len(correlations))
    for place, members in enumerate(clusters):
        with_cluster[members] = explained[place, members]
        explained[place, members] = 0
    nearest = explained.max(axis=0)
    return with_cluster, nearest, ratio(1 - with_cluster, 1 - nearest, np.nan)
