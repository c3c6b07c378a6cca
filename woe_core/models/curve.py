"""A numeric predictor as a model term: a line, or a fractional polynomial."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals
from woe_core.data.lookup.input_checks import InputFinding, NewValues, Spread
from woe_core.errors import WoeError
from woe_core.stats.counts import Counts, Floats, Indices, pooled
from woe_core.stats.grouping.thin import lacks_evidence
from woe_core.values.parsing import number_text

Powers = tuple[float, ...]
Shift = Literal["to_one", "least"]

POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)
LINEAR: Powers = (1,)

# Beyond this, the square of a cube overflows.
_LARGEST = 1e45


def fractional_columns(shifted: Floats, powers: Powers) -> Floats:
    """`x^p`, with `ln x` for 0; a repeated power is multiplied by `ln x`."""
    columns = [np.log(shifted) if power == 0 else shifted**power for power in powers]
    if len(powers) == 2 and powers[0] == powers[1]:
        columns[1] = columns[1] * np.log(shifted)
    return np.array(columns).reshape(len(powers), len(shifted))


def fractional_names(name: str, offset: float, powers: Powers) -> list[str]:
    if powers == LINEAR:
        return [name]
    inner = f"{name} + {number_text(offset)}" if offset else name
    base = f"({inner})" if offset else name
    log = f"ln({inner})"
    spelled = {
        -2: f"1/{base}^2",
        -1: f"1/{base}",
        -0.5: f"1/sqrt({inner})",
        0: log,
        0.5: f"sqrt({inner})",
        1: base,
    }
    names = [spelled.get(power, f"{base}^{number_text(power)}") for power in powers]
    if len(powers) == 2 and powers[0] == powers[1]:
        names[1] = f"{log}^2" if powers[0] == 0 else f"{log} * {names[0]}"
    return names


@dataclass(frozen=True)
class Curve:
    """Missing and special values get the median, and an indicator each if training had enough of them.

    `flagged` are those cells. Other values are held within `low` and `high`; if not `held`, only infinities are.
    `same_as` pairs each further code of a group with the cell of its first, whose indicator it shares.
    `other_shares` are those of special and of missing values in training, where they are known.
    With a `spike`, 0 is the last special code. If that has no indicator, the formula's columns are 0 there.
    """

    cells: Intervals
    powers: Powers
    offset: float
    low: float
    high: float
    median: float
    flagged: tuple[int, ...]
    held: bool = True
    same_as: tuple[tuple[int, int], ...] = ()
    other_shares: tuple[float, float] | None = field(default=None, compare=False)
    spike: bool = False

    @property
    def predictor(self) -> str:
        return self.cells.column

    @property
    def form(self) -> str:
        return "linear" if self.powers == LINEAR else f"FP{len(self.powers)}" if self.powers else "spike"

    @property
    def zero_cell(self) -> int:
        """The cell of the zeros, if there is a spike."""
        return self.cells.missing - 1

    @property
    def _bare_zero(self) -> list[int]:
        """The cell of a spike that has no indicator."""
        return [self.zero_cell] if self.spike and self.zero_cell not in self.flagged else []

    @property
    def known_cells(self) -> list[int]:
        """Those besides the ordinary values that have an effect of their own."""
        return [*self.flagged, *self._bare_zero]

    def with_spike_part(self, part: str) -> "Curve":
        """With "both" the indicator of zero and the "curve", or with only that or the "indicator"."""
        if part == "curve":
            return replace(self, flagged=tuple(cell for cell in self.flagged if cell != self.zero_cell))
        return self if part == "both" else self.with_powers(())

    @property
    def formulas(self) -> list[str]:
        return fractional_names(self.predictor, self.offset, self.powers)

    @property
    def names(self) -> list[str]:
        return [*self.formulas, *(f"{self.predictor}: {self.label(cell)}" for cell in self.flagged)]

    @property
    def optional(self) -> list[bool]:
        """Predictors from one source are often missing together, and then one indicator serves them all."""
        return [False] * len(self.powers) + [True] * len(self.flagged)

    def with_powers(self, powers: Powers) -> "Curve":
        return replace(self, powers=powers)

    def values(self, frame: pd.DataFrame) -> tuple[Floats, Indices]:
        """Each row's x as the formula gets it, and its cell: 0 for an ordinary value."""
        numbers, words = self.cells.numbers(frame)
        cells = self.cells.of_numbers(numbers, words)
        x = numbers.astype(float)
        x = (
            np.clip(x, self.low, self.high)
            if self.held
            else np.nan_to_num(x, posinf=self.high, neginf=self.low)
        )
        return np.where(cells == 0, x, self.median), self.bin_index.take(cells) if self.same_as else cells

    @property
    def bin_index(self) -> Indices:
        """The cell whose indicator each cell has."""
        return _indicator_cells(self.cells, self.same_as)

    def label(self, cell: int) -> str:
        """Of a cell, and those that share its indicator."""
        return self.cells.label(np.flatnonzero(self.bin_index == cell).tolist())

    def findings(self, x: Floats, cells: Indices) -> list[InputFinding]:
        """How rows differ from the training rows, from their `values`."""
        rows = np.bincount(cells, minlength=self.cells.size)
        found: list[InputFinding] = []
        if new := int(rows[1:].sum() - rows[self.known_cells].sum()):
            what = "a missing or special value not seen in training, or too seldom,"
            found.append(NewValues(self.predictor, new, what, "the median"))
        # At most half of the training values were on either side of their median.
        margin = 1e-6 * abs(self.median)
        sides = [np.count_nonzero(x < self.median - margin), np.count_nonzero(x > self.median + margin)]
        missing = self.cells.missing
        scored = np.array(
            [*sides, rows[0] - sum(sides), rows[1:missing].sum(), rows[missing], 0], dtype=float
        )
        special, blank = self.other_shares or (0.5, 0.5)
        half = max(1e-9, 1 - special - blank) / 2

        def label(side: int) -> str:
            return f"the range {('below', 'above')[side]} {number_text(self.median)}"

        training = np.array([half, half, 0, special, blank, 0])
        return [*found, Spread(self.predictor, training, scored, label, is_numeric=True, is_upper_bound=True)]

    def at(self, x: Floats) -> Floats:
        """The columns of the formula."""
        return x[None] if self.powers == LINEAR else fractional_columns(x + self.offset, self.powers)

    def by_cell(self, coefficients: Floats) -> Floats:
        """From the coefficients of all its columns, each cell's indicator's; 0 for a cell that has none."""
        by_cell = np.zeros((self.cells.size, *coefficients.shape[1:]))
        by_cell[list(self.flagged)] = coefficients[len(self.powers) :]
        # Such a row has the median in the formula, which this takes out again.
        by_cell[self._bare_zero] = -self.at(np.array([self.median]))[:, 0] @ coefficients[: len(self.powers)]
        return by_cell[self.bin_index]

    def columns(self, x: Floats, cells: Indices) -> Floats:
        """From `values`."""
        return np.vstack(
            [self.at(x) * ~np.isin(cells, self._bare_zero), *(cells == cell for cell in self.flagged)]
        )


def _indicator_cells(cells: Intervals, same_as: tuple[tuple[int, int], ...]) -> Indices:
    shared = dict(same_as)
    return np.array([shared.get(cell, cell) for cell in range(cells.size)])


def least_offset(values: Floats) -> float:
    """None for positive values. Otherwise the least becomes the step to the next, which scales with the unit."""
    if values[0] > 1 / _LARGEST or len(values) < 2:
        return 0.0
    step = max(values[1] - values[0], 1e-6 * (values[-1] - values[0]), 1e-6 * abs(values[0]))
    return float(f"{step - values[0]:.12g}")


def line_through(
    data: Dataset, predictor: str, shift: Shift = "to_one", keep_thin: bool = False, spike: bool = False
) -> tuple[Curve, Floats, Counts]:
    """The linear term; and the distinct ordinary values with their counts, infinities added to the ends.

    Args:
        data, predictor: the column.
        shift: as for `fsp`.
        keep_thin: give missing and special values an indicator however few they are.
        spike: zeros get an indicator, and the curve is one of the positive values, not shifted.
    """
    role = data.role(predictor)
    if role.kind != "numeric":
        raise WoeError(f"{predictor!r} is not numeric, so it has no transform. Bin it instead.")
    values, counts = data.distinct_values(predictor)
    special = role.special
    if spike:
        if len(values) < 3 or values[0] != 0:
            raise WoeError(
                f"For a spike at zero, {predictor!r} needs zeros, two other values, and no negative one."
            )
        values, counts, special, shift = values[1:], counts[1:], (*special, "0"), "least"
    if not len(values):
        raise WoeError(f"{predictor!r} has no finite values besides its special codes. Bin it instead.")
    if max(-values[0], values[-1]) > _LARGEST:
        raise WoeError(
            f"{predictor!r} has values beyond {_LARGEST:g}. Make them special codes, or rescale it."
        )
    cells = Intervals(
        predictor, (), special, data.column_info(predictor).value_labels, data.formulas.get(predictor)
    )
    evidence = data.evidence
    places = ([1 + role.special.index(code) for code in codes] for _, codes in role.special_groups)
    same_as = tuple((cell, first) for first, *further in places for cell in further)
    bin_index = _indicator_cells(cells, same_as)
    by_cell = data.count(cells)
    others = evidence.effective(pooled(by_cell, bin_index, cells.size)[1:])
    is_too_thin = lacks_evidence(others, evidence.effective_totals) & (not keep_thin)
    is_too_thin[cells.missing - 2] &= not spike
    flagged = np.flatnonzero(others.any(axis=1) & ~is_too_thin) + 1
    below = np.cumsum(counts.sum(axis=1))
    middle = [values[below.searchsorted(below[-1] / 2, side)] for side in ("left", "right")]
    low = float(values[0])
    high = float(values[-1])
    median = float(np.mean(middle))
    # Rounded only in the last digits, so that 1 - 0.9 is shown as 0.1.
    offset = max(0.0, float(f"{1 - low:.15g}"))
    if low + offset < 0.5:
        raise WoeError(
            f"{predictor!r} reaches {low:g}, too far below zero to shift. Make that a special code."
        )
    offset = least_offset(values) if shift == "least" else offset
    shares = by_cell.sum(axis=1) / data.rows
    other_shares = float(shares[1 : cells.missing].sum()), float(shares[cells.missing])
    curve = Curve(
        cells, LINEAR, offset, low, high, median, tuple(flagged.tolist()), True, same_as, other_shares, spike
    )
    return curve, values, counts
