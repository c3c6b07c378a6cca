"""A fitted logit model: an immutable value that predicts without its training rows.

A *term* turns a predictor into columns: its WOE, dummies for its bins, or a curve. An *effect* is a term with its
name in the model and its choice of equal or unequal slopes. A model has one *equation* for each split of the target,
so a binary model has one. A column is *aliased* if other columns already determine it.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from woe_core.binning.binnings import Binnings
from woe_core.binning.convention import Convention
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import Intervals, Levels, plain_rules, raw_columns
from woe_core.data.lookup.input_checks import InputFinding, summarise_input_findings
from woe_core.data.lookup.records import Scorable, scorable_as_frame
from woe_core.data.rows.target import Target
from woe_core.display import Tabulated
from woe_core.errors import WoeError, warn
from woe_core.models.curve import Curve
from woe_core.models.development import Development, summarise_development
from woe_core.models.estimation import Estimation
from woe_core.models.terms import Effect, Term, Woe, searched_powers
from woe_core.public import public_members
from woe_core.stats.association import chi_square_p
from woe_core.stats.counts import Z_95, Floats
from woe_core.values.columns import check_columns
from woe_core.wording import counted, listed

Matrix = tuple[tuple[float, ...], ...]

# Cumulative logits count as crossed if one is lower than the one before it by more than this.
CROSSING = 1e-9


@dataclass(frozen=True)
class Estimate:
    """An estimate holds one effect's coefficients and standard errors, each as columns by equations.

    An aliased column has 0 for both. `means` are the columns' means in training, `wald` is the Wald statistic of the
    whole term, and `parameters` counts its free coefficients. For bins that came from a search, `search_p` is the p
    of the guard, which is the test that allows for that search.

    Under a penalty, at a bound and in a joint fit the usual errors do not hold. Then `is_tested` is false, and the
    errors are 0.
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
        """Return, for each column, whether it is neither aliased nor held at 0."""
        return [any(by_equation) for by_equation in (self.errors if self.is_tested else self.coefficients)]

    @property
    def p_value(self) -> float:
        """Return the whole term's p, or NaN if it is not tested.

        Bins that came from a search have `search_p`. Any other term has the p of its Wald test, in which a
        fractional polynomial pays a degree of freedom for each power.
        """
        if not self.is_tested:
            return np.nan
        if self.search_p is not None:
            return self.search_p
        return chi_square_p(self.wald, self.parameters + searched_powers(self.effect.term))


@public_members("coefficients tests deviance null_deviance rows columns binnings warnings predict")
@dataclass(frozen=True, repr=False)
class Model(Tabulated):
    """A model is a fitted binary, ordinal or nominal logit. It predicts without its training rows.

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
    # The sign and scale in which WOE is shown. None means that each term's binning decides.
    convention: Convention | None = None
    estimation: Estimation = Estimation()
    # What monitoring needs of the training rows. Only a binary model has it, and not one from release 1.0.
    development: Development | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        terms = counted(len(self.estimates), "term")
        return f"<Model of {self.target.name!r}: {terms}, deviance {self.deviance:.3f}>"

    @property
    def effects(self) -> list[Effect]:
        return [estimate.effect for estimate in self.estimates]

    @property
    def columns(self) -> list[str]:
        """Return the columns that a table needs in order to be scored."""
        return raw_columns(self.rules)

    @property
    def binnings(self) -> Binnings:
        """Return the bins of the model's terms, for `write_mapping` or for editing."""
        binnings = (effect.term.binning for effect in self.effects if not isinstance(effect.term, Curve))
        return Binnings(
            replace(binning, convention=self.convention or binning.convention)
            for binning in dict.fromkeys(binnings)
        )

    @property
    def rules(self) -> list[Intervals | Levels]:
        """Return the rules that place each predictor's values in intervals or levels. An interaction gives both its
        sides.
        """
        terms = (effect.term for effect in self.effects)
        return [
            rule
            for term in terms
            for rule in plain_rules(term.cells if isinstance(term, Curve) else term.binning.cells)
        ]

    @property
    def parameters(self) -> int:
        """Return the number of free parameters, including the intercepts."""
        return len(self.intercepts) + sum(estimate.parameters for estimate in self.estimates)

    @property
    def coefficients(self) -> pd.DataFrame:
        """Return a row for each parameter, with its Wald test and 95% interval. Equations are the target's splits.

        A WOE's coefficient is that of its column as exported. The p of bins that came from a search is the term's, as
        in `tests`; it is blank if the term has several coefficients. Errors and tests that would not hold are blank.
        """
        rows = self._coefficient_rows("intercept", "intercept", True, self.intercepts, self.intercept_errors)
        for estimate in self.estimates:
            effect = estimate.effect
            unit = self._shown_woe_unit(estimate.effect.term)
            by_column = zip(
                effect.term.names, np.array(estimate.coefficients), np.array(estimate.errors), strict=True
            )
            for name, values, errors in by_column:
                if errors.any() or not estimate.is_tested:
                    rows += self._coefficient_rows(
                        effect.name, name, effect.unequal, values / unit, errors / abs(unit)
                    )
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
            searched.get(term, 2 * ndtr(-abs(z_value)))
            for term, z_value in zip(table["term"], z, strict=True)
        ]
        return table.assign(
            z=z, p_value=p_values, lower=table["estimate"] - margin, upper=table["estimate"] + margin
        )

    def _shown_woe_unit(self, term: Term) -> float:
        """Return the number that a WOE of 1 is shown as, or 1 for a term that is not a WOE."""
        if not isinstance(term, Woe):
            return 1.0
        return float((self.convention or term.binning.convention).shown(np.ones(1))[0])

    def shown_as(self, convention: Convention) -> "Model":
        """Return the model with its WOE coefficients shown for columns of this sign and scale. No prediction
        changes.
        """
        return replace(self, convention=None if convention == Convention() else convention)

    def _coefficient_rows(
        self, term: str, name: str, unequal: bool, values: Any, errors: Any
    ) -> list[tuple[object, ...]]:
        """Return one column's rows for `coefficients`: one for each equation if its slopes are unequal, else one."""
        if len(self.intercepts) == 1 or not unequal:
            return [(name, term, "all", values[0], errors[0])]
        return [
            (f"{name} [{j + 1}]", term, split, values[j], errors[j])
            for j, split in enumerate(self.target.splits)
        ]

    @property
    def tests(self) -> pd.DataFrame:
        """Return each term's Wald statistic, and a p that allows for the search that chose its bins or its powers."""
        rows = [
            (e.effect.name, e.effect.term.form, e.wald if e.is_tested else np.nan, e.parameters, e.p_value)
            for e in self.estimates
        ]
        return pd.DataFrame(rows, columns=["term", "form", "wald", "df", "p_value"]).set_index("term")

    @property
    def wrong_signs(self) -> list[str]:
        """Return the names of the WOE terms whose riskier bins lower the risk. Only a binary model has any."""
        woe = (
            e
            for e in self.estimates
            if isinstance(e.effect.term, Woe) and self.target.supports("expected_signs")
        )
        return [e.effect.name for e in woe if e.coefficients[0][0] < 0]

    @property
    def warnings(self) -> list[str]:
        """Return warnings of wrong signs, of columns without a coefficient, and of what the fit adjusted."""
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
        """Return the probability of each target level. Rows very unlike those of training raise a `WoeWarning`.

        Args:
            frame: a table with the columns that are needed, or one record as a dictionary or a Series.

        Returns:
            A DataFrame on the frame's index, with a column for each level, named by the level as text.
        """
        frame = scorable_as_frame(frame)
        probabilities, messages = self.probabilities(frame)
        warn(summarise_input_findings(messages))
        return pd.DataFrame(probabilities.T, index=frame.index, columns=list(self.target.levels))

    def developed_on(self, data: Dataset) -> "Model":
        """Return the model with the summary of its training rows that monitoring needs, if its target is binary."""
        if not self.target.supports("monitoring"):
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
        return replace(self, development=summarise_development(data, log_odds, 1, curves))

    def log_odds(self, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
        """Return the log odds as equations by rows, and findings on how the rows differ from those of training."""
        check_columns(frame, self.columns)
        eta = np.tile(np.array(self.intercepts)[:, None], len(frame))
        messages = []
        for estimate in self.estimates:
            part, findings = contribution(estimate.effect.term, np.array(estimate.coefficients), frame)
            eta += part
            messages += findings
        return eta, messages

    def probabilities(self, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
        """Return the probabilities as target levels by rows, and findings on how the rows differ from those of
        training.

        Raise a `WoeError` if the cumulative probabilities of an ordinal target cross in any row.
        """
        eta, messages = self.log_odds(frame)
        if (
            self.target.family.is_cumulative
            and (crossed := (np.diff(eta, axis=0) < -CROSSING).any(axis=0)).any()
        ):
            raise WoeError(
                f"Cumulative probabilities cross in {counted(int(crossed.sum()), 'row')}, first in row "
                f"{crossed.argmax() + 1:,}. Use equal slopes for {listed(e.name for e in self.effects if e.unequal)}."
            )
        return np.maximum(self.target.family.probabilities(eta), 0), messages


def contribution(term: Term, coefficients: Floats, frame: pd.DataFrame) -> tuple[Floats, list[InputFinding]]:
    """Return a term's part of the log odds, and findings on how the rows differ from those of training.

    `coefficients` is columns by equations, and the part is equations by rows.
    """
    if not isinstance(term, Curve):
        bins, rows = term.binning.finder.locate(frame)
        return (coefficients.T @ term.by_bin).take(bins, axis=1), term.binning.finder.findings(rows)
    x, cells = term.values(frame)
    part = coefficients[: len(term.powers)].T @ term.at(x) + term.by_cell(coefficients).T.take(cells, axis=1)
    return part, term.findings(x, cells)
