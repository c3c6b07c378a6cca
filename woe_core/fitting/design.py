"""The design matrix of a model's terms, and the naming of what goes wrong in a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from woe_core.fitting.newton import Fit, fit_logit
from woe_core.models.curve import Curve
from woe_core.models.terms import Effect, Woe, has_single_bin
from woe_core.pickling import PicklesFieldsOnly
from woe_core.stats.counts import Counts, Floats, Indices, Mask, TargetKind, pooled, ratio
from woe_core.stats.woe import Evidence
from woe_core.wording import listed

_TROUBLES = {
    "separation": "Separation in {}: some estimates are infinite. Merge the bins or levels that lack a target "
    "level, or leave the term out.",
    "no convergence": "No convergence for {}. Look for outliers, or bin the predictor.",
    "crossing": "With unequal slopes for {}, cumulative probabilities cross, so some would be negative. "
    "Use equal slopes.",
}


def centre(columns: Floats) -> tuple[Floats, Floats]:
    """Put the columns, in place, about their medians in units of a typical distance; return both.

    A mean or a standard deviation would follow one outlier, and the other rows would lose their digits.
    """
    sample = np.sort(columns[:, :: max(1, columns.shape[1] // 500)], axis=1)
    centres = sample[:, sample.shape[1] // 2]
    distances = np.sort(np.abs(sample - centres[:, None]), axis=1)
    middle = (np.count_nonzero(distances == 0, axis=1) + distances.shape[1] - 1) // 2
    scales = distances[np.arange(len(columns)), middle]
    columns -= centres[:, None]
    for place in np.flatnonzero(scales == 0):
        scales[place] = np.abs(columns[place]).max() or 1
    columns /= scales[:, None]
    return centres, scales


@dataclass(frozen=True, eq=False)
class TermColumns:
    """One effect's columns, centred and scaled. Those of a binning are kept by bin, with each row's bin.

    A curve has each row's cell instead. If x has only two values, the higher has a cell of its own, -1.
    """

    effect: Effect
    table: Floats
    bins: Indices | None
    centres: Floats
    scales: Floats
    cells: Indices | None = None

    def write(self, into: Floats) -> None:
        if self.bins is None:
            into[:] = self.table
        else:
            self.table.take(self.bins, axis=1, out=into, mode="clip")

    def on(self, rows: Mask) -> "TermColumns":
        if self.bins is not None:
            return replace(self, bins=self.bins[rows])
        return replace(
            self, table=self.table[:, rows], cells=None if self.cells is None else self.cells[rows]
        )

    def pseudo_counts(self, counts: Counts, kind: TargetKind, any_bin: bool) -> Counts | float:
        """What the rule for zero cells adds to each row, where that is how this term would be separated.

        Unless `any_bin`, that is only so for a WOE, and for missing and special values.
        """
        term = self.effect.term
        places = self.cells if self.bins is None else self.bins
        if places is None:
            return 0.0
        present, groups = np.unique(places, return_inverse=True)
        table = pooled(counts.T, groups)
        if (np.count_nonzero(table, axis=1) == 1).all():
            # No empty cell, but the target itself.
            return 0.0
        is_regular = present <= 0 if isinstance(term, Curve) else term.binning.regular[present]
        is_eligible = ~is_regular | any_bin | isinstance(term, Woe)
        added = (Evidence(table.sum(axis=0), kind).adjusted(table) - table) * is_eligible[:, None]
        return np.asarray(ratio(added, table.sum(axis=1, keepdims=True))[groups].T * counts.sum(axis=0))


def block_of(effect: Effect, frame: pd.DataFrame) -> TermColumns:
    term = effect.term
    if isinstance(term, Curve):
        x, cells = term.values(frame)
        table = term.columns(x, cells)
        is_high = (cells == 0) & (x == term.high)
        has_two_values = (is_high | (cells > 0) | (x == term.low)).all()
        return TermColumns(effect, table, None, *centre(table), cells - is_high if has_two_values else cells)
    table = np.ascontiguousarray(term.by_bin)
    return TermColumns(
        effect, table, term.binning.locate(frame)[0], np.zeros(len(table)), np.ones(len(table))
    )


@dataclass(frozen=True, eq=False)
class Design(PicklesFieldsOnly):
    blocks: Sequence[TermColumns]
    counts: Counts
    kind: TargetKind

    @cached_property
    def spans(self) -> list[slice]:
        ends = np.cumsum([1, *(len(block.table) for block in self.blocks)]).tolist()
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @cached_property
    def owners(self) -> list[Effect]:
        """The effect of each column after the intercept."""
        return [block.effect for block in self.blocks for _ in block.table]

    @property
    def unequal(self) -> Mask:
        return np.array([True, *(effect.unequal for effect in self.owners)])

    def matrix(self) -> Floats:
        matrix = np.empty((len(self.owners) + 1, self.counts.shape[1]))
        matrix[0] = 1
        for block, span in zip(self.blocks, self.spans, strict=True):
            block.write(matrix[span])
        return matrix

    def fit(self, start: Floats | None = None) -> Fit:
        return fit_logit(self.matrix(), self.unequal, self.counts, self.kind, start)

    def smoothed(self, any_bin: bool) -> "Design":
        """With half a row in each zero cell, so that one such cell does not cost a whole predictor."""
        added = sum(block.pseudo_counts(self.counts, self.kind, any_bin) for block in self.blocks)
        return replace(self, counts=self.counts + added)

    def parameters(self, fit: Fit, span: slice = slice(None)) -> int:
        """The free parameters of some columns, less those of the aliased."""
        widths = np.where(self.unequal, len(self.counts) - 1, 1)
        widths[fit.aliased] = 0
        return int(widths[span].sum())

    @cached_property
    def lone_bins(self) -> str:
        """A refusal if a term has a single bin; else empty."""
        terms = (block.effect.term for block in self.blocks)
        lone = listed(term.predictor for term in terms if has_single_bin(term))
        return (
            lone
            and f"{lone} has a single bin, which is collinear with the intercept. Split it, or leave it out."
        )

    def problem(self, fit: Fit) -> str:
        """What is wrong with a fit, by term; empty if nothing is."""
        optional = [flag for block in self.blocks for flag in block.effect.term.optional]
        collinear = [self.owners[column - 1].name for column in fit.aliased if not optional[column - 1]]
        collinear += [
            b.effect.name
            for b, span in zip(self.blocks, self.spans, strict=True)
            if not self.parameters(fit, span)
        ]
        if self.lone_bins:
            return self.lone_bins
        if collinear:
            return (
                f"Collinearity in {listed(dict.fromkeys(collinear))}: constant, or determined by the terms "
                "before. Leave one out."
            )
        return trouble_text(fit, [self.owners[column - 1].name for column in fit.culprits])


def trouble_text(fit: Fit, names: Sequence[str]) -> str:
    return _TROUBLES[fit.trouble].format(listed(dict.fromkeys(names)) or "the model") if fit.trouble else ""
