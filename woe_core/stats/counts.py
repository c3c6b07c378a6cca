"""This module holds the basic operations on a count table, and the names of the array types.

A count table's rows are bins, and its last axis holds the target's levels. A binary target has its event first.
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
TargetKind = Literal["binary", "ordinal", "nominal"]

# Figures of order one that differ by less than this differ by rounding alone.
ROUNDING = 1e-12

# The normal quantile of every 95% interval and test.
Z_95 = 1.959963984540054


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Floats:
    """Return `top / bottom`, or `otherwise` where the bottom is zero."""
    top = np.asarray(top, dtype=float)
    bottom = np.asarray(bottom, dtype=float)
    if bottom.all():
        return np.asarray(top / bottom)
    result = np.full(np.broadcast_shapes(top.shape, bottom.shape), otherwise, dtype=float)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def bin_sums(counts: Counts) -> Floats:
    """Return each bin's sum over the target's levels.

    NumPy's own `sum` is many times slower along so short an axis.
    """
    total = counts[..., 0] + 0.0
    for level in range(1, counts.shape[-1]):
        total += counts[..., level]
    return np.asarray(total)


def rates(counts: Counts, otherwise: float = 0.0) -> Floats:
    """Return each target level's share of its bin, or `otherwise` for an empty bin."""
    return ratio(counts, bin_sums(counts)[..., None], otherwise)


def pooled(counts: Counts, groups: Indices, size: int | None = None) -> Counts:
    """Add up the rows of each group, and return a row for each group. Rows in a negative group are left out.

    `size` is the number of groups. By default it is one more than the highest group.
    """
    size = int(groups.max(initial=-1)) + 1 if size is None else size
    places = np.maximum(groups + 1, 0)
    columns = counts.reshape(len(counts), math.prod(counts.shape[1:])).T
    sums = np.array([np.bincount(places, column, size + 1)[1:] for column in columns], dtype=float)
    return np.ascontiguousarray(sums.T).reshape(size, *counts.shape[1:])


def equal_rate_groups(counts: Counts) -> tuple[Indices, Indices]:
    """Group the rows that have equal rates, and return each row's group and each group's first row.

    The groups are numbered in the order of their first rows.
    """
    _, firsts, groups = np.unique(rates(counts), axis=0, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[groups.ravel()], np.sort(firsts)


def risk_order(counts: Counts) -> Indices:
    """Return the indices that sort the rows by rising event rate.

    With more than two target levels, the rows are sorted along the direction in which their rates vary most.
    """
    shares = rates(counts)
    if counts.shape[1] == 2:
        return np.argsort(shares[:, 0], kind="stable")
    centred = shares - rates(counts.sum(axis=0))
    axis = np.linalg.eigh(centred.T @ (centred * counts.sum(axis=1, keepdims=True)))[1][:, -1]
    # An eigenvector's sign is arbitrary, and differs between linear algebra libraries.
    axis = axis * np.sign(axis[np.abs(axis).argmax()])
    return np.argsort(np.round(centred @ axis, 12), kind="stable")


def weighted_correlations(columns: Floats, weights: Floats) -> Floats:
    """Return the weighted correlation matrix of variables, each a row of `columns`. A constant one gets NaN."""
    shares = weights / weights.sum()
    centred = columns - (columns @ shares)[:, None]
    covariance = (centred * shares) @ centred.T
    spread = np.sqrt(covariance.diagonal())
    spread = np.where(spread > ROUNDING, spread, 0)
    return ratio(covariance, np.outer(spread, spread), np.nan)


def compact(indices: Indices) -> Indices:
    """Return indices in the smallest unsigned type that holds them, for an array that is kept for each of many columns.

    Arithmetic on the result can overflow, so it serves only to look up and to count.
    """
    return indices.astype(np.min_scalar_type(int(indices.max(initial=0)) + 1))
