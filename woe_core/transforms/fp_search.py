"""The best of the 44 fractional polynomials, found exactly without fitting them all to every row.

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
from woe_core.models.curve import LINEAR, POWERS, Powers, fractional_columns
from woe_core.stats.counts import Counts, Floats, Mask, TargetKind

FP1: list[Powers] = [(power,) for power in POWERS]
FP2: list[Powers] = list(combinations_with_replacement(POWERS, 2))

_FEWEST_ROWS_TO_POOL = 2000
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class FpDesign:
    """`base` has the intercept and the terms adjusted for. `columns` has each power, then each times the log."""

    base: Floats
    base_unequal: Mask
    columns: Floats
    counts: Counts
    kind: TargetKind
    unequal: bool

    def design(self, powers: Powers) -> Floats:
        return np.concatenate([self.base, self.columns[places_of(powers)]])

    def unequal_for(self, powers: Powers) -> Mask:
        return np.concatenate([self.base_unequal, np.full(len(powers), self.unequal)])

    def fit(self, powers: Powers, start: Floats | None = None) -> Fit:
        return fit_logit(self.design(powers), self.unequal_for(powers), self.counts, self.kind, start)

    def fit_all(self, models: list[Powers], together: bool = False) -> dict[Powers, Fit]:
        """Each model starts from the nearest it can come to the logits of the best of fewer powers."""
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
                    designs, unequal, self.counts, self.kind, self._nearest(eta, designs, unequal)
                )
                fits |= {family[place]: fit for place, fit in settled.items()}
            for powers in family:
                if powers not in fits:
                    fits[powers] = self.fit(
                        powers, self._nearest(eta, self.design(powers), self.unequal_for(powers))
                    )
        return fits

    def _nearest(self, eta: Floats, design: Floats, unequal: Mask) -> Floats:
        """By least squares, in which rows with an all but certain outcome count for little."""
        weighted = design * (self.counts.sum(axis=0) / (1 + (eta**2).max(axis=0) / 8) ** 2)
        start: Floats = np.linalg.pinv(weighted @ design.mT, hermitian=True) @ (weighted @ eta.T)
        start[..., ~unequal, :] = start[..., ~unequal, :].mean(axis=-1, keepdims=True)
        return start

    def pooled(self, shifted: Floats) -> "FpDesign":
        """For rows in order of x. Cells are narrow both in rank and in log x, so in the bulk and in the tails."""
        steps = 0.8 * math.sqrt(len(shifted))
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


def places_of(powers: Powers) -> list[int]:
    places = [POWERS.index(power) for power in powers]
    return [places[0], places[0] + len(POWERS)] if len(set(places)) < len(places) else places


def all_columns(shifted: Floats) -> tuple[Floats, Floats, Floats]:
    """The 16 columns that the models draw on, centred and scaled; with their centres and scales."""
    columns = np.empty((2 * len(POWERS), len(shifted)))
    logs = np.log(shifted)
    for place, powers in enumerate(FP1):
        columns[place] = fractional_columns(shifted, powers)[0]
        np.multiply(columns[place], logs, out=columns[place + len(POWERS)])
    return columns, *centre(columns)


def search(
    rows: FpDesign, shifted: Floats, models: list[Powers]
) -> tuple[dict[Powers, Fit], dict[Powers, float]]:
    """The exact fits, which include the null, the line and the best of each family; and bounds for the rest."""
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


def best_of(fits: dict[Powers, Fit], family: list[Powers]) -> Powers:
    """Of equal fits the line, or else the first. One that did not converge counts only if all are so."""
    fitted = [powers for powers in family if powers in fits]
    fitted = [powers for powers in fitted if fits[powers].trouble != "no convergence"] or fitted
    least = min(fits[powers].deviance for powers in fitted)
    return next(p for p in sorted(fitted, key=lambda p: p != LINEAR) if fits[p].deviance <= least + _TIE)
