"""This module checks how fixed bins hold up on other rows: a holdout, or one period after another.

A bin is a group of cells. A cell is one interval, level, pair or special code, or the place of missing or of unseen
values. Rows are labelled if they have an outcome. An `Evidence` holds a table's totals, and works out WOE against
them.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.describe import rate_columns, with_predictor_name
from woe_core.data.counted_rows import TableLike
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import plain_rules
from woe_core.data.rows.holdout import sample_phrase
from woe_core.errors import WoeError, warn
from woe_core.pickling import PicklesFieldsOnly
from woe_core.public import public, public_members
from woe_core.stats.counts import Z_95, Counts, Floats, pooled, rates, ratio
from woe_core.stats.holdout import holdout_figures, holdout_iv_error, psi, reversed_pairs
from woe_core.stats.summary import by_split
from woe_core.stats.woe import Evidence
from woe_core.values.dates import Period

_MOST_REVERSALS_TO_NAME = 4
_LOST_SHARE = 0.3
_LEAST_IV = 0.02


@public_members("summary bins")
@dataclass(frozen=True, eq=False)
class Stability:
    """This is the result of `stability`.

    `bins` has a row for each sample and bin, and `summary` has one for each sample.
    """

    bins: pd.DataFrame
    summary: pd.DataFrame


@public
def stability(
    binning: Binning, data: TableLike, *, date: str | None = None, period: Period = "quarter"
) -> Stability:
    """Show how other rows fall into the bins, as a whole or in each "month", "quarter" or "year" of a `date` column.

    The summary gives the PSI against the training rows; U, x-statistic and IV under the training WOE; and the pairs
    of bins whose rates are the other way round than in training by more than chance (z > 1.96).

    Args:
        binning: the bins.
        data: a `Dataset`, or a table whose rows each count once. Counts, shares and the PSI are of all rows, also
            those whose target is blank. Without any outcomes, the other figures are blank.
        date, period: the column of dates, and how they are grouped.

    Returns:
        A result with the DataFrames `summary` and `bins`.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> woe.stability(woe.optimal(data, "age"), frame).summary["psi"].item()
        0.0
    """
    if not isinstance(data, Dataset):
        data = Dataset.of_later_rows(data, binning.target, plain_rules(binning.cells))
        if binning.row_weights:
            remedy = "If the table is a sample too, pass `like(table)` of the training Dataset."
            warn(
                with_predictor_name(
                    binning.predictor,
                    [f"The bins stand for a population, and each row of this table counts once. {remedy}"],
                )
            )
    binning.check_target(data)
    if date is None:
        labelled = {"all": data.count(binning.cells)}
    else:
        date = str(date)
        counts, names = data.counted.count_by_period(binning.cells, date, period)
        labelled = {name: counts[:, place] for place, name in enumerate(names)}
    unlabelled = data.counted.count_unlabelled(binning.cells, date, period)
    no_counts = np.zeros_like(binning.by_cell)
    if not labelled and not unlabelled:
        raise WoeError(f"{date!r} holds no dates. Choose another column.")
    samples = {
        name: _Sample(binning, labelled.get(name, no_counts), unlabelled.get(name, 0.0), data.evidence)
        for name in sorted({*labelled, *unlabelled})
    }
    samples = {name: sample for name, sample in samples.items() if sample.sizes.any()}
    if not samples:
        raise WoeError(f"Those rows have no value of {binning.predictor!r} to compare.")
    sizes = sum((sample.sizes[:-1] for sample in samples.values()), binning.counts.sum(axis=1))
    tables = [
        sample.table().iloc[np.flatnonzero(sizes)].assign(sample=name) for name, sample in samples.items()
    ]
    return Stability(
        pd.concat(tables).set_index(["sample", "bin"]),
        pd.DataFrame(
            [sample.summary() for sample in samples.values()], pd.Index(list(samples), name="sample")
        ),
    )


@dataclass(frozen=True, eq=False)
class _Sample(PicklesFieldsOnly):
    """A sample holds other rows, counted in the cells of a binning.

    Attributes:
        by_cell: the rows with an outcome, by cell and target level.
        unlabelled: the rows without an outcome, by cell; or 0 if there are none.
        evidence: that of the whole table which the rows come from.
    """

    binning: Binning
    by_cell: Counts
    unlabelled: Floats | float
    evidence: Evidence

    @classmethod
    def of(cls, binning: Binning, data: Dataset) -> "_Sample":
        """Count all of the data as one sample."""
        binning.check_target(data)
        unlabelled = data.counted.count_unlabelled(binning.cells).get("all", 0.0)
        return cls(binning, data.count(binning.cells), unlabelled, data.evidence)

    def _sum_by_bin(self, by_cell: Counts) -> Counts:
        """Add up the cells of each bin. One more entry at the end has the missing rows that the bins leave out."""
        bin_index = self.binning.finder.bin_index.copy()
        last = len(self.binning.counts)
        if self.binning.drops_missing:
            bin_index[self.binning.cells.missing] = last
        return pooled(by_cell, bin_index, last + 1)

    @cached_property
    def counts(self) -> Counts:
        """Return the rows with an outcome, by bin and target level."""
        return self._sum_by_bin(self.by_cell)[:-1]

    @cached_property
    def sizes(self) -> Floats:
        """Return each bin's rows, with or without an outcome, and then the missing rows that the bins leave out."""
        return self._sum_by_bin(self.by_cell.sum(axis=1) + self.unlabelled)

    def sizes_for_psi(self) -> tuple[Floats, Floats]:
        """Return the size of each bin in training and in this sample.

        The sizes are in rows and not in sampling weights, since the PSI gives an empty bin half a row.
        """
        binning = self.binning
        actual = self.sizes.copy()
        if binning.missing_left_out is None:
            actual[-1] = 0
        expected = np.append(binning.counts.sum(axis=1), binning.missing_left_out or 0)
        row_weight = self.evidence.mean_row_weight if self.evidence.totals.any() else 1
        return expected / binning.evidence.mean_row_weight, actual / row_weight

    def table(self) -> pd.DataFrame:
        """Return this sample's rows of `Stability.bins`."""
        binning = self.binning
        sizes = self.sizes[:-1]
        woe = woe_of_other_rows(binning, self.counts, replace(self.evidence, totals=self.counts.sum(axis=0)))
        columns = {"label": binning.labels, "count": sizes, "share": ratio(sizes, sizes.sum())}
        return pd.DataFrame(
            {"bin": np.arange(len(sizes)) + 1} | columns | rate_columns(self.counts) | by_split("woe", woe)
        )

    def _figures(self) -> dict[str, float]:
        """Return U, the x-statistic and IV. As in training, a WOE that is set by hand changes only the ranking."""
        bins = self.binning.figures
        figures = holdout_figures(bins.counts, self.counts, bins.evidence, bins.is_neutral)
        if bins.hand_woe:
            as_scored = holdout_figures(bins.counts_as_scored, self.counts, bins.evidence, bins.has_zero_woe)
            figures["x_stat"] = as_scored["x_stat"]
        return figures

    def summary(self) -> dict[str, Any]:
        """Return this sample's row of `Stability.summary`."""
        binning = self.binning
        counts = self.counts
        expected, actual = self.sizes_for_psi()
        psi_value, smoothed = psi(expected, actual) if actual.any() else (np.nan, False)
        return {
            "count": self.sizes.sum(),
            "rate": rates(counts.sum(axis=0), np.nan)[0],
            "psi": psi_value,
            "psi_smoothed": smoothed,
            **self._figures(),
            "order_changes": _describe_reversals(binning, self.evidence.effective(counts)),
        }


def stability_summary(binning: Binning, data: Dataset) -> dict[str, Any] | None:
    """Return the row of `Stability.summary` for all of `data`, or None if no row with an outcome is in a bin."""
    sample = _Sample.of(binning, data)
    return sample.summary() if sample.counts.any() else None


def holdout_gap(binning: Binning, holdout: Dataset, sample: str = "holdout") -> str:
    """Return a warning if the bins lose much of their IV on other rows, and by more than chance; otherwise "".

    Args:
        binning: the bins.
        holdout: rows that they were not learnt from.
        sample: their name.
    """
    counts = binning.count(holdout)
    evidence = holdout.evidence
    if binning.iv < _LEAST_IV or not counts.any(axis=0).all():
        return ""
    iv, error = holdout_iv_error(binning.figures.counted_woe, counts, evidence)
    if not math.isfinite(iv) or binning.iv - iv < max(_LOST_SHARE * binning.iv, Z_95 * error):
        return ""
    return f"IV falls from {binning.iv:.3f} in training to {iv:.3f} {sample_phrase(sample)}. Try fewer bins."


def sizes_for_psi(binning: Binning, data: Dataset) -> tuple[Floats, Floats]:
    """Return the rows in each bin, in training and in `data`.

    Each array has one more entry at the end, for the missing rows that the bins leave out.
    """
    return _Sample.of(binning, data).sizes_for_psi()


def woe_of_other_rows(binning: Binning, counts: Counts, evidence: Evidence) -> Floats:
    """Return the WOE that other rows would give the bins, as it is shown. A bin without rows gets NaN.

    Args:
        binning: gives the rule for zero cells, and the sign and scale.
        counts: the other rows in any bins.
        evidence: has their totals.
    """
    woe = replace(evidence, zero_cells=binning.evidence.for_search().zero_cells).woe(counts)
    woe[~counts.any(axis=1)] = np.nan
    return binning.convention.shown(woe)


def _describe_reversals(binning: Binning, counts: Counts) -> str:
    """Name the first few pairs of bins whose rates in `counts` reverse the training order by more than chance."""
    rows = binning.figures.filled
    first, second = binning.target.family.sides(counts[rows])
    swapped = np.zeros((len(rows), len(rows)), dtype=bool)
    for split, sizes in enumerate((first + second).T):
        swapped |= reversed_pairs(binning.woe[rows, split], ratio(first[:, split], sizes), sizes)
    pairs = [f"{rows[a] + 1} and {rows[b] + 1}" for a, b in np.argwhere(np.triu(swapped | swapped.T))]
    more = f" ({len(pairs):,} pairs in all)" if len(pairs) > _MOST_REVERSALS_TO_NAME else ""
    return "; ".join(pairs[:_MOST_REVERSALS_TO_NAME]) + more
