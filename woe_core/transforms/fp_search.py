"""The search for the best of the 44 fractional polynomials, which is exact without fitting them all to every row.

A model is named by its powers of x: none for the null model, one for the 8 of the family FP1, and two for the 36 of
FP2. `shifted` is x plus the offset that makes it positive.

Minus the log-likelihood of a row is convex in its columns. So when the rows of one target level within a
narrow cell of x are replaced by their mean, a model's deviance can only fall. The models are ranked on those
few cells, and are fitted to all rows only while that lower bound could still beat the best so far.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from woe_core.fitting.batch import settled_fits
from woe_core.fitting.design import centre
from woe_core.fitting.newton import Fit, fit_logit
from woe_core.models.curve import LINEAR, POWERS, Powers
from woe_core.stats.counts import Counts, Floats, Mask, TargetKind

FP1: list[Powers] = [(power,) for power in POWERS]
FP2: list[Powers] = list(combinations_with_replacement(POWERS, 2))

_FEWEST_ROWS_TO_POOL = 2000
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class FpDesign:
    """This holds the columns and counts from which any fractional polynomial of one predictor is fitted.

    Attributes:
        base: the intercept and the terms adjusted for, as columns by rows.
        base_unequal: for each column of `base`, whether it has a different coefficient in each equation.
        columns: x to each of the 8 powers, and then each of those times `ln x`, as columns by rows.
        counts: target levels by rows.
        kind: the kind of target.
        unequal: whether the columns of x have different slopes in each equation.
    """

    base: Floats
    base_unequal: Mask
    columns: Floats
    counts: Counts
    kind: TargetKind
    unequal: bool

    def design(self, powers: Powers) -> Floats:
        """Return the design matrix of the model with these powers, as columns by rows."""
        return np.vstack([self.base, *(self.columns[place] for place in column_positions(powers))])

    def unequal_for(self, powers: Powers) -> Mask:
        """Return, for each column of `design(powers)`, whether it has a different coefficient in each equation."""
        return np.concatenate([self.base_unequal, np.full(len(powers), self.unequal)])

    def fit(self, powers: Powers, start: Floats | None = None) -> Fit:
        """Fit the model with these powers, from the coefficients `start` if they are given."""
        return fit_logit(self.design(powers), self.unequal_for(powers), self.counts, self.kind, start)

    def fit_all(self, models: list[Powers], together: bool = False) -> dict[Powers, Fit]:
        """Fit the null model, the line and each of `models`, and return the fits by their powers.

        Each fit starts as near as it can to the log odds of the best simpler model. With `together`, the models of a
        family are first tried in one batch, and only those that do not settle there are fitted singly.
        """
        fits: dict[Powers, Fit] = {(): self.fit(())}
        for family in (
            [LINEAR],
            *([p for p in models if len(p) == degree and p != LINEAR] for degree in (1, 2)),
        ):
            best = min(
                (powers for powers in fits if not powers or not fits[powers].trouble),
                key=lambda p: fits[p].deviance,
            )
            eta = fits[best].coefficients.T @ self.design(best)
            if together and len(family) > 1:
                designs = np.array([self.design(powers) for powers in family])
                unequal = self.unequal_for(family[0])
                settled = settled_fits(
                    designs,
                    unequal,
                    self.counts,
                    self.kind,
                    self._starting_coefficients(eta, designs, unequal),
                )
                fits |= {family[place]: fit for place, fit in settled.items()}
            for powers in family:
                if powers not in fits:
                    fits[powers] = self.fit(
                        powers,
                        self._starting_coefficients(eta, self.design(powers), self.unequal_for(powers)),
                    )
        return fits

    def _starting_coefficients(self, eta: Floats, design: Floats, unequal: Mask) -> Floats:
        """Return the coefficients with which a design, or each of a stack of them, comes nearest to the log odds
        `eta`.

        They are found by weighted least squares, in which rows with an almost certain outcome count for little.
        """
        weighted = design * (self.counts.sum(axis=0) / (1 + (eta**2).max(axis=0) / 8) ** 2)
        start: Floats = np.linalg.pinv(weighted @ design.mT, hermitian=True) @ (weighted @ eta.T)
        start[..., ~unequal, :] = start[..., ~unequal, :].mean(axis=-1, keepdims=True)
        return start

    def pooled(self, shifted: Floats) -> "FpDesign":
        """Return a smaller design, in which the rows of each target level within a narrow cell of x become their
        mean.

        The rows must be in order of x, and the base of the result is only the intercept. The cells are narrow both
        in rank and in log x, and so both in the bulk and in the tails.
        """
        steps = math.sqrt(len(shifted))
        logs = np.log(shifted)
        by_log = np.floor((logs - logs[0]) * (steps / max(logs[-1] - logs[0], 1e-300)))
        starts = np.flatnonzero(
            np.diff(by_log + np.arange(len(logs)) // round(len(logs) / steps), prepend=-1)
        )
        parts = []
        for level, weights in enumerate(self.counts):
            sizes = np.add.reduceat(weights, starts)
            sums = np.array([np.add.reduceat(column * weights, starts) for column in self.columns])
            counts = np.outer(np.arange(len(self.counts)) == level, sizes[sizes > 0])
            parts.append((sums[:, sizes > 0] / sizes[sizes > 0], counts))
        columns, counts = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
        return replace(self, base=np.ones((1, counts.shape[1])), columns=columns, counts=counts)


def column_positions(powers: Powers) -> list[int]:
    """Return the positions of a model's columns among the 16 of `all_columns`."""
    places = [POWERS.index(power) for power in powers]
    return [places[0], places[0] + len(POWERS)] if len(set(places)) < len(places) else places


def all_columns(shifted: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the 16 columns that the models draw on, centred and scaled, and then their centres and their scales."""
    columns = np.empty((2 * len(POWERS), len(shifted)))
    power = dict(zip(POWERS, columns, strict=False))
    # Products and roots take a fraction of the time of a general power.
    power[1][:] = shifted
    np.log(shifted, out=power[0])
    np.sqrt(shifted, out=power[0.5])
    np.reciprocal(shifted, out=power[-1])
    for result, first, second in ((2, 1, 1), (3, 2, 1), (-2, -1, -1), (-0.5, -1, 0.5)):
        np.multiply(power[first], power[second], out=power[result])
    np.multiply(columns[: len(POWERS)], power[0], out=columns[len(POWERS) :])
    return columns, *centre(columns)


def search(
    rows: FpDesign, shifted: Floats, models: list[Powers]
) -> tuple[dict[Powers, Fit], dict[Powers, float]]:
    """Return exact fits of the models that could be best, and lower bounds on the deviances of the others.

    Both are keyed by powers. The exact fits include the null model, the line and the best of each family. If there
    are few rows, or terms to adjust for, every model is fitted exactly.
    """
    is_adjusted = len(rows.base) > 1
    if is_adjusted or len(shifted) < _FEWEST_ROWS_TO_POOL:
        return rows.fit_all(models), {}
    rough = rows.pooled(shifted).fit_all(models, together=True)
    # A fit that did not converge bounds nothing.
    bounds = {
        powers: -math.inf if fit.trouble == "no convergence" else fit.deviance
        for powers, fit in rough.items()
    }
    exact = {(): rough[()], LINEAR: rows.fit(LINEAR, rough[LINEAR].coefficients)}
    for degree in (1, 2):
        best = exact[LINEAR].deviance
        for powers in sorted((powers for powers in models if len(powers) == degree), key=bounds.__getitem__):
            if bounds[powers] > best + _TIE:
                break
            if powers not in exact:
                exact[powers] = rows.fit(
                    powers, None if rough[powers].trouble else rough[powers].coefficients
                )
            best = min(best, exact[powers].deviance)
    return exact, {powers: bounds[powers] for powers in models if powers not in exact}


def best_powers(fits: dict[Powers, Fit], family: list[Powers]) -> Powers:
    """Return the powers of the family's fit with the least deviance.

    Among equal fits the line wins, or else the first. A fit that did not converge counts only if none did.
    """
    fitted = [powers for powers in family if powers in fits]
    fitted = [powers for powers in fitted if fits[powers].trouble != "no convergence"] or fitted
    least = min(fits[powers].deviance for powers in fitted)
    return next(p for p in sorted(fitted, key=lambda p: p != LINEAR) if fits[p].deviance <= least + _TIE)
