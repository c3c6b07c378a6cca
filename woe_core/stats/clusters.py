"""Variable clusters from a correlation matrix, by splitting as PROC VARCLUS does."""

import numpy as np
from scipy.linalg import eigh

from woe_core.progress import Progress
from woe_core.stats.counts import Floats, Indices, Mask, ratio

_MOST_ROUNDS = 20


def _leading(correlations: Floats, count: int) -> tuple[Floats, Floats]:
    """The largest eigenvalues, the first first, and their vectors."""
    size = len(correlations)
    values, vectors = eigh(correlations, subset_by_index=(max(0, size - count), size - 1))
    return values[::-1], vectors[:, ::-1]


def explained_by(correlations: Floats, members: Indices | Mask) -> Floats:
    """Each variable's R² with the first principal component of some of them."""
    values, vectors = _leading(correlations[np.ix_(members, members)], 1)
    return np.asarray(np.minimum((correlations[:, members] @ vectors[:, 0]) ** 2 / values[0], 1))


def _halves(correlations: Floats) -> Mask:
    """By the first two components after a quartimax rotation; then each variable joins the half nearer to it."""
    values, vectors = _leading(correlations, 2)
    loadings = (vectors * np.sqrt(np.maximum(values, 0))) @ [1, 1j]
    rotated = loadings * np.exp(-0.25j * np.angle((loadings**4).sum()))
    lean = rotated.real**2 - rotated.imag**2
    is_first: Mask = lean > 0 if lean.min() <= 0 < lean.max() else np.arange(len(lean)) == lean.argmax()
    for _ in range(_MOST_ROUNDS):
        moved = explained_by(correlations, is_first) >= explained_by(correlations, ~is_first)
        if (moved == is_first).all() or moved.all() or not moved.any():
            break
        is_first = moved
    return is_first


def variable_clusters(
    correlations: Floats, max_eigenvalue: float, progress: Progress | None = None
) -> list[Indices]:
    """Each cluster's variables. One is split while its second eigenvalue exceeds `max_eigenvalue`."""
    waiting = [np.arange(len(correlations))]
    clusters: list[Indices] = []
    while waiting:
        members = waiting.pop()
        own = correlations[np.ix_(members, members)]
        if len(members) > 1 and _leading(own, 2)[0][1] > max_eigenvalue + 1e-9:
            is_first = _halves(own)
            waiting += [members[is_first], members[~is_first]]
            continue
        clusters.append(members)
        if progress:
            progress(sum(map(len, clusters)), len(correlations))
    return sorted(clusters, key=lambda members: members[0])


def representation(correlations: Floats, clusters: list[Indices]) -> tuple[Floats, Floats, Floats]:
    """Each variable's R² with its own cluster and with the nearest other, and `(1 - own) / (1 - nearest)`."""
    explained = np.array([explained_by(correlations, members) for members in clusters])
    own = np.zeros(len(correlations))
    for place, members in enumerate(clusters):
        own[members] = explained[place, members]
        explained[place, members] = 0
    nearest = explained.max(axis=0)
    return own, nearest, ratio(1 - own, 1 - nearest, np.nan)
