"""A numeric predictor as a model term: a line, or a fractional polynomial (FP) of one or two powers.

Each value of the predictor falls in one *cell*. Cell 0 holds all the *ordinary* values, to which the formula
applies. Then come a cell for each special code, one for missing values and one for unseen values. An *indicator* is
a 0/1 column that gives such a cell an effect of its own. A *spike* is a mass of zeros that is treated apart from the
positive values.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals, as_stored
from woe_core.data.lookup.input_checks import InputFinding, NewValues, Spread
from woe_core.errors import WoeError
from woe_core.stats.counts import Counts, Floats, Indices, bin_sums, pooled
from woe_core.stats.grouping.thin import lacks_evidence
from woe_core.values.parsing import number_text

Powers = tuple[float, ...]
Shift = Literal["to_one", "least"]

POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)
LINEAR: Powers = (1,)

# Beyond this, the square of a cube overflows.
_LARGEST = 1e45


def fractional_columns(shifted: Floats, powers: Powers) -> Floats:
    """Return `x^p` for each power p, as an array of powers by rows. `shifted` is x, which must be positive.

    The power 0 stands for `ln x`. If a power is repeated, its second column is multiplied by `ln x`.
    """
    columns = [np.log(shifted) if power == 0 else shifted**power for power in powers]
    if len(powers) == 2 and powers[0] == powers[1]:
        columns[1] = columns[1] * np.log(shifted)
    return np.array(columns).reshape(len(powers), len(shifted))


def fractional_names(name: str, offset: float, powers: Powers) -> list[str]:
    """Return the formula of each power's column as text, such as "ln(age + 1)"."""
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
    """A curve is a model term that is a line or a fractional polynomial in one numeric predictor, x.

    Missing and special values get the median in the formula, and an indicator each if training had enough of them.

    Attributes:
        cells: the rules that tell ordinary, special and missing values apart.
        powers: the powers of the formula. There are none if only the indicator of a spike is kept.
        offset: what is added to x before a power is taken. A line does not use it.
        low, high, median: the least, the greatest and the median ordinary value in training.
        flagged: the cells that have an indicator.
        held: whether ordinary values are held within `low` and `high`. If not, only infinities are.
        same_as: for special codes that form a group, pairs of each further code's cell and the first code's cell,
            whose indicator it shares.
        other_shares: the shares of special and of missing values in training, where they are known.
        spike: whether there is a spike at zero. If so, 0 is the last special code. If that code has no indicator,
            the formula's columns are 0 there.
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
        """Return "linear", "FP1" or "FP2", or "spike" if there is no formula."""
        return "linear" if self.powers == LINEAR else f"FP{len(self.powers)}" if self.powers else "spike"

    @property
    def zero_cell(self) -> int:
        """Return the cell of the zeros. It has a meaning only if there is a spike."""
        return self.cells.missing - 1

    @property
    def _zero_without_indicator(self) -> list[int]:
        """Return a list of the zeros' cell if there is a spike that has no indicator, else an empty list."""
        return [self.zero_cell] if self.spike and self.zero_cell not in self.flagged else []

    @property
    def known_cells(self) -> list[int]:
        """Return the cells, besides that of the ordinary values, that have an effect of their own."""
        return [*self.flagged, *self._zero_without_indicator]

    def with_spike_part(self, part: str) -> "Curve":
        """Return the term with only the formula ("curve"), only the indicator of zero ("indicator"), or "both"."""
        if part == "curve":
            return replace(self, flagged=tuple(cell for cell in self.flagged if cell != self.zero_cell))
        return self if part == "both" else self.with_powers(())

    @property
    def formulas(self) -> list[str]:
        """Return the formula of each power's column as text."""
        return fractional_names(self.predictor, self.offset, self.powers)

    @property
    def names(self) -> list[str]:
        """Return the name of each column: the formulas, and then the indicators."""
        return [*self.formulas, *(f"{self.predictor}: {self.label(cell)}" for cell in self.flagged)]

    @property
    def optional(self) -> list[bool]:
        """Return, for each column, whether a fit may drop it as collinear. Only the indicators may be dropped.

        Predictors from one source are often missing together, and then one indicator serves them all.
        """
        return [False] * len(self.powers) + [True] * len(self.flagged)

    def with_powers(self, powers: Powers) -> "Curve":
        return replace(self, powers=powers)

    def values(self, frame: pd.DataFrame) -> tuple[Floats, Indices]:
        """Return each row's x as the formula gets it, before the offset, and each row's cell.

        The cell is 0 for an ordinary value. Any other row has the median as its x.
        """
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
        """Return, for each cell, the cell whose indicator it uses: itself, or the first of its group of codes."""
        return _indicator_cells(self.cells, self.same_as)

    def label(self, cell: int) -> str:
        """Return the label of a cell together with the cells that share its indicator."""
        return self.cells.label(np.flatnonzero(self.bin_index == cell).tolist())

    def findings(self, x: Floats, cells: Indices) -> list[InputFinding]:
        """Return findings on how rows differ from the training rows. `x` and `cells` are the result of `values`."""
        rows = np.bincount(cells, minlength=self.cells.size)
        findings: list[InputFinding] = []
        if new := int(rows[1:].sum() - rows[self.known_cells].sum()):
            description = "a missing or special value not seen in training, or too seldom,"
            findings.append(NewValues(self.predictor, new, description, "the median"))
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
        return [
            *findings,
            Spread(self.predictor, training, scored, label, is_numeric=True, is_upper_bound=True),
        ]

    def at(self, x: Floats) -> Floats:
        """Return the formula's columns at the unshifted values `x`, as an array of powers by rows."""
        return x[None] if self.powers == LINEAR else fractional_columns(x + self.offset, self.powers)

    def by_cell(self, coefficients: Floats) -> Floats:
        """Return what each cell adds to the formula, given the coefficients of all the term's columns.

        That is the coefficient of the cell's indicator, or 0 if it has none. The exception is a spike without an
        indicator, whose entry cancels the formula.
        """
        by_cell = np.zeros((self.cells.size, *coefficients.shape[1:]))
        by_cell[list(self.flagged)] = coefficients[len(self.powers) :]
        # The zeros of a spike have the median in the formula. Without an indicator they must get 0, so subtract it.
        by_cell[self._zero_without_indicator] = (
            -self.at(np.array([self.median]))[:, 0] @ coefficients[: len(self.powers)]
        )
        return by_cell[self.bin_index]

    def columns(self, x: Floats, cells: Indices) -> Floats:
        """Return the formula's columns and then the indicators, as columns by rows, from the result of `values`."""
        return np.vstack(
            [
                self.at(x) * ~np.isin(cells, self._zero_without_indicator),
                *(cells == cell for cell in self.flagged),
            ]
        )


def _indicator_cells(cells: Intervals, same_as: tuple[tuple[int, int], ...]) -> Indices:
    """Return, for each cell, the cell that `same_as` pairs it with, or else the cell itself."""
    shared = dict(same_as)
    return np.array([shared.get(cell, cell) for cell in range(cells.size)])


def least_offset(values: Floats) -> float:
    """Return the least offset that makes the distinct, ascending `values` positive, or 0 if they already are.

    The offset lifts the least value to the size of its step to the next, so that it scales with the unit.
    """
    if values[0] > 1 / _LARGEST or len(values) < 2:
        return 0.0
    step = max(values[1] - values[0], 1e-6 * (values[-1] - values[0]), 1e-6 * abs(values[0]))
    return float(f"{step - values[0]:.12g}")


def linear_term(
    data: Dataset, predictor: str, shift: Shift = "to_one", keep_thin: bool = False, spike: bool = False
) -> tuple[Curve, Floats, Counts]:
    """Return a predictor's linear term, its distinct ordinary values, and their counts by target level.

    Infinities are counted with the least and the greatest value.

    Args:
        data, predictor: the training rows, and the name of a numeric column.
        shift: how the offset is chosen. "to_one" lifts the least x to at least 1, and "least" uses `least_offset`.
        keep_thin: give missing and special values an indicator however few they are.
        spike: give the zeros an indicator, and make the curve one of the positive values, not shifted.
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
    cells = data.described(Intervals(predictor, (), special))
    # A curve has no cuts, so precision matters only to a code such as -99.9. Without one, the term stays equal to
    # that of an earlier release, and a saved model is not fitted again.
    stored = as_stored(cells, data.has_single_precision(predictor))
    cells = stored if stored.cell_by_code != cells.cell_by_code else cells
    evidence = data.evidence
    places = ([1 + role.special.index(code) for code in codes] for _, codes in role.special_groups)
    same_as = tuple((cell, first) for first, *further in places for cell in further)
    bin_index = _indicator_cells(cells, same_as)
    by_cell = data.count(cells)
    others = evidence.effective(pooled(by_cell, bin_index, cells.size)[1:])
    is_too_thin = lacks_evidence(others, evidence.effective_totals) & (not keep_thin)
    is_too_thin[cells.missing - 2] &= not spike
    flagged = np.flatnonzero(others.any(axis=1) & ~is_too_thin) + 1
    below = np.cumsum(bin_sums(counts))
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
