"""This module builds the design matrix of a model's terms, and names the terms behind a failed fit.

An effect is a term with its name and its choice of equal or unequal slopes. A block is one effect's columns of the
design. Matrices are stored as columns by rows, so `matrix[0]` is the intercept's column of ones.
"""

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
from woe_core.stats.counts import Counts, Floats, Indices, Mask, TargetKind, ratio
from woe_core.stats.woe import Evidence
from woe_core.wording import listed

_TROUBLE_MESSAGES = {
    "separation": "Separation in {}: some estimates are infinite. Merge the bins or levels that lack a target "
    "level, or leave the term out.",
    "no convergence": "No convergence for {}. Look for outliers, or bin the predictor.",
    "crossing": "With unequal slopes for {}, cumulative probabilities cross, so some would be negative. "
    "Use equal slopes.",
}


def centre(columns: Floats) -> tuple[Floats, Floats]:
    """Centre each column on its median and divide it by a typical distance, in place. Return the centres and scales.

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
    """A block holds one effect's columns of the design matrix.

    Attributes:
        effect: the effect that the columns belong to.
        table: for a binned term, columns by bins. For a curve, columns by rows, centred and scaled.
        bins: each row's bin, or None for a curve.
        centres, scales: what was subtracted from each column, and what it was then divided by.
        cells: for a curve, each row's cell: 0 for an ordinary value, and above 0 for a missing or special one. If x
            has only two values, the higher has a cell of its own, -1.
    """

    effect: Effect
    table: Floats
    bins: Indices | None
    centres: Floats
    scales: Floats
    cells: Indices | None = None

    def write(self, into: Floats) -> None:
        """Write the block's values into `into`, an array of columns by rows."""
        if self.bins is None:
            into[:] = self.table
        else:
            self.table.take(self.bins, axis=1, out=into, mode="clip")

    def on(self, rows: Mask) -> "TermColumns":
        """Return the block for only the chosen rows."""
        if self.bins is not None:
            return replace(self, bins=self.bins[rows])
        return replace(
            self, table=self.table[:, rows], cells=None if self.cells is None else self.cells[rows]
        )

    def pseudo_counts(self, counts: Counts, kind: TargetKind, any_bin: bool) -> Counts | float:
        """Return the counts to add to each row so that this term's zero cells do not separate the fit.

        A zero cell is a bin's count of 0 for some target level. What the rule for zero cells adds to the bin is
        shared among its rows by weight. The result is target levels by rows, or 0.0 if the term takes no such
        counts.

        Args:
            counts: target levels by rows.
            kind: the kind of target.
            any_bin: fill the zero cells of every bin. Otherwise only those of a WOE term, and of missing and special
                values, are filled.
        """
        term = self.effect.term
        row_bins = self.cells if self.bins is None else self.bins
        if row_bins is None:
            return 0.0
        lowest = int(row_bins.min())
        groups = row_bins - lowest
        table = np.column_stack([np.bincount(groups, level) for level in counts]).astype(float)
        is_present = np.bincount(groups) > 0
        if table[is_present].all():
            return 0.0
        present = np.flatnonzero(is_present) + lowest
        groups = (np.cumsum(is_present) - 1)[groups]
        table = table[is_present]
        if (np.count_nonzero(table, axis=1) == 1).all():
            # Every bin holds a single target level. The term is then the target itself, which smoothing must not
            # hide.
            return 0.0
        is_regular = present <= 0 if isinstance(term, Curve) else term.binning.layout.regular[present]
        is_eligible = ~is_regular | any_bin | isinstance(term, Woe)
        added = (Evidence(table.sum(axis=0), kind).adjusted(table) - table) * is_eligible[:, None]
        return np.asarray(ratio(added, table.sum(axis=1, keepdims=True))[groups].T * counts.sum(axis=0))


def term_columns(effect: Effect, frame: pd.DataFrame) -> TermColumns:
    """Return an effect's columns of the design matrix for the rows of `frame`."""
    term = effect.term
    if isinstance(term, Curve):
        x, cells = term.values(frame)
        table = term.columns(x, cells)
        is_high = (cells == 0) & (x == term.high)
        has_two_values = (is_high | (cells > 0) | (x == term.low)).all()
        return TermColumns(effect, table, None, *centre(table), cells - is_high if has_two_values else cells)
    table = np.ascontiguousarray(term.by_bin)
    return TermColumns(
        effect, table, term.binning.finder.locate(frame)[0], np.zeros(len(table)), np.ones(len(table))
    )


@dataclass(frozen=True, eq=False)
class Design(PicklesFieldsOnly):
    """A design is all that a fit needs: a block of columns for each effect, and the outcomes.

    `counts` is target levels by rows. The intercept is column 0, and belongs to no block.
    """

    blocks: Sequence[TermColumns]
    counts: Counts
    kind: TargetKind

    @cached_property
    def spans(self) -> list[slice]:
        """Return the slice of the design's columns that each block takes up."""
        ends = np.cumsum([1, *(len(block.table) for block in self.blocks)]).tolist()
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @cached_property
    def owners(self) -> list[Effect]:
        """Return the effect of each column after the intercept."""
        return [block.effect for block in self.blocks for _ in block.table]

    @property
    def unequal(self) -> Mask:
        """Return which columns have a coefficient of their own in each equation, as the intercept always has."""
        return np.array([True, *(effect.unequal for effect in self.owners)])

    def matrix(self) -> Floats:
        """Return the design matrix as columns by rows, with the intercept's ones first."""
        matrix = np.empty((len(self.owners) + 1, self.counts.shape[1]))
        matrix[0] = 1
        for block, span in zip(self.blocks, self.spans, strict=True):
            block.write(matrix[span])
        return matrix

    def fit(self, start: Floats | None = None) -> Fit:
        """Fit the design by maximum likelihood, from the coefficients `start` if they are given."""
        return fit_logit(self.matrix(), self.unequal, self.counts, self.kind, start)

    def smoothed(self, any_bin: bool) -> "Design":
        """Return the design with half a row in each zero cell, so that one such cell does not cost a whole
        predictor.

        Unless `any_bin` is set, only the bins of WOE terms, and missing and special values, are filled.
        """
        added = sum(block.pseudo_counts(self.counts, self.kind, any_bin) for block in self.blocks)
        return replace(self, counts=self.counts + added)

    def parameters(self, fit: Fit, span: slice = slice(None)) -> int:
        """Return the number of free parameters in a span of columns, not counting the columns that are aliased."""
        widths = np.where(self.unequal, len(self.counts) - 1, 1)
        widths[fit.aliased] = 0
        return int(widths[span].sum())

    @cached_property
    def lone_bins(self) -> str:
        """Return an error message that names the terms with a single bin, or an empty string if there are none."""
        terms = (block.effect.term for block in self.blocks)
        names = listed(term.predictor for term in terms if has_single_bin(term))
        return (
            names
            and f"{names} has a single bin, which is collinear with the intercept. Split it, or leave it out."
        )

    def problem(self, fit: Fit) -> str:
        """Return a message that says what is wrong with a fit and in which terms, or an empty string if nothing is."""
        optional = [flag for block in self.blocks for flag in block.effect.term.optional]
        collinear = [self.owners[column - 1].name for column in fit.aliased if not optional[column - 1]]
        collinear += [
            block.effect.name
            for block, span in zip(self.blocks, self.spans, strict=True)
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
    """Return the message for a fit's trouble, blaming the named terms, or an empty string if it had none."""
    return (
        _TROUBLE_MESSAGES[fit.trouble].format(listed(dict.fromkeys(names)) or "the model")
        if fit.trouble
        else ""
    )
