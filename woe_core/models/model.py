"""A fitted logit model: a value that predicts without its training rows."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from woe_core.binning.binnings import Binnings
from woe_core.binning.bins import Convention
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals, Levels, plain_rules, raw_columns
from woe_core.data.lookup.input_checks import InputFinding, sentences
from woe_core.data.lookup.records import Scorable, frame_of
from woe_core.data.rows.target import Target
from woe_core.display import Tabulated
from woe_core.errors import WoeError, warn
from woe_core.models.curve import Curve
from woe_core.models.development import Development, development_of
from woe_core.models.estimation import Estimation
from woe_core.models.links import level_probabilities
from woe_core.models.terms import Effect, Term, Woe, searched_powers
from woe_core.public import public_members
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Z_95, Floats
from woe_core.values.columns import check_columns
from woe_core.wording import counted, listed

Matrix = tuple[tuple[float, ...], ...]

# Cumulative logits that fall by more than this have crossed.
CROSSING = 1e-9


@dataclass(frozen=True)
class Estimate:
    """One effect's coefficients and standard errors, columns by equations. An aliased column has 0 for both.

    `search_p` is the guard's p, for bins that came from a search. Under a penalty, at a bound and in a joint fit the
    usual errors do not hold. Then it is not `is_tested`, and they are 0.
    """

    effect: Effect
    coefficients: Matrix
    errors: Matrix
    means: tuple[float, ...]
    wald: float
    parameters: int
    search_p: float | None = None
    is_tested: bool = True

    @property
    def has_coefficient(self) -> list[bool]:
        """For each column, whether it is neither aliased nor held at 0."""
        return [any(own) for own in (self.errors if self.is_tested else self.coefficients)]

    @property
    def p_value(self) -> float:
        """Of the whole term. A fractional polynomial pays a degree of freedom for each power."""
        if not self.is_tested:
            return np.nan
        if self.search_p is not None:
            return self.search_p
        return chi_square_p(self.wald, self.parameters + searched_powers(self.effect.term))


@public_members("coefficients tests deviance null_deviance rows columns binnings warnings predict")
@dataclass(frozen=True, repr=False)
class Model(Tabulated):
    """A fitted logit model. It predicts without its training rows.

    Binary: `logit P(event)`. Ordinal: `logit P(Y <= j)`. Nominal: `ln(P(j) / P(base))`. Each is `a_j + x b`.
    `deviance` is -2 log-likelihood, `null_deviance` the same without terms, and `rows` the number fitted on.
    """

    target: Target
    intercepts: tuple[float, ...]
    intercept_errors: tuple[float, ...]
    estimates: tuple[Estimate, ...]
    deviance: float
    null_deviance: float
    rows: float
    remarks: tuple[str, ...] = ()
    # How WOE is shown, where that is not as the binnings in the terms have it.
    convention: Convention | None = None
    estimation: Estimation = Estimation()
    # Of a binary model. One from release 1.0 has none.
    development: Development | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        terms = counted(len(self.estimates), "term")
        return f"<Model of {self.target.name!r}: {terms}, deviance {self.deviance:.3f}>"

    @property
    def effects(self) -> list[Effect]:
        return [estimate.effect for estimate in self.estimates]

    @property
    def columns(self) -> list[str]:
        """The columns that a table needs in order to be scored."""
        return raw_columns(self.rules)

    @property
    def binnings(self) -> Binnings:
        """The bins of its terms, for `write_mapping` or for editing."""
        binnings = (effect.term.binning for effect in self.effects if not isinstance(effect.term, Curve))
        return Binnings(
            replace(own, convention=self.convention or own.convention) for own in dict.fromkeys(binnings)
        )

    @property
    def rules(self) -> list[Intervals | Levels]:
        terms = (effect.term for effect in self.effects)
        return [
            rule
            for term in terms
            for rule in plain_rules(term.cells if isinstance(term, Curve) else term.binning.cells)
        ]

    @property
    def parameters(self) -> int:
        return len(self.intercepts) + sum(estimate.parameters for estimate in self.estimates)

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each parameter, with its Wald test and 95% interval. Equations are the target's splits.

        A WOE's coefficient is that of its column as exported. The p of bins that came from a search is the term's, as
        in `tests`; it is blank if the term has several coefficients. Errors and tests that would not hold are blank.
        """
        rows = self._rows("intercept", "intercept", True, self.intercepts, self.intercept_errors)
        for estimate in self.estimates:
            effect = estimate.effect
            unit = self._unit(estimate.effect.term)
            by_column = zip(
                effect.term.names, np.array(estimate.coefficients), np.array(estimate.errors), strict=True
            )
            for name, values, errors in by_column:
                if errors.any() or not estimate.is_tested:
                    rows += self._rows(effect.name, name, effect.unequal, values / unit, errors / abs(unit))
        table = pd.DataFrame(rows, columns=["name", "term", "equation", "estimate", "std_error"]).set_index(
            "name"
        )
        table["std_error"] = table["std_error"].replace(0, np.nan)
        z = table["estimate"] / table["std_error"]
        margin = Z_95 * table["std_error"]
        searched = {
            e.effect.name: e.search_p if e.parameters == 1 else np.nan
            for e in self.estimates
            if e.search_p is not None
        }
        p_values = [
            searched.get(term, 2 * ndtr(-abs(own))) for term, own in zip(table["term"], z, strict=True)
        ]
        return table.assign(
            z=z, p_value=p_values, lower=table["estimate"] - margin, upper=table["estimate"] + margin
        )

    def _unit(self, term: Term) -> float:
        """What a WOE of 1 is shown as."""
        if not isinstance(term, Woe):
            return 1.0
        return float((self.convention or term.binning.convention).shown(np.ones(1))[0])

    def shown_as(self, convention: Convention) -> "Model":
        """With the coefficients of WOE columns of that sign and scale. No prediction changes."""
        return replace(self, convention=None if convention == Convention() else convention)

    def _rows(
        self, term: str, name: str, unequal: bool, values: Any, errors: Any
    ) -> list[tuple[object, ...]]:
        if self.target.is_binary or not unequal:
            return [(name, term, "all", values[0], errors[0])]
        return [
            (f"{name} [{j + 1}]", term, split, values[j], errors[j])
            for j, split in enumerate(self.target.splits)
        ]

    @property
    def tests(self) -> pd.DataFrame:
        """Each term's Wald statistic, and a p that allows for the search that chose its bins or its powers."""
        rows = [
            (e.effect.name, e.effect.term.form, e.wald if e.is_tested else np.nan, e.parameters, e.p_value)
            for e in self.estimates
        ]
        return pd.DataFrame(rows, columns=["term", "form", "wald", "df", "p_value"]).set_index("term")

    @property
    def wrong_signs(self) -> list[str]:
        """The WOE terms of a binary model whose riskier bins lower the risk."""
        woe = (e for e in self.estimates if isinstance(e.effect.term, Woe) and self.target.is_binary)
        return [e.effect.name for e in woe if e.coefficients[0][0] < 0]

    @property
    def warnings(self) -> list[str]:
        """Wrong signs, columns without a coefficient, and what the fit adjusted."""
        aliased = [
            name
            for e in self.estimates
            for name, errors in zip(e.effect.term.names, e.errors, strict=True)
            if e.is_tested and not any(errors)
        ]
        notes = [
            (
                self.wrong_signs,
                "The WOE coefficient of {} has the wrong sign: its riskier bins lower the risk in this model.",
            ),
            (aliased, "Other columns already determine {}, which therefore has no coefficient of its own."),
        ]
        empty = (
            [] if self.estimates else ["The model has no term, so it gives every row the same probability."]
        )
        return [*empty, *self.remarks, *(note.format(listed(names)) for names, note in notes if names)]

    def predict(self, frame: Scorable) -> pd.DataFrame:
        """The probability of each target level. Rows very unlike those of training raise a `WoeWarning`.

        Args:
            frame: a table with the columns that are needed, or one record as a dictionary or a Series.

        Returns:
            A DataFrame on the frame's index, with a column for each level, named by the level as text.
        """
        frame = frame_of(frame)
        probabilities, messages = self.probabilities(frame)
        warn(sentences(messages))
        return pd.DataFrame(probabilities.T, index=frame.index, columns=list(self.target.levels))

    def developed_on(self, data: Dataset) -> "Model":
        """With what monitoring needs to know of its training rows."""
        if not self.target.is_binary:
            return self
        parts = [
            contribution(e.effect.term, np.array(e.coefficients), data.frame)[0][0] for e in self.estimates
        ]
        log_odds = sum(parts, np.full(len(data.frame), self.intercepts[0]))
        curves = {
            effect.name: (effect.term, part)
            for effect, part in zip(self.effects, parts, strict=True)
            if isinstance(effect.term, Curve)
        }
        return replace(self, development=development_of(data, log_odds, 1, curves))

    def log_odds(self, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
        """Equations by rows, and how the rows differ from those of training."""
        check_columns(frame, self.columns)
        eta = np.tile(np.array(self.intercepts)[:, None], len(frame))
        messages = []
        for estimate in self.estimates:
            part, said = contribution(estimate.effect.term, np.array(estimate.coefficients), frame)
            eta += part
            messages += said
        return eta, messages

    def probabilities(self, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
        """Target levels by rows, and how the rows differ from those of training."""
        eta, messages = self.log_odds(frame)
        if (
            self.target.kind == "ordinal"
            and (crossed := (np.diff(eta, axis=0) < -CROSSING).any(axis=0)).any()
        ):
            raise WoeError(
                f"Cumulative probabilities cross in {counted(int(crossed.sum()), 'row')}, first in row "
                f"{crossed.argmax() + 1:,}. Use equal slopes for {listed(e.name for e in self.effects if e.unequal)}."
            )
        return np.maximum(level_probabilities(self.target.kind, eta), 0), messages


def contribution(term: Term, coefficients: Floats, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
    """A term's part of each equation in each row, and how the rows differ from those of training."""
    if not isinstance(term, Curve):
        bins, rows = term.binning.locate(frame)
        return (coefficients.T @ term.by_bin).take(bins, axis=1), term.binning.findings(rows)
    x, cells = term.values(frame)
    part = coefficients[: len(term.powers)].T @ term.at(x) + term.by_cell(coefficients).T.take(cells, axis=1)
    return part, term.findings(x, cells)
